"""A body's coordinates in the lab."""

from functools import lru_cache

import numpy as np

from pariim.arrays import Floats
from pariim.case import BodySpec
from pariim.geometry.moving.turning import matrix_of, product, quaternion_of, rotation_by

_REMEMBERED_TIMES = 32


class Path:
    """The centre followed by the angle. Formulas give some coordinates, and the time step sets the `free` ones.

    In 3D there are three angles: the integrals over time of the angular velocity's components in the lab.
    """

    def __init__(self, spec: BodySpec) -> None:
        self.formulas, mountings = (*spec.center, spec.angle), spec.free.mountings
        self.free = np.array(list(mountings), np.int64)
        self.ndim, self._axis = len(spec.center), np.array(spec.axis)
        self.varies = self._spread(np.array([bool(formula.variables) for formula in self.formulas], float)) != 0
        self.varies[self.free] = True
        self.given = lru_cache(_REMEMBERED_TIMES)(self._of_formulas)
        self.tumbles, self.placings = spec.free.rotation is not None, 0
        speeds = [each.velocity for each in mountings.values()]
        start = self.given(0.0, 0)
        self.place(
            0.0,
            np.array([start[self.free], speeds, np.zeros(len(speeds))]),
            quaternion_of(start[3:]) if self.tumbles else None,
        )

    def _of_formulas(self, t: float, derivative: int) -> Floats:
        formulas = self.formulas
        for _ in range(derivative):
            formulas = tuple(formula.derivative("t") for formula in formulas)
        values = self._spread(np.array([formula.at(t) for formula in formulas], float))
        values.flags.writeable = False
        return values

    def forget(self) -> None:
        """After an input has changed what the formulas give."""
        self.given.cache_clear()
        self.placings += 1

    def _spread(self, values: Floats) -> Floats:
        return values if self.ndim == 2 else np.concatenate([values[:3], values[3] * self._axis])

    def quaternion(self, t: float) -> Floats:
        """(w, x, y, z), from the own axes of a body in 3D to the lab's."""
        if not self.tumbles:
            return quaternion_of(self.at(t, 0)[3:])
        return product(quaternion_of((self.at(t, 0) - self.at(self._time, 0))[3:]), self._attitude)

    def rotation(self, t: float) -> Floats:
        """From its own axes to the lab's."""
        return matrix_of(self.quaternion(t)) if self.ndim == 3 else rotation_by(self.at(t, 0)[2:])

    def place(self, t: float, state: Floats, attitude: Floats | None = None) -> None:
        """Set the free coordinates at time t, with their first and second derivatives.

        Turns about changing axes do not add up, so a body that `tumbles` needs its quaternion too.
        """
        self._time, self._state, self.placings = t, state, self.placings + 1
        if attitude is not None:
            self._attitude = attitude / np.linalg.norm(attitude)

    def at(self, t: float, derivative: int) -> Floats:
        """Not to be written to. Away from where they were placed, the free coordinates are extrapolated."""
        values = self.given(t, derivative)
        if not len(self.free):
            return values
        values, later = values.copy(), t - self._time
        values[self.free] = [1.0, later, later**2 / 2][: 3 - derivative] @ self._state[derivative:]
        return values
