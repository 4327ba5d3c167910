"""From the transitions along a window's lines to its crossings and its blocked edges, in one compiled pass."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.geometry.laying.crossings import Crossings
from pariim.geometry.laying.sweep import FLUID, Transitions
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window

_GRAZING = -0.2  # two cuts of one edge whose normals agree better than this are one smooth wall, not a thin body


def cut(lines: list[Transitions], axes: Axes, window: Window, material: Ints, blocked: Ints) -> Crossings:
    """Marks the edges that they block. `lines` is by axis, and the `material` has been painted."""
    found = tuple(lines), window.first, window.end, material.ravel(), blocked.ravel()
    owner, direction, gap, point, normal, bending, near, far = _crossings(*found)
    widths, growth = axes.widths(point), axes.growth(point)
    curvature = _curvature_in_indices(normal, bending, widths, growth, direction)
    return Crossings(owner, direction, gap, normal, widths, growth, curvature, near, far)


@exact
def _crossings(
    lines: tuple[Transitions, ...], first: Ints, end: Ints, material: Ints, blocked: Ints
) -> tuple[Ints, Ints, Floats, Floats, Floats, Floats, Ints, Ints]:
    ndim, (direction, place, flat) = len(lines), _ends(lines, first, end, material, blocked)
    count = len(flat)
    owner, near, far = np.empty((ndim, count), np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    gap, point, normal = np.empty(count), np.empty((ndim, count)), np.empty((ndim, count))
    bending = np.empty((ndim, ndim, count))
    for axis in range(ndim):
        _, position, before, after, normals, bendings = lines[axis]
        for c in np.flatnonzero(direction // 2 == axis):
            k, sign, rest = place[c], 2 * (direction[c] % 2) - 1, flat[c]
            for i in range(ndim):
                rest, index = divmod(rest, end[i] - first[i])
                point[i, c] = owner[i, c] = first[i] + index
                normal[i, c] = sign * normals[i, k]
                for j in range(ndim):
                    bending[i, j, c] = sign * bendings[i, j, k]
            point[axis, c], gap[c] = position[k], sign * (position[k] - owner[axis, c])
            near[c], far[c] = (before[k], after[k]) if sign > 0 else (after[k], before[k])
    return owner, direction, gap, point, normal, bending, near, far


@exact
def _ends(
    lines: tuple[Transitions, ...], first: Ints, end: Ints, material: Ints, blocked: Ints
) -> tuple[Ints, Ints, Ints]:
    """Each edge's first transition as its lower node meets it, and its last as its upper node does.

    Returns the directions, the transitions' places and the nodes.
    """
    most, count, stride = 0, 0, 1
    for found in lines:
        most += 2 * len(found.line)
    ends = np.empty((3, most), np.int64)
    for axis in range(len(lines)):
        (line, position, before, after, _, _), length = lines[axis], end[axis] - first[axis]
        edge, kept = np.floor(position).astype(np.int64), _without_grazes(lines[axis])
        for upwards, at_sides in ((1, True), (1, False), (0, True), (0, False)):  # so that a side's follow each other
            for place, k in enumerate(kept):
                if (0 <= (after[k] if upwards else before[k]) < 2 * len(lines)) != at_sides:
                    continue
                other, index = place + 1 - 2 * upwards, edge[k] + 1 - upwards - first[axis]
                is_hidden = 0 <= other < len(kept) and line[kept[other]] == line[k] and edge[kept[other]] == edge[k]
                node = line[k] % stride + stride * (index + length * (line[k] // stride))
                if not is_hidden and 0 <= index < length and material[node] == (before[k] if upwards else after[k]):
                    ends[0, count], ends[1, count], ends[2, count], count = 2 * axis + upwards, k, node, count + 1
                    blocked[node] |= 1 << 2 * axis + upwards
        stride *= length
    # A fluid node walled in on every side, in the cusp between two bodies say, holds no flow.
    nodes = ends[2, :count]
    is_walled_in = (blocked[nodes] == 4 ** len(lines) - 1) & (material[nodes] == FLUID)
    for node in nodes[is_walled_in]:
        material[node] = 0
    kept = np.flatnonzero(~is_walled_in)
    return ends[0][kept], ends[1][kept], nodes[kept]


@exact
def _without_grazes(found: Transitions) -> Ints:
    """Leave out the places where a line only clips a smooth wall between two nodes: the field is smooth across them."""
    (line, position, before, after, normal, _), keep, grazed = found, np.ones(len(found.line), np.bool_), False
    for k in range(len(line) - 1):
        grazes = line[k + 1] == line[k] and np.floor(position[k + 1]) == np.floor(position[k])
        grazes = grazes and before[k] == after[k + 1] and -_product(normal, k, k + 1) > _GRAZING
        if grazes and not grazed:
            keep[k] = keep[k + 1] = False
        grazed = grazes
    return np.flatnonzero(keep)


@borrowing
def _product(vectors: Floats, a: int, b: int) -> float:
    total = 0.0
    for axis in range(len(vectors)):
        total += vectors[axis, a] * vectors[axis, b]
    return total


@exact
def _curvature_in_indices(normal: Floats, bending: Floats, widths: Floats, growth: Floats, direction: Ints) -> Floats:
    ndim, scaled, curvature, shadow = len(normal), normal * widths, np.empty(len(direction)), np.empty((len(normal), 1))
    for c, axis in enumerate(direction // 2):
        square, total = max(_product(scaled, c, c), 1e-300), 0.0  # a line that starts in a solid has no normal
        for i in range(ndim):
            along_the_line = (i == axis) - scaled[i, c] * scaled[axis, c] / square
            shadow[i, 0] = along_the_line if ndim == 3 else (2 * i - 1) * scaled[1 - i, c] / np.sqrt(square)
        for i in range(ndim):
            total += scaled[i, c] * growth[i, c] * shadow[i, 0] ** 2
            for j in range(ndim):
                total += shadow[i, 0] * widths[i, c] * bending[i, j, c] * shadow[j, 0] * widths[j, c]
        curvature[c] = total / max(_product(shadow, 0, 0), 1e-12) / np.sqrt(square)
    return curvature
