"""The rows whose stencils meet a wall, and how ghosts take the place of the nodes beyond it.

The bulk kernels read straight through walls. The kernels here take back what they read there, and add the ghosts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint32

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.geometry.laying.crossings import Crossings
from pariim.geometry.laying.layout import Layout
from pariim.grid.grid import Grid
from pariim.grid.partition import HALO
from pariim.stencils.differences import REACH, Differences

Span = tuple[np.int64, np.int64]  # of the block's nodes: the first, and the end


class Lines(NamedTuple):
    """The stencils along one axis that have a wall within three cells."""

    stride: int
    sources: Ints  # (row, point): a node of the block, or ~(ghost * crossings + crossing)
    swaps: Ints  # (swap, 3): the row's node, the offset from it and the ghost, for offsets of up to two cells
    first: Floats  # each swap's weight in the first derivative
    second: Floats
    per_width: Floats  # by row

    def among(self, is_chosen: Bools) -> "Lines":
        """With the swaps of only some nodes of the block."""
        kept = is_chosen[self.swaps[:, 0]]
        return self._replace(swaps=self.swaps[kept], first=self.first[kept], second=self.second[kept])

    def sources_of(self, nodes: Ints) -> Ints:
        """(node, point), for any nodes of the block, up to three cells from each."""
        sources = nodes[:, None] + self.stride * np.arange(-REACH, REACH + 1)
        places = np.searchsorted(self.sources[:, REACH], nodes)
        is_walled = np.append(self.sources[:, REACH], -1)[places] == nodes
        sources[is_walled] = self.sources[places[is_walled]]
        return sources


class NearRows(NamedTuple):
    nodes: Ints  # flat, in the rank's block
    lines: tuple[Lines, ...]


def near_rows(grid: Grid, layout: Layout, crossings: Crossings, differences: Differences) -> NearRows:
    """The owned nodes up to three cells from a crossing along its line."""
    own, window = np.array([grid.own.first, grid.own.end]), np.array([layout.window.first, layout.window.strides])
    users = _users(crossings.owner, crossings.direction, layout.blocked.ravel(), window, own, grid.strides)
    nodes, sources = _sources(users, crossings.direction, grid.strides, grid.size)
    return NearRows(nodes, tuple([_lines(grid, *each, differences) for each in enumerate(sources)]))


def _lines(grid: Grid, axis: int, walled: Ints, differences: Differences) -> Lines:
    per_width, bend = grid.metric_at(axis, walled[:, REACH])
    swaps, first, second = _swaps(walled, per_width, bend, differences.first, differences.second)
    return Lines(grid.strides[axis], walled, swaps, first, second, per_width)


@exact
def _users(owner: Ints, direction: Ints, blocked: Ints, window: Ints, own: Ints, strides: tuple[int, ...]) -> Ints:
    """(crossing, depth): the nodes of the block behind it, or −1 for those beyond a wall or of another rank."""
    users = np.full((len(direction), REACH), -1)
    for crossing, way in enumerate(direction):
        for depth in range(REACH):
            node, in_window, is_owned = 0, 0, True
            for axis in range(len(strides)):
                index = owner[axis, crossing] - depth * (2 * (way % 2) - 1) * (axis == way // 2)
                is_owned &= own[0, axis] <= index < own[1, axis]
                node += (index - own[0, axis] + HALO) * strides[axis]
                in_window += (index - window[0, axis]) * window[1, axis]
            users[crossing, depth] = node if is_owned else -1
            if blocked[in_window] >> (way ^ 1) & 1:
                break
    return users


@exact
def _sources(users: Ints, direction: Ints, strides: tuple[int, ...], size: int) -> tuple[Ints, Sequence[Ints]]:
    """The nodes, and by axis the sources of those that have a ghost within three cells."""
    axes, rows, by_axis = np.zeros(size + 1, np.uint8), np.empty(size + 1, np.int32), []
    for crossing, way in enumerate(direction):
        for depth in range(REACH - 1):
            axes[users[crossing, depth]] |= 1 << way // 2
    axes[-1] = 0
    nodes = np.flatnonzero(axes)
    for axis, stride in enumerate(strides):
        walled = nodes[axes[nodes] >> axis & 1 == 1]
        sources = np.empty((len(walled), 2 * REACH + 1), np.int32)
        for row, node in enumerate(walled):
            rows[node] = row
            for point in range(2 * REACH + 1):
                sources[row, point] = node + (point - REACH) * stride
        for depth in range(REACH):
            for crossing, way in enumerate(direction):
                node, sign = users[crossing, depth], 2 * (way % 2) - 1
                for ghost in range(REACH - depth if way // 2 == axis and axes[node] >> axis & 1 else 0):
                    sources[rows[node], REACH + sign * (depth + ghost + 1)] = ~(ghost * len(direction) + crossing)
        by_axis.append(sources)
    return nodes, by_axis


@exact
def _swaps(
    sources: Ints, per_width: Floats, bend: Floats, first: Floats, second: Floats
) -> tuple[Ints, Floats, Floats]:
    swaps, weights, count = np.empty((4 * len(sources), 3), np.int32), np.empty((2, 4 * len(sources))), 0
    for row in range(len(sources)):
        for point in range(REACH - 2, REACH + 3):
            if sources[row, point] < 0:
                swaps[count, 0], swaps[count, 1] = sources[row, REACH], point - REACH
                swaps[count, 2] = ~sources[row, point]
                weights[0, count] = first[point] * per_width[row]
                weights[1, count] = second[point] * per_width[row] ** 2 - first[point] * bend[row]
                count += 1
    return swaps[:count], weights[0, :count], weights[1, :count]


@borrowing
def correct_first(out: Floats, lines: Lines, f: Floats, ghosts: Floats, factor: float, nodes: Span) -> None:
    """Correct the first derivative along one axis, which `out` holds times a factor. Ghosts are flat."""
    _swap(out, lines, lines.first, f, ghosts, factor, f[:0], nodes)


@borrowing
def correct_second(
    out: Floats, axes: tuple[Lines, ...], f: Floats, ghosts: Floats, factor: float, factors: Floats, nodes: Span
) -> None:
    """The same for the Laplacian, which may have a factor for each node too."""
    for lines in axes:
        _swap(out, lines, lines.second, f, ghosts, factor, factors, nodes)


@borrowing
def _swap(
    out: Floats,
    lines: Lines,
    weights: Floats,
    f: Floats,
    ghosts: Floats,
    factor: float,
    factors: Floats,
    nodes: Span,
) -> None:
    swaps, stride = lines.swaps, lines.stride
    for swap in range(_before(swaps, 0, nodes[0]), _before(swaps, 0, nodes[1])):
        node, offset, ghost = uint32(swaps[swap, 0]), swaps[swap, 1], uint32(swaps[swap, 2])
        change = factor * weights[swap] * (ghosts[ghost] - f[uint32(node + offset * stride)])
        out[node] += factors[node] * change if len(factors) else change


@borrowing
def correct_advection(
    out: Floats, lines: Lines, speed: Floats, f: Floats, ghosts: Floats, weights: Floats, nodes: Span
) -> None:
    """Correct one axis's share of −u·∇f. The rows of `weights` are upwind, without and with a wall nearby."""
    sources, stride = lines.sources, lines.stride
    for row in range(_before(sources, REACH, nodes[0]), _before(sources, REACH, nodes[1])):
        node = uint32(sources[row, REACH])
        sign, wanted, taken = 1 if speed[node] > 0 else -1, 0.0, 0.0
        for offset in range(-REACH, 3):
            source, read = sources[row, uint32(REACH + sign * offset)], f[uint32(node + sign * offset * stride)]
            wanted += weights[1, REACH + offset] * (read if source >= 0 else ghosts[uint32(~source)])
            taken += weights[0, REACH + offset] * read
        out[node] -= abs(speed[node]) * lines.per_width[row] * (wanted - taken)


@borrowing
def _before(table: Ints, column: int, node: np.int64) -> np.uint64:
    """How many rows have an earlier node in a column that rises."""
    return np.uint64(np.searchsorted(table[:, column], node))
