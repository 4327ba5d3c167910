"""The material of each node in a window, the edges that walls block, and the crossings there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.geometry.axes import Axes
from pariim.geometry.body import Body
from pariim.geometry.crossings import SIDES, Crossings, crossings_along, joined
from pariim.geometry.sweep import FLUID, Outlines, far_material, paint, sweep, without_grazes
from pariim.geometry.window import Window

_ALL_BLOCKED = 2**SIDES - 1


@dataclass(frozen=True)
class Layout:
    window: Window
    material: Ints  # FLUID or a wall's number, [j, i]
    blocked: Ints  # bit d is set if a wall cuts the node's edge in direction d
    fixed: Crossings
    moving: Crossings
    changed: list[Window]  # all that the moving bodies have touched
    edges: Floats  # (axis, point) on the sharp edges, in node indices

    def is_near_an_edge(self, points: Floats, reach: float) -> Bools:
        if not self.edges.size or not points.size:
            return np.zeros(points.shape[1], bool)
        from scipy.spatial import KDTree  # slow to import, and most cases have no edge

        return KDTree(self.edges.T).query(points.T, distance_upper_bound=reach)[0] < np.inf

    def material_at(self, nodes: Ints) -> Ints:
        return self.material.ravel()[self.window.flat(nodes)]

    def is_near_change(self, nodes: Ints, margin: int) -> Bools:
        near = np.zeros(nodes.shape[1], bool)
        for changed in self.changed:
            near |= changed.grown(margin).holds(nodes)
        return near


class Surveyor:
    """Lays the walls on a window: the fixed ones once, the moving ones at any time."""

    def __init__(self, case: Case, bodies: list[Body], axes: Axes, window: Window) -> None:
        self.case, self.bodies, self.axes, self.window = case, bodies, axes, window
        self.moves = any(body.moves for body in bodies)
        material, blocked = np.full(window.shape, FLUID, np.int16), np.zeros(window.shape, np.uint8)
        self._sharp = [body.sharp_vertices(axes) for body in bodies]
        loops = list(self._copies(False, 0.0))
        fixed = self._lay(material, blocked, [*self._sides(), *loops], False)
        self.still = Layout(
            window, material, blocked, fixed, fixed.where(np.arange(0)), [], self._edges(np.zeros((2, 0)), loops)
        )
        # A moving container hides, for good, the fixed walls outside it.
        wetted = self.at(0.0).material_at(fixed.owner) == fixed.near
        self.still = replace(self.still, fixed=fixed.where(wetted))

    def at(self, t: float) -> Layout:
        if not self.moves:
            return self.still
        material, blocked, loops = self.still.material.copy(), self.still.blocked.copy(), list(self._copies(True, t))
        moving = self._lay(material, blocked, loops, True)
        changed = [self._bounds(coefficients) for _, coefficients, _ in loops]
        if any(body.moves and body.fluid_inside for body in self.bodies):
            changed = [self.window]
        return Layout(
            self.window, material, blocked, self.still.fixed, moving, changed, self._edges(self.still.edges, loops)
        )

    def _edges(self, known: Floats, loops: list[tuple[int, Floats, Ints]]) -> Floats:
        return np.hstack(
            [known, *(self.axes.index(curve[self._sharp[wall - SIDES], :, 0].T) for wall, curve, _ in loops)]
        )

    def _lay(self, material: Ints, blocked: Ints, loops: list[tuple[int, Floats, Ints]], moving: bool) -> Crossings:
        outlines, window = self._outlines(loops, moving), self.window
        lines = [sweep(outlines, self.axes, window, axis) for axis in range(2)]
        paint(material, window.first, lines[0].line, lines[0].position, lines[0].after, far_material(outlines))
        found = joined(*(crossings_along(without_grazes(lines[axis]), self.axes, axis) for axis in range(2)))
        found = found.where(window.holds(found.owner))
        found = found.where(material.ravel()[window.flat(found.owner)] == found.near)
        owners = window.flat(found.owner)
        np.bitwise_or.at(blocked.ravel(), owners, (1 << found.direction).astype(np.uint8))
        # A fluid node walled in on every side, in the cusp between two bodies say, holds no flow.
        walled_in = (blocked.ravel()[owners] == _ALL_BLOCKED) & (found.near == FLUID)
        material.ravel()[owners[walled_in]] = 0
        return found.where(~walled_in)

    def _outlines(self, loops: list[tuple[int, Floats, Ints]], moving: bool) -> Outlines:
        loops = [(0, np.zeros((0, 2, 8)), np.zeros(0, np.int64)), *loops]
        starts = np.cumsum([0, *(len(successor) for _, _, successor in loops)])
        depth = [0] * SIDES + [body.fluid_inside and body.moves == moving for body in self.bodies]
        return Outlines(
            np.concatenate([coefficients for _, coefficients, _ in loops]),
            np.concatenate([successor + start for (_, _, successor), start in zip(loops, starts)]),
            np.repeat([wall for wall, _, _ in loops], np.diff(starts)),
            np.array(depth, np.int64),
        )

    def _sides(self) -> Iterator[tuple[int, Floats, Ints]]:
        """What lies beyond each side of the box, as a rectangle of solid."""
        cells = np.array(self.axes.cells)
        for side in range(SIDES):
            axis, upper = divmod(side, 2)
            if not self.case.periodic[axis]:
                low, high = np.full(2, -100.5), cells + 99.5
                low[axis], high[axis] = (cells[axis] - 0.5, high[axis]) if upper else (low[axis], -0.5)
                corners = self.axes.position(np.array([low, (high[0], low[1]), high, (low[0], high[1])]).T).T
                coefficients = np.zeros((4, 2, 8))
                coefficients[..., 0], coefficients[..., 1] = corners, np.roll(corners, -1, 0) - corners
                yield side, coefficients, np.array([1, 2, 3, 0])

    def _copies(self, moving: bool, t: float) -> Iterator[tuple[int, Floats, Ints]]:
        """The bodies and their periodic copies that reach the window."""
        for wall, body in enumerate(self.bodies, SIDES):
            if body.moves == moving:
                coefficients = body.segments(t)
                for periods in self._periods(self._bounds(coefficients)):
                    copy = coefficients.copy()
                    copy[..., 0] += np.multiply(periods, self.case.domain.lengths)
                    yield wall, copy, body.curve.successor

    def _periods(self, bounds: Window) -> Iterator[tuple[int, ...]]:
        least, most = self.window.first - bounds.end, self.window.end - bounds.first
        return product(
            *(
                range(-(-a // axis.cells), b // axis.cells + 1) if axis.periodic else range(int(a <= 0 <= b))
                for a, b, axis in zip(least, most, self.axes)
            )
        )

    def _bounds(self, coefficients: Floats) -> Window:
        vertices = coefficients[..., 0]
        low, high = self.axes.index(np.column_stack([vertices.min(0), vertices.max(0)])).T
        return Window(np.floor(low).astype(np.int64) - 2, np.ceil(high).astype(np.int64) + 3)
