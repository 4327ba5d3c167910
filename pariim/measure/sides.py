"""The heat that flows in through each side of the box, by conduction."""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.crossings import SIDES
from pariim.operators.region import Region
from pariim.physics.heat import Heat

_AT_A_CORNER = np.array([1 / 12, -1 / 8, 1 / 24, 0.0])  # these raise the midpoint rule to fourth order


def side_heat_flows(heat: Heat) -> Floats:
    """At the time of the latest evaluation."""
    region, walls = heat.region, heat.unknown.walls
    assert walls.conditions.conductivity is not None
    on_side = np.flatnonzero(region.crossings.on_side & region.counted)
    flux = -walls.conditions.conductivity[region.crossings.near] * heat.unknown.ghosts[-1]
    flows = np.bincount(region.crossings.far[on_side], flux[on_side] * _lengths(region, on_side), SIDES)
    return region.grid.team.sum(flows)


def _lengths(region: Region, chosen: np.ndarray) -> Floats:
    """The stretch of side that each crossing stands for, in cells."""
    crossings, grid = region.crossings, region.grid
    along = 1 - crossings.direction[chosen] // 2
    index, last = crossings.owner[along, chosen], np.array(grid.cells)[along] - 1
    corners = _AT_A_CORNER[np.minimum(index, 3)] + _AT_A_CORNER[np.minimum(last - index, 3)]
    lengths = 1 + corners * ~np.array(grid.periodic)[along]
    # Where a body meets the side, the stretch ends at its wall.
    ends = np.flatnonzero(~crossings.on_side & region.counted)
    own, theirs = (region.owners[chosen] * 2 + along), region.owners[ends] * 2 + crossings.direction[ends] // 2
    known, place = np.unique(np.r_[own, theirs], return_inverse=True)
    return lengths + np.bincount(place[len(own) :], crossings.gap[ends] - 1 / 2, len(known))[place[: len(own)]]
