"""Lays the walls of a 2D case across a window's lines."""

from collections.abc import Iterator

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.sweep import Outlines, Swept, far_material, nodes_round, periods_reaching, sweep
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window

_SIDES = 4


class Curves:
    def __init__(self, case: Case, bodies: list[Body], axes: Axes, window: Window) -> None:
        self.case, self.bodies, self.axes, self.window = case, bodies, axes, window
        self._sharp = [body.sharp_vertices(axes) for body in bodies]

    def swept(self, moving: bool, t: float) -> Swept:
        """Of the moving bodies, or else of the fixed ones and the sides."""
        loops = list(self._copies(moving, t))
        outlines = self._outlines(loops if moving else [*self._sides(), *loops], moving)
        edges = (self.axes.index(curve[self._sharp[wall - _SIDES], :, 0].T) for wall, curve, _ in loops)
        return Swept(
            [sweep(outlines, self.axes, self.window, axis) for axis in range(2)],
            far_material(outlines.depth),
            [self._bounds(coefficients) for _, coefficients, _ in loops],
            np.hstack([np.zeros((2, 0)), *edges]),
        )

    def _outlines(self, loops: list[tuple[int, Floats, Ints]], moving: bool) -> Outlines:
        loops = [(0, np.zeros((0, 2, 8)), np.zeros(0, np.int64)), *loops]
        starts = np.cumsum([0, *(len(successor) for _, _, successor in loops)])
        depth = [0] * _SIDES + [body.fluid_inside and body.moves == moving for body in self.bodies]
        return Outlines(
            np.concatenate([coefficients for _, coefficients, _ in loops]),
            np.concatenate([successor + start for (_, _, successor), start in zip(loops, starts)]),
            np.repeat([wall for wall, _, _ in loops], np.diff(starts)),
            np.array(depth, np.int64),
        )

    def _sides(self) -> Iterator[tuple[int, Floats, Ints]]:
        """What lies beyond each side of the box, as a rectangle of solid."""
        cells = np.array(self.axes.cells)
        for side in range(_SIDES):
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
        for wall, body in enumerate(self.bodies, _SIDES):
            if body.moves == moving:
                coefficients = body.segments(t)
                for periods in periods_reaching(self.window, self._bounds(coefficients), self.axes):
                    copy = coefficients.copy()
                    copy[..., 0] += np.multiply(periods, self.case.domain.lengths)
                    yield wall, copy, body.curve.successor

    def _bounds(self, coefficients: Floats) -> Window:
        vertices = coefficients[..., 0]
        return nodes_round(vertices.min(0), vertices.max(0), self.axes)
