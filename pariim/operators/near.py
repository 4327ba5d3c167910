"""The rows whose stencils meet a wall, and where each of their nine points along an axis takes its value."""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.geometry.crossings import Crossings
from pariim.geometry.layout import Layout
from pariim.grid.grid import Grid
from pariim.stencils.differences import REACH


class NearRows(NamedTuple):
    nodes: Ints  # flat, in the rank's block
    sources: Ints  # (axis, row, point): a node of the block, or ~(ghost * crossings + crossing)


def near_rows(grid: Grid, layout: Layout, crossings: Crossings) -> NearRows:
    """The owned nodes up to three cells from a crossing along its line."""
    behind = [crossings.owner - depth * crossings.step for depth in range(REACH)]
    onward = (1 << (crossings.direction ^ 1)).astype(np.uint8)
    walled = [layout.blocked.ravel()[layout.window.flat(nodes)] & onward for nodes in behind[:-1]]
    reached = np.logical_and.accumulate([np.ones(len(crossings), bool), *(wall == 0 for wall in walled)])
    users = np.where(reached & [grid.own.holds(nodes) for nodes in behind], [grid.block.flat(n) for n in behind], -1)
    nodes = np.unique(users[:-1][users[:-1] >= 0])
    rows = np.searchsorted(nodes, users)
    rows[np.append(nodes, -2)[rows] != users] = -1
    return NearRows(nodes, _sources(nodes, rows, crossings.direction, np.array(grid.strides)))


@exact
def _sources(nodes: Ints, rows: Ints, direction: Ints, strides: Ints) -> Ints:
    sources = np.empty((len(strides), len(nodes), 2 * REACH + 1), np.int32)
    for axis in range(len(strides)):
        for row in range(len(nodes)):
            for point in range(2 * REACH + 1):
                sources[axis, row, point] = nodes[row] + (point - REACH) * strides[axis]
    for depth in range(REACH):
        for crossing in range(len(direction)):
            row = rows[depth, crossing]
            sign = 2 * (direction[crossing] % 2) - 1
            for ghost in range(REACH - depth if row >= 0 else 0):
                point = REACH + sign * (depth + ghost + 1)
                sources[direction[crossing] // 2, row, point] = ~(ghost * len(direction) + crossing)
    return sources


# The choice between a node and a ghost is written out each time: numba counts references to arrays passed to a helper.


@exact
def central(sources: Ints, f: Floats, ghosts: Floats, weights: Floats) -> Floats:
    """A difference on the five middle points, along the axis to which `sources` belongs."""
    result = np.empty(len(sources))
    for row in range(len(sources)):
        total = 0.0
        for point in range(REACH - 2, REACH + 3):
            source = sources[row, point]
            total += weights[point] * (f[uint32(source)] if source >= 0 else ghosts[uint32(~source)])
        result[row] = total
    return result


@exact
def add_advection(total: Floats, speed: Floats, sources: Ints, f: Floats, ghosts: Floats, weights: Floats) -> None:
    """Add one axis's share of −u·∇f. The rows of `weights` are upwind, without and with a wall within three cells."""
    for row in range(len(sources)):
        stencil = 1 if sources[row, 1] < 0 or sources[row, 2 * REACH - 1] < 0 else 0
        sign, slope = 1 if speed[row] > 0 else -1, 0.0
        for offset in range(-REACH, 3):
            source = sources[row, uint32(REACH + sign * offset)]
            slope += weights[stencil, REACH + offset] * (f[uint32(source)] if source >= 0 else ghosts[uint32(~source)])
        total[row] -= abs(speed[row]) * slope


def second_differences(rows: NearRows, f: Floats, ghosts: Floats, weights: Floats) -> Floats:
    """Summed over the axes."""
    return np.add(*(central(sources, f, ghosts.ravel(), weights) for sources in rows.sources))
