"""Places the bodies, their periodic copies and the box's sides across a window's lines."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.sweep import Transitions, materials, top_material
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window
from pariim.geometry.moving.motion import Pose
from pariim.geometry.wall import Lines

_BEFORE = 10.5  # cells before the window: as good as far away


class Swept(NamedTuple):
    """Some walls, as a window's lines meet them."""

    lines: list[Transitions]  # by axis
    far: int  # the material before a line's first transition
    bounds: list[Window]  # round each body and periodic copy
    edges: Floats  # (axis, point) on the sharp edges, in node indices


class _Copy(NamedTuple):
    body: int
    pose: Pose
    shift: Floats  # from the body itself
    bounds: Window


class _Cuts(NamedTuple):
    line: Ints
    position: Floats  # in node indices
    wall: Ints
    entering: Ints
    normal: Floats  # out of the solid
    bending: Floats


class Placing:
    def __init__(self, case: Case, bodies: list[Body], axes: Axes, window: Window) -> None:
        self.case, self.bodies, self.axes, self.window = case, bodies, axes, window
        self._side_count, self._sharp = 2 * case.ndim, [body.sharp_points(axes) for body in bodies]
        across = [window.across(axis) for axis in range(case.ndim)]
        self._lines = [np.arange(each.size).reshape(each.shape) for each in across]
        self._nodes = [np.insert(each.nodes(np.arange(each.size)), axis, 0, 0) for axis, each in enumerate(across)]
        self._origins = list(map(axes.position, self._nodes))
        # Every half cell, from one cell before the window to one beyond it.
        self._stops = [
            axis.position(np.arange(2 * a - 2, 2 * b + 3) / 2) for axis, a, b in zip(axes, window.first, window.end)
        ]

    def swept(self, moving: bool, t: float) -> Swept:
        """Of the moving bodies, or else of the fixed ones and the sides."""
        depth = np.array([0] * self._side_count + [each.fluid_inside and each.moves == moving for each in self.bodies])
        copies, lines = list(self._copies(moving, t)), []
        for axis in range(self.case.ndim):
            parts = [self._cuts(copy, axis, t) for copy in copies]
            lines.append(self._transitions(parts if moving else [*self._sides(axis), *parts], axis, depth))
        edges = np.hstack([np.zeros((self.case.ndim, 0)), *(self._edges(copy, t) for copy in copies)])
        return Swept(lines, top_material(depth), [copy.bounds for copy in copies], edges)

    def _copies(self, moving: bool, t: float) -> Iterator[_Copy]:
        """The bodies and their periodic copies that reach the window."""
        for index, body in enumerate(self.bodies):
            if body.moves == moving:
                middle, half = body.bounds(t)
                low, high = self.axes.index(np.column_stack([middle - half, middle + half])).T
                first = np.where(body.spans, self.window.first - 1, np.floor(low).astype(np.int64) - 2)
                end = np.where(body.spans, self.window.end + 1, np.ceil(high).astype(np.int64) + 3)
                for periods in self._periods_reaching(first, end):
                    if not periods[body.spans].any():
                        cells, shift = periods * self.axes.cells, periods * self.case.domain.lengths
                        yield _Copy(index, body.pose(t), shift, Window(first + cells, end + cells))

    def _periods_reaching(self, first: Ints, end: Ints) -> Iterator[Ints]:
        """By how many periods along each axis these nodes may be moved so as to meet the window."""
        choices = (
            range(-(-a // axis.cells), b // axis.cells + 1) if axis.periodic else range(int(a <= 0 <= b))
            for a, b, axis in zip(self.window.first - end, self.window.end - first, self.axes)
        )
        return map(np.array, product(*choices))

    def _edges(self, copy: _Copy, t: float) -> Floats:
        body = self.bodies[copy.body]
        own = body.sharp_points(self.axes, t) if body.deformation else self._sharp[copy.body]
        if not own.size:
            return own
        points = self.axes.index(copy.pose.place(own) + copy.shift[:, None])
        if not body.spans.any():
            return points
        # The wall describes only one period.
        reaching = self._periods_reaching(np.floor(points.min(1)).astype(int), np.ceil(points.max(1)).astype(int) + 1)
        shifts = [each * self.axes.cells for each in reaching if each.any() and not each[~body.spans].any()]
        return np.hstack([points, *(points + shift[:, None] for shift in shifts)])

    def _cuts(self, copy: _Copy, axis: int, t: float) -> _Cuts:
        body, pose, level = self.bodies[copy.body], copy.pose, copy.pose.center[axis] + copy.shift[axis]
        within = [
            slice(max(a, 0), b)
            for a, b in zip(copy.bounds.first - self.window.first, copy.bounds.end - self.window.first)
        ]
        along = within.pop(axis)
        lines = self._lines[axis][tuple(within[::-1])].ravel()
        origins = self._origins[axis][:, lines] - copy.shift[:, None]
        origins[axis] = pose.center[axis]
        stops = self._stops[axis][2 * along.start : 2 * along.stop + 3] - level
        found = body.wall_at(t).hits(Lines(pose.locate(origins), pose.rotation[axis], stops))
        position, normal = found.along + pose.center[axis], pose.turn(found.normal)
        for face in body.flush:
            if face.axis == axis:
                position = face.moved(position, -normal if body.fluid_inside else normal)
        is_finite = np.isfinite(position)
        position[is_finite] = self.axes[axis].index(position[is_finite] + copy.shift[axis])
        wall, bending = np.full(len(position), self._side_count + copy.body), pose.rotation @ pose.turn(found.bending)
        return _Cuts(lines[found.line], position, wall, found.entering, normal, bending)

    def _transitions(self, parts: list[_Cuts], axis: int, depth: Ints) -> Transitions:
        parts = parts or [self._plane(np.zeros(0, np.int64), 0.0, 0, 1, axis)]
        cuts = parts[0] if len(parts) == 1 else _Cuts._make(np.concatenate(columns, -1) for columns in zip(*parts))
        # At one position, enter the next solid before leaving the last.
        order = np.lexsort((-cuts.entering, cuts.position, cuts.line))
        order = order[cuts.position[order] < self.window.end[axis]]
        line, position, wall, entering, normal, bending = (column.take(order, -1) for column in cuts)
        before, after = materials(line, wall, entering, depth)
        position = np.maximum(position, self.window.first[axis] - _BEFORE)
        return Transitions(line, position, before, after, entering * normal, entering * bending).where(before != after)

    def _sides(self, axis: int) -> Iterator[_Cuts]:
        """What lies beyond each side of the box is solid."""
        lines, nodes = self._lines[axis].ravel(), self._nodes[axis]
        for side in (side for side in range(self._side_count) if not self.case.periodic[side // 2]):
            normal, upper = divmod(side, 2)
            cells = self.axes[normal].cells
            if normal != axis:
                yield self._plane(lines[nodes[normal] >= cells if upper else nodes[normal] < 0], -np.inf, side, 1, axis)
            elif upper:
                yield self._plane(lines, cells - 0.5, side, 1, axis)
            else:
                yield from (self._plane(lines, -np.inf, side, 1, axis), self._plane(lines, -0.5, side, -1, axis))

    def _plane(self, lines: Ints, position: float, wall: int, entering: int, axis: int) -> _Cuts:
        """One across these lines."""
        ones, ndim = np.ones(len(lines), np.int64), self.case.ndim
        normal = np.outer(np.eye(ndim)[axis], -entering * ones)
        return _Cuts(lines, position * ones, wall * ones, entering * ones, normal, np.zeros((ndim, ndim, len(lines))))
