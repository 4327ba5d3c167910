"""The rows whose stencils meet a wall, and where each of their nine points along an axis takes its value."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact, inlined, vectorised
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
    return NearRows(nodes, _sources(nodes, users, crossings.direction, np.array(grid.strides)))


@exact
def _sources(nodes: Ints, users: Ints, direction: Ints, strides: Ints) -> Ints:
    sources = np.empty((len(strides), len(nodes), 2 * REACH + 1), np.int32)
    for axis in range(len(strides)):
        for row in range(len(nodes)):
            for point in range(2 * REACH + 1):
                sources[axis, row, point] = nodes[row] + (point - REACH) * strides[axis]
    for depth in range(REACH):
        for crossing in range(len(direction)):
            row = _find(nodes, users[depth, crossing])
            sign = 2 * (direction[crossing] % 2) - 1
            for ghost in range(REACH - depth if row >= 0 else 0):
                point = REACH + sign * (depth + ghost + 1)
                sources[direction[crossing] // 2, row, point] = ~(ghost * len(direction) + crossing)
    return sources


@inlined
def _find(ordered: Ints, wanted: int) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] < wanted else (low, middle)
    return low if low < len(ordered) and ordered[low] == wanted else -1


@inlined
def _value(source: int, f: Floats, ghosts: Floats) -> float:
    return f[np.uint32(source)] if source >= 0 else ghosts[np.uint32(~source)]


@vectorised
def central(sources: Ints, f: Floats, ghosts: Floats, weights: Floats) -> Floats:
    """A difference on the five middle points, along the axis to which `sources` belongs."""
    result = np.empty(len(sources))
    for row in range(len(sources)):
        total = 0.0
        for point in range(REACH - 2, REACH + 3):
            total += weights[point] * _value(sources[row, point], f, ghosts)
        result[row] = total
    return result


@vectorised
def add_transport(
    total: Floats,
    near: Ints,
    sources: Ints,
    f: Floats,
    speed: Floats,
    diffusivity: Floats,
    diffused: Floats,
    advected: Floats,
    weights: Floats,
) -> None:
    """Add one axis's share of κ Δf − u·∇f. The rows of `weights`: second difference, upwind, upwind near a wall."""
    for row in range(len(near)):
        u, bend, slope = speed[near[row]], 0.0, 0.0
        for point in range(REACH - 2, REACH + 3):
            bend += weights[0, point] * _value(sources[row, point], f, diffused)
        stencil = 2 if sources[row, 1] < 0 or sources[row, 2 * REACH - 1] < 0 else 1
        sign = 1 if u > 0 else -1
        for offset in range(-REACH, 3):
            slope += weights[stencil, REACH + offset] * _value(sources[row, REACH + sign * offset], f, advected)
        total[row] += diffusivity[row] * bend - abs(u) * slope
