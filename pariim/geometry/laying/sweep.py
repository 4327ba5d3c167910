"""Where the material changes along each grid line, found from the walls' curves rather than from the nodes.

Working from the curves costs in proportion to the perimeter, and sees a wall that passes between two nodes.
Curves are in the lab, and transitions in node indices. A material is FLUID or the number of a wall;
where solids overlap, the lowest wins.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window

FLUID = -1
_GRAZING = -0.2  # two cuts of one edge whose normals agree better than this are one smooth wall, not a thin body


class Outlines(NamedTuple):
    """Closed loops of polynomial segments, with the solid on their left."""

    coefficients: Floats  # (segment, axis, power)
    successor: Ints
    wall: Ints  # the wall that each segment belongs to
    depth: Ints  # for each wall: 1 if it is solid far away, else 0


class Transitions(NamedTuple):
    """Changes of material along the lines of one axis, ordered by line and then by position."""

    line: Ints  # its index on the other axis; in 3D its flat place in `Window.across`
    position: Floats
    before: Ints
    after: Ints
    normal: Floats  # (axis, transition), in the lab, pointing into the material before
    curvature: Floats  # positive where the wall bulges towards the material before; in 3D the normal's gradient

    def where(self, keep: np.ndarray) -> "Transitions":
        return Transitions._make(column[..., keep] for column in self)


class Swept(NamedTuple):
    """Some walls, as a window's lines meet them."""

    lines: list[Transitions]  # by axis
    far: int  # the material before a line's first transition
    bounds: list[Window]  # round each body and periodic copy
    edges: Floats  # (axis, point) on the sharp edges, in node indices


def nodes_round(low: Floats, high: Floats, axes: Axes) -> Window:
    low, high = axes.index(np.column_stack([low, high])).T
    return Window(np.floor(low).astype(np.int64) - 2, np.ceil(high).astype(np.int64) + 3)


def periods_reaching(window: Window, bounds: Window, axes: Axes) -> Iterator[tuple[int, ...]]:
    """By how many periods along each axis the bounds may be moved so as to meet the window."""
    least, most = window.first - bounds.end, window.end - bounds.first
    return product(
        *(
            range(-(-a // axis.cells), b // axis.cells + 1) if axis.periodic else range(int(a <= 0 <= b))
            for a, b, axis in zip(least, most, axes)
        )
    )


def sweep(outlines: Outlines, axes: Axes, window: Window, axis: int) -> Transitions:
    """The transitions on the window's lines along `axis`, up to its far end."""
    lines = np.arange(window.first[1 - axis], window.end[1 - axis])
    hits = hits_of(outlines.coefficients, outlines.successor, axis, axes[1 - axis].position(lines))
    hits[:, 0] += lines[0]
    hits[:, 1] = axes[axis].index(hits[:, 1])
    hits = hits[hits[:, 1] < window.end[axis]]
    line, position, segment, entering, normal_x, normal_y, curvature = hits[np.lexsort(hits.T[[3, 1, 0]] * _ORDER)].T
    line = line.astype(np.int64)
    before, after = materials(line, outlines.wall[segment.astype(np.int64)], entering.astype(np.int64), outlines.depth)
    normal = entering * np.array([normal_x, normal_y])
    return Transitions(line, position, before, after, normal, entering * curvature).where(before != after)


_ORDER = np.array([[-1], [1], [1]])  # at one position, enter the next solid before leaving the last


def without_grazes(found: Transitions) -> Transitions:
    """Drop the places where a line only clips a smooth wall between two nodes: the field is smooth across them."""
    edge = np.floor(found.position)
    graze = (
        (found.line[1:] == found.line[:-1])
        & (edge[1:] == edge[:-1])
        & (found.before[:-1] == found.after[1:])
        & (-(found.normal[:, 1:] * found.normal[:, :-1]).sum(0) > _GRAZING)
    )
    graze[1:] &= ~graze[:-1]
    keep = np.ones(len(edge), bool)
    keep[:-1] &= ~graze
    keep[1:] &= ~graze
    return found.where(keep)


def far_material(depth: Ints) -> int:
    return int(_top(depth))


@exact
def paint(material: Ints, first: Ints, line: Ints, position: Floats, after: Ints, far: int) -> None:
    """Mark the solids that the transitions along x bound, on the nodes that are still fluid."""
    width, k = material.shape[1], 0
    for j in range(material.shape[0]):
        start, current = 0, far
        while True:
            more = k < len(line) and line[k] == j + first[1]
            stop = min(max(int(np.floor(position[k])) + 1 - first[0], 0), width) if more else width
            if current != FLUID:
                for i in range(start, stop):
                    if material[j, i] == FLUID:
                        material[j, i] = current
            if not more:
                break
            start, current, k = stop, after[k], k + 1


@exact
def _top(depth: Ints) -> int:
    for wall in range(len(depth)):
        if depth[wall] > 0:
            return wall
    return FLUID


@exact
def materials(line: Ints, wall: Ints, entering: Ints, far_depth: Ints) -> tuple[Ints, Ints]:
    before, after, depth = np.empty_like(line), np.empty_like(line), far_depth.copy()
    for k in range(len(line)):
        if k > 0 and line[k] != line[k - 1]:
            for w in range(len(depth)):
                depth[w] = far_depth[w]
        before[k] = _top(depth)
        depth[wall[k]] += entering[k]
        after[k] = _top(depth)
    return before, after


@exact
def _evaluate(polynomial: Floats, tau: float) -> tuple[float, float, float]:
    value, slope, bend = 0.0, 0.0, 0.0
    for power in range(len(polynomial) - 1, -1, -1):
        value, slope, bend = value * tau + polynomial[power], slope * tau + value, bend * tau + 2 * slope
    return value, slope, bend


@exact
def _bisect(polynomial: Floats, derivative: int, level: float, low: float, high: float, rising: bool) -> float:
    for _ in range(54):
        middle = (low + high) / 2
        if (_evaluate(polynomial, middle)[derivative] < level) == rising:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@exact
def hits_of(coefficients: Floats, successor: Ints, axis: int, lines: Floats) -> Floats:
    """Rows of (line, position, segment, +1 entering or -1 leaving, the outward normal, curvature)."""
    rows = []
    for segment in range(len(coefficients)):
        height = coefficients[segment, 1 - axis]
        # A segment ends exactly where the next begins, so no line slips between the two.
        start, end = height[0], coefficients[successor[segment], 1 - axis, 0]
        turn, summit = 1.0, end
        if height[1] * _evaluate(height, 1.0)[1] < 0:
            turn = _bisect(height, 1, 0.0, 0.0, 1.0, height[1] < 0)
            summit = _evaluate(height, turn)[0]
        for low, high, a, b in ((0.0, turn, start, summit), (turn, 1.0, summit, end)):
            for line in range(np.searchsorted(lines, min(a, b)), np.searchsorted(lines, max(a, b))):
                tau = _bisect(height, 0, lines[line], low, high, b > a)
                x, dx, ddx = _evaluate(coefficients[segment, 0], tau)
                y, dy, ddy = _evaluate(coefficients[segment, 1], tau)
                speed = np.hypot(dx, dy)
                entering = 1.0 if (b > a) == (axis == 1) else -1.0
                curvature = (dx * ddy - dy * ddx) / speed**3
                rows.append(
                    (float(line), y if axis else x, float(segment), entering, dy / speed, -dx / speed, curvature)
                )
    found = np.empty((len(rows), 7))
    for k in range(len(rows)):
        for column in range(7):
            found[k, column] = rows[k][column]
    return found
