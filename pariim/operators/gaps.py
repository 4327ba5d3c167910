"""Ghosts in narrow gaps, from the polynomial along the grid line through the nodes and the values on both walls.

A fit on one wall knows nothing of the other, and so has to give up two orders sooner.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.geometry.laying.crossings import Crossings
from pariim.geometry.laying.layout import Layout
from pariim.grid.grid import Grid
from pariim.operators.bulk import Components
from pariim.operators.closure import Closed, Closing, close
from pariim.records import record
from pariim.stencils.differences import REACH, lagrange

WIDEST_GAP = REACH + 1  # nodes, all of which then lie in the halo of any rank that needs the ghosts
_TOO_NEAR = 0.5 - 1e-6  # cells: a node nearer to a wall would shorten the stable step
_GHOSTS = np.array([1.0, 2.0])


@record
class Gaps:
    crossing: Ints
    facing: Ints  # the crossing at the line's other end
    nodes: Ints  # (gap, node), flat in the rank's block
    weights: Floats  # (ghost, gap, datum): the nodes, the crossing's own wall and the facing one


@exact
def bridged(gaps: Gaps, on: Closing, fields: Components, data: Components) -> Closed:
    """The closed fits, with the first two ghosts replaced wherever both walls have a given value."""
    fitted, wall = close(on, fields, data)
    rows, weights = fitted.copy() if len(gaps.crossing) else fitted, gaps.weights
    for k in range(len(fields)):
        for gap, crossing in enumerate(gaps.crossing):
            facing = gaps.facing[gap]
            for ghost in range(len(_GHOSTS) * (on.given[k, crossing] * on.given[k, facing] == 1)):
                value = weights[ghost, gap, -2] * wall[k, crossing] + weights[ghost, gap, -1] * wall[k, facing]
                for place, node in enumerate(gaps.nodes[gap]):
                    value += weights[ghost, gap, place] * fields[k][node]
                rows[k, ghost, crossing] = value
    return Closed(rows, wall, fitted)


def narrow_gaps(grid: Grid, layout: Layout, crossings: Crossings, reached: Ints, wanted: int) -> Gaps:
    """Of the crossings whose fits have `reached` less than the `wanted` order, those for which the line does better."""
    lowered, window = np.flatnonzero(reached < wanted), layout.window
    backwards = crossings.direction[lowered] ^ 1
    last = _last_nodes(window.flat(crossings.owner[:, lowered]), backwards, layout.blocked.ravel(), window.steps)
    if not (is_narrow := last < WIDEST_GAP).any():
        return Gaps(lowered[:0], lowered[:0], lowered[None, :0], np.zeros((0, 0, 0)))
    is_narrow &= grid.own.grown(1).holds(crossings.owner[:, lowered])
    lowered, backwards, last, behind = lowered[is_narrow], backwards[is_narrow], last[is_narrow], np.arange(WIDEST_GAP)
    line = crossings.owner[:, lowered, None] - behind * crossings.step[:, lowered, None]
    facing = crossings.find(line[:, np.arange(len(last)), last], backwards, window)

    gaps = crossings.gap[lowered, None], crossings.gap[facing, None]
    places = np.hstack([np.tile(-behind, (len(last), 1)), gaps[0], -last[:, None] - gaps[1]])
    used = np.minimum(behind + gaps[0], last[:, None] - behind + gaps[1]) >= _TOO_NEAR
    used &= (behind <= last[:, None]) & (np.cumsum(used, 1) <= wanted - 2)
    used = np.pad(used, ((0, 0), (0, 2)), constant_values=True)
    nodes = np.clip(grid.block.flat(line.reshape(grid.ndim, -1)), 0, grid.size - 1).reshape(-1, WIDEST_GAP)
    keep = (facing >= 0) & (used.sum(1) >= np.maximum(reached[lowered], 3))
    return Gaps(lowered[keep], facing[keep], nodes[keep], lagrange(places[keep], _GHOSTS[:, None], used[keep]))


@exact
def _last_nodes(owners: Ints, ways: Ints, blocked: Ints, steps: Ints) -> Ints:
    """How many nodes follow each before a wall, up to the widest gap."""
    last = np.zeros(len(owners), np.int64)
    for k, way in enumerate(ways):
        while last[k] < WIDEST_GAP and not blocked[owners[k] + last[k] * steps[way]] >> way & 1:
            last[k] += 1
    return last
