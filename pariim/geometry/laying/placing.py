"""Places the bodies, their periodic copies and the box's sides across a window's lines."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body, uncovered
from pariim.geometry.bodies.wetting import passing_exposures
from pariim.geometry.box import Box
from pariim.geometry.laying.lines import cuts_of, lines_past
from pariim.geometry.laying.sweep import FLUID, Cuts, Transitions, top_material, transitions
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window
from pariim.geometry.moving.motion import Pose
from pariim.geometry.wall import AtPoints, Hits, Lines

_BEFORE = 10.5  # cells before the window: as good as far away


class Swept(NamedTuple):
    """Some walls, as a window's lines meet them."""

    lines: list[Transitions]  # by axis
    far: int  # the material before a line's first transition
    bounds: list[Window]  # round each body and periodic copy
    edges: Floats  # (axis, point) on the sharp edges, in node indices
    is_whole: bool  # whether the lines have the fixed walls too, and not just the moving ones
    is_crowded: bool  # whether the bounds of two driven bodies overlap


class _Placed(NamedTuple):
    """A body that reaches the window, itself or with its periodic copies."""

    body: int
    pose: Pose
    bounds: Window  # the nodes round it
    shifts: Ints  # (axis, copy), in nodes
    first: Ints  # of the nodes round it that some copy brings into the window
    places: list[Floats]  # by axis: the coordinates of those nodes and of the faces after them


class Placing:
    def __init__(self, case: Case, bodies: list[Body], axes: Axes, window: Window) -> None:
        self.case, self.bodies, self.axes, self.window = case, bodies, axes, window
        self._side_count, self._sharp = 2 * case.ndim, [body.sharp_points(axes) for body in bodies]
        self._across = [window.across(axis) for axis in range(case.ndim)]
        self._box = Box.of(case)
        # Where solids overlap the lowest rank wins, so that a moving body never takes the place of a fixed one.
        moves = [False] * self._side_count + [body.moves for body in bodies]
        self._walls = np.append(np.argsort(moves, kind="stable"), FLUID)
        self._ranks, self._moves = np.argsort(self._walls[:-1]), np.array(moves)
        self._depths = np.array([0] * self._side_count + [body.fluid_inside for body in bodies])

    def still(self) -> Swept:
        """The fixed bodies and the sides."""
        placed = list(self._placed(False, 0.0))
        return self._swept(self._with_sides(placed), ~self._moves, placed, 0.0, [None] * len(self.bodies))

    def moving(self, t: float, meets_fixed: Callable[[list[Window]], bool]) -> Swept:
        """The moving bodies, and with them all else if their bounds meet anything that is fixed."""
        placed = list(self._placed(True, t))
        cuts, walls = [[self._cuts(each, axis, t) for each in placed] for axis in range(self.case.ndim)], self._moves
        if meets_fixed(_bounds_of(placed)):
            cuts, walls = [[*fixed, *own] for fixed, own in zip(self._fixed_cuts, cuts)], np.ones(len(walls), bool)
        has_edges = any(self._sharp[each.body].size or self.bodies[each.body].deformation for each in placed)
        return self._swept(cuts, walls, placed, t, passing_exposures(self.bodies, self._box, t) if has_edges else None)

    @cached_property
    def _fixed_cuts(self) -> list[list[Cuts]]:
        return self._with_sides(list(self._placed(False, 0.0)))

    def _with_sides(self, placed: list[_Placed]) -> list[list[Cuts]]:
        return [
            [*self._sides(axis), *(self._cuts(each, axis, 0.0) for each in placed)] for axis in range(self.case.ndim)
        ]

    def _swept(
        self,
        cuts: list[list[Cuts]],
        walls: Bools,
        placed: list[_Placed],
        t: float,
        exposures: list[AtPoints | None] | None,
    ) -> Swept:
        depth = (self._depths * walls)[self._walls[:-1]]
        lines = [self._transitions(parts, axis, depth) for axis, parts in enumerate(cuts)]
        edges = [self._edges(each, t, exposures[each.body]) for each in placed] if exposures else []
        driven = _bounds_of([each for each in placed if self.bodies[each.body].is_driven])
        far, sharp = int(self._walls[top_material(depth)]), np.hstack([np.zeros((self.case.ndim, 0)), *edges])
        return Swept(lines, far, _bounds_of(placed), sharp, bool(walls.all()), _any_overlap(driven))

    def _placed(self, moving: bool, t: float) -> Iterator[_Placed]:
        window = self.window.grown(1)
        for index, body in enumerate(self.bodies):
            if body.moves == moving:
                middle, half = body.bounds(t)
                low, high = self.axes.index(np.array([middle - half, middle + half]).T).T
                first, end = np.floor(low).astype(np.int64) - 2, np.ceil(high).astype(np.int64) + 3
                bounds = Window(np.where(body.spans, window.first, first), np.where(body.spans, window.end, end))
                if (shifts := self._shifts(bounds, ~body.spans)).size:
                    seen = bounds.overlap(Window(window.first - shifts.max(1), window.end - shifts.min(1)))
                    places = [
                        axis.position(np.arange(a, b, 0.5)) for axis, a, b in zip(self.axes, seen.first, seen.end)
                    ]
                    yield _Placed(index, body.pose(t), bounds, shifts, seen.first, places)

    def _shifts(self, bounds: Window, along: Bools) -> Ints:
        """(axis, shift): the whole periods along some axes, none included, that make these nodes meet the window."""
        least, most = (self.window.first - bounds.end).tolist(), (self.window.end - bounds.first).tolist()
        choices = (
            range(a + -a % axis.cells, b + 1, axis.cells) if axis.periodic and may else range(a <= 0 <= b)
            for a, b, axis, may in zip(least, most, self.axes, along)
        )
        return np.array(list(product(*choices)), np.int64).reshape(-1, self.case.ndim).T.copy()

    def _edges(self, placed: _Placed, t: float, exposure: AtPoints | None) -> Floats:
        body, shifts = self.bodies[placed.body], placed.shifts
        own = uncovered(body.sharp_points(self.axes, t) if body.deformation else self._sharp[placed.body], exposure)
        if not own.size:
            return own
        points = self.axes.index(placed.pose.place(own))
        if body.spans.any():  # the wall describes only one period
            nodes = Window(np.floor(points.min(1)).astype(np.int64), np.ceil(points.max(1)).astype(np.int64) + 1)
            shifts = self._shifts(nodes, np.ones(len(points), bool))
        return (points[:, None] + shifts[..., None]).reshape(len(points), -1)

    def _cuts(self, placed: _Placed, axis: int, t: float) -> Cuts:
        body, (center, rotation), across = self.bodies[placed.body], placed.pose, self._across[axis]
        origins, nodes = lines_past(tuple(placed.places), placed.first, center, rotation, axis)
        found = body.wall_at(t).hits(Lines(origins, rotation[axis], placed.places[axis] - center[axis]))
        position = found.along + center[axis]
        for face in body.flush:
            if face.axis == axis:
                position = face.moved(position, (-1 if body.fluid_inside else 1) * rotation @ found.normal)
        is_finite = np.isfinite(position)
        position[is_finite] = self.axes[axis].index(position[is_finite])
        found = Hits._make(map(np.ascontiguousarray, found._replace(along=position)))
        on_grid = nodes, placed.shifts, axis, across.first, across.end
        return cuts_of(found, self._side_count + placed.body, rotation, *on_grid)

    def _transitions(self, parts: list[Cuts], axis: int, depth: Ints) -> Transitions:
        parts = parts or [self._plane(np.zeros(0, np.int64), 0.0, 0, 1, axis)]
        cuts = parts[0] if len(parts) == 1 else Cuts._make(np.concatenate(columns, -1) for columns in zip(*parts))
        # At one position, enter the next solid before leaving the last.
        order = np.lexsort((-cuts.entering, cuts.position, cuts.line))
        span = self.window.first[axis] - _BEFORE, self.window.end[axis]
        return transitions(Cuts._make(map(np.ascontiguousarray, cuts)), order, self._ranks, self._walls, depth, *span)

    def _sides(self, axis: int) -> Iterator[Cuts]:
        """What lies beyond each side of the box is solid."""
        lines = np.arange(self._across[axis].size)
        nodes = np.insert(self._across[axis].nodes(lines), axis, 0, 0)
        for side in (side for side in range(self._side_count) if not self.case.periodic[side // 2]):
            normal, upper = divmod(side, 2)
            cells = self.axes[normal].cells
            if normal != axis:
                yield self._plane(lines[nodes[normal] >= cells if upper else nodes[normal] < 0], -np.inf, side, 1, axis)
            elif upper:
                yield self._plane(lines, cells - 0.5, side, 1, axis)
            else:
                yield from (self._plane(lines, -np.inf, side, 1, axis), self._plane(lines, -0.5, side, -1, axis))

    def _plane(self, lines: Ints, position: float, wall: int, entering: int, axis: int) -> Cuts:
        """One across these lines."""
        ones, ndim = np.ones(len(lines), np.int64), self.case.ndim
        normal = np.outer(np.eye(ndim)[axis], -entering * ones)
        return Cuts(lines, position * ones, wall * ones, entering * ones, normal, np.zeros((ndim, ndim, len(lines))))


def _bounds_of(placed: list[_Placed]) -> list[Window]:
    return [Window(each.bounds.first + by, each.bounds.end + by) for each in placed for by in each.shifts.T]


def _any_overlap(windows: list[Window]) -> bool:
    if len(windows) < 2:
        return False
    first, end = np.array([(each.first, each.end) for each in windows]).swapaxes(0, 1)
    return np.count_nonzero(((first[:, None] < end) & (first < end[:, None])).all(-1)) > len(windows)
