"""The volumes that the nodes stand for, in the sum that the differences conserve.

Near a side they are that side's own weights. At a body the sliver between the staircase and the wall goes to the two
nearest nodes of each line, by the end correction of `quadrature.py`.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, sums_by
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule


class CellWeights(NamedTuple):
    volumes: Floats  # by node of the block, and zero outside the region
    # The slivers' parts, at this rank's nodes.
    crossing: Ints
    node: Ints
    sliver: Floats


def cell_weights(region: Region, rule: SideRule) -> CellWeights:
    grid, crossings, layout = region.grid, region.crossings, region.layout
    cells = region.inside * grid.unit_volume * grid.volumes_at(slice(None))
    cells[rule.nodes] *= rule.weights
    on_bodies = np.flatnonzero(~crossings.on_side)
    owner, (of_value, of_slope) = crossings.owner[:, on_bodies], np.array(crossings.end_weights)[:, on_bodies]
    has_inner = layout.blocked.ravel()[layout.window.flat(owner)] >> (crossings.direction[on_bodies] ^ 1) & 1 == 0
    of_inner = (of_slope - of_value * crossings.gap[on_bodies]) * has_inner
    nodes, shares = np.hstack([owner, owner - crossings.step[:, on_bodies]]), np.r_[of_value - of_inner, of_inner]
    own = np.flatnonzero(grid.own.holds(nodes) & (shares != 0))
    node = grid.block.flat(nodes[:, own])
    sliver = shares[own] * cells[node]
    return CellWeights(cells + sums_by(node, sliver, grid.size), np.tile(on_bodies, 2)[own], node, sliver)
