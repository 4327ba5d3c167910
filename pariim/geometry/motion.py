"""The rigid motion of a body, with exact derivatives."""

from functools import lru_cache

import numpy as np

from pariim.arrays import Floats
from pariim.case.formulas.formula import Formula

_REMEMBERED_TIMES = 32


class Motion:
    """Points and vectors are shaped (axis, ...)."""

    def __init__(self, center: tuple[Formula, ...], angle: Formula) -> None:
        self.formulas = (*center, angle)
        self.translates = any(formula.variables for formula in center)
        self.is_still = not self.translates and not angle.variables
        self.coordinates = lru_cache(_REMEMBERED_TIMES)(self._coordinates)
        self.rotation = lru_cache(_REMEMBERED_TIMES)(self._rotation)

    def _coordinates(self, t: float, derivative: int) -> Floats:
        """The centre followed by the angle, or a time derivative of them."""
        formulas = self.formulas
        for _ in range(derivative):
            formulas = tuple(formula.derivative("t") for formula in formulas)
        return _read_only(np.array([formula.at(t) for formula in formulas], float))

    def displaces(self, is_round: bool) -> bool:
        """Whether a wall changes place, given whether it is a circle about the centre."""
        return self.translates or not (self.is_still or is_round)

    def center(self, t: float) -> Floats:
        return self.coordinates(t, 0)[:-1]

    def angle(self, t: float) -> float:
        return float(self.coordinates(t, 0)[-1])

    def spin(self, t: float) -> float:
        return float(self.coordinates(t, 1)[-1])

    def _rotation(self, t: float) -> Floats:
        """The matrix from the body's own axes to the lab's."""
        cos, sin = np.cos(self.angle(t)), np.sin(self.angle(t))
        return _read_only(np.array([[cos, -sin], [sin, cos]]))

    def turn(self, vectors: Floats, t: float) -> Floats:
        return (self.rotation(t) @ vectors.reshape(2, -1)).reshape(vectors.shape)

    def place(self, points: Floats, t: float) -> Floats:
        """From the body's own frame to the lab."""
        return (self.turn(points, t).T + self.center(t)).T

    def locate(self, points: Floats, t: float) -> Floats:
        """From the lab to the body's own frame."""
        return ((points.T - self.center(t)) @ self.rotation(t)).T

    def velocity(self, points: Floats, t: float) -> Floats:
        """The rigid velocity at lab points, which must not have been wrapped through a periodic side."""
        return self._rigid_field(self.coordinates(t, 1), points, t)

    def velocity_rate(self, points: Floats, t: float) -> Floats:
        """The time derivative of `velocity` at fixed lab points, past which the centre drifts."""
        u, v, spin = self.coordinates(t, 1)
        return self._rigid_field(self.coordinates(t, 2) + spin * np.array([v, -u, 0.0]), points, t)

    def _rigid_field(self, rates: Floats, points: Floats, t: float) -> Floats:
        x, y = self.center(t)
        return np.array([rates[0] - rates[2] * (points[1] - y), rates[1] + rates[2] * (points[0] - x)])


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
