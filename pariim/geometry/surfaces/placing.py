"""Lays the walls of a 3D case across a window's lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.sweep import Swept, Transitions, far_material, materials, nodes_round, periods_reaching
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window
from pariim.geometry.moving.motion import Pose
from pariim.geometry.surfaces.shape import Lines

_SIDES = 6
_BEFORE = 10.5  # cells before the window: as good as far away


class _Cuts(NamedTuple):
    line: Ints
    position: Floats  # in node indices
    wall: Ints
    entering: Ints
    normal: Floats  # out of the solid
    bending: Floats


class Surfaces:
    def __init__(self, case: Case, bodies: list[Body], axes: Axes, window: Window) -> None:
        self.case, self.bodies, self.axes, self.window = case, bodies, axes, window
        self._sharp = [body.sharp_points(axes) for body in bodies]

    def swept(self, moving: bool, t: float) -> Swept:
        """Of the moving bodies, or else of the fixed ones and the sides."""
        depth = np.array([0] * _SIDES + [body.fluid_inside and body.moves == moving for body in self.bodies], np.int64)
        copies, lines = list(self._copies(moving, t)), []
        for axis in range(3):
            parts = [self._cuts(*copy, axis) for copy in copies]
            lines.append(self._transitions(parts if moving else [*self._sides(axis), *parts], axis, depth))
        edges = [self.axes.index(pose.place(self._sharp[index])) for index, pose, _ in copies]
        edges += [self._along_periods(each, self.bodies[index]) for each, (index, _, _) in zip(edges, copies)]
        return Swept(
            lines, far_material(depth), [bounds for *_, bounds in copies], np.hstack([np.zeros((3, 0)), *edges])
        )

    def _copies(self, moving: bool, t: float) -> Iterator[tuple[int, Pose, Window]]:
        """The bodies and their periodic copies that reach the window, and the nodes round each."""
        for index, body in enumerate(self.bodies):
            if body.moves == moving:
                (middle, half), pose, whole = body.bounds(t), body.pose(t), self.window.grown(1)
                bounds = nodes_round(middle - half, middle + half, self.axes)
                bounds = Window(
                    np.where(body.spans, whole.first, bounds.first), np.where(body.spans, whole.end, bounds.end)
                )
                for periods in map(np.array, periods_reaching(self.window, bounds, self.axes)):
                    if not periods[body.spans].any():
                        moved = Window(bounds.first + periods * self.axes.cells, bounds.end + periods * self.axes.cells)
                        yield index, pose._replace(center=pose.center + periods * self.case.domain.lengths), moved

    def _along_periods(self, points: Floats, body: Body) -> Floats:
        """The images in the window of points on a wall that describes only one period."""
        if not body.spans.any() or not points.size:
            return points[:, :0]
        bounds = Window(np.floor(points.min(1)).astype(np.int64), np.ceil(points.max(1)).astype(np.int64) + 1)
        shifts = np.array([(0, 0, 0), *periods_reaching(self.window, bounds, self.axes)])
        shifts = shifts[shifts.any(1) & ~shifts[:, ~body.spans].any(1)] * self.axes.cells
        return (points[:, None] + shifts.T[..., None]).reshape(3, -1)

    def _cuts(self, index: int, pose: Pose, bounds: Window, axis: int) -> _Cuts:
        across = self.window.overlap(bounds).across(axis)
        nodes = across.nodes(np.arange(across.size))
        origins = self.axes.position(np.insert(nodes, axis, 0, 0))
        origins[axis] = pose.center[axis]
        stretch = self.window.grown(1).overlap(bounds)
        stops = self.axes[axis].position(np.arange(2 * stretch.first[axis], 2 * stretch.end[axis] + 1) / 2)
        found = self.bodies[index].surface.hits(
            Lines(pose.locate(origins), pose.rotation[axis], stops - pose.center[axis])
        )
        position, is_finite = found.along.copy(), np.isfinite(found.along)
        position[is_finite] = self.axes[axis].index(position[is_finite] + pose.center[axis])
        bending = pose.turn(pose.turn(found.bending).swapaxes(0, 1))
        line, wall = self.window.across(axis).flat(nodes[:, found.line]), np.full(len(position), _SIDES + index)
        return _Cuts(line, position, wall, found.entering, pose.turn(found.normal), bending)

    def _transitions(self, parts: list[_Cuts], axis: int, depth: Ints) -> Transitions:
        none = _flat(np.zeros(0, np.int64), 0.0, 0, 1, axis)
        cuts = _Cuts._make(np.concatenate(columns, -1) for columns in zip(none, *parts))
        # At one position, enter the next solid before leaving the last.
        order = np.lexsort((-cuts.entering, cuts.position, cuts.line))
        order = order[cuts.position[order] < self.window.end[axis]]
        line, position, wall, entering, normal, bending = _Cuts._make(column[..., order] for column in cuts)
        before, after = materials(line, wall, entering, depth)
        position = np.maximum(position, self.window.first[axis] - _BEFORE)
        return Transitions(line, position, before, after, entering * normal, entering * bending).where(before != after)

    def _sides(self, axis: int) -> Iterator[_Cuts]:
        """What lies beyond each side of the box is solid."""
        across = self.window.across(axis)
        lines = np.arange(across.size)
        nodes = np.insert(across.nodes(lines), axis, 0, 0)
        for side in (side for side in range(_SIDES) if not self.case.periodic[side // 2]):
            normal, upper = divmod(side, 2)
            cells = self.axes[normal].cells
            if normal != axis:
                yield _flat(lines[nodes[normal] >= cells if upper else nodes[normal] < 0], -np.inf, side, 1, axis)
            elif upper:
                yield _flat(lines, cells - 0.5, side, 1, axis)
            else:
                yield from (_flat(lines, -np.inf, side, 1, axis), _flat(lines, -0.5, side, -1, axis))


def _flat(lines: Ints, position: float, wall: int, entering: int, axis: int) -> _Cuts:
    """A plane across these lines."""
    ones = np.ones(len(lines), np.int64)
    normal = np.outer(np.eye(3)[axis], -entering * ones)
    return _Cuts(lines, position * ones, wall * ones, entering * ones, normal, np.zeros((3, 3, len(lines))))
