"""Velocities that formulas give in a body's own frame."""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Formula
from pariim.geometry.wall import VelocityField


class FormulaField:
    def __init__(self, formulas: tuple[Formula, ...], origin: Floats | float = 0.0) -> None:
        self._formulas, self._origin = formulas, origin

    def velocity(self, points: Floats, t: float, by: str = "") -> Floats:
        points = (points.T - self._origin).T
        return np.array([(each.derivative(by) if by else each)(points, t) for each in self._formulas])

    def field(self, points: Floats, t: float) -> VelocityField:
        gradient = np.stack([self.velocity(points, t, by) for by in "xyz"[: len(points)]], 1)
        return VelocityField(self.velocity(points, t), self.velocity(points, t, "t"), gradient)
