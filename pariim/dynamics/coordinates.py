"""The coordinates that the flow moves. Their values are places, speeds, and the quaternions of tumbling bodies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.body import Body
from pariim.geometry.moving.turning import product


class FreeCoordinates:
    """Says how they lie in an array, and places the bodies by one. Needed before any wall is laid."""

    def __init__(self, bodies: list[Body]) -> None:
        self.bodies = [body for body in bodies if body.motion.is_free]
        self._paths = paths = [body.motion.path for body in self.bodies]
        self.body = np.repeat(np.arange(len(paths)), [len(path.free) for path in paths])
        self.coordinate = np.array([each for path in paths for each in path.free], int)
        self._count, ndim = len(self.body), paths[0].ndim if paths else 0
        radii = np.array([body.radius_of(body.wall.samples) for body in self.bodies])
        self.levers = np.where(self.coordinate >= ndim, radii[self.body], 1.0)  # from a rate to a wall's speed
        self._is_laid = np.array([body.moves for body in self.bodies])[self.body]
        self._spins = np.flatnonzero(
            np.array([path.tumbles for path in paths], bool)[self.body] & (self.coordinate >= 3)
        )
        starts = [path.at(0.0, order)[path.free] for order in range(2) for path in paths]
        self.start = np.concatenate([np.zeros(0), *starts, *(path.quaternion(0.0) for path in paths if path.tumbles)])

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of the places, the speeds and the (body, 4) quaternions, or of their rates."""
        count = self._count
        return values[:count], values[count : 2 * count], values[2 * count :].reshape(-1, 4)

    def acceleration_in(self, rates: Floats) -> Floats:
        return self.split(rates)[1]

    def wall_speed_in(self, values: Floats) -> float:
        return float(np.abs(self.split(values)[1] * self.levers).max(initial=0.0))

    def place(
        self, t: float, values: Floats, acceleration: Floats, lag: float = 0.0, jerk: Floats | float = 0.0
    ) -> None:
        """A stage's values err by `lag` times their second derivative. Walls are laid where they truly are."""
        if not self.bodies:
            return
        position, velocity, attitudes = self.split(values)
        if attitudes.size:
            bending = self._turned(attitudes, acceleration) + self._turned(self._turned(attitudes, velocity), velocity)
            attitudes = attitudes - lag * bending
        self._placed = t, position - lag * acceleration, velocity - lag * jerk * self._is_laid, attitudes.copy()
        self.accelerate(acceleration)

    def accelerate(self, acceleration: Floats) -> None:
        """The bodies as they were last placed."""
        t, position, velocity, attitudes = self._placed
        state, quaternions = np.array([position, velocity, acceleration]), iter(attitudes)
        for index, path in enumerate(self._paths):
            path.place(t, state[:, self.body == index], next(quaternions) if path.tumbles else None)

    def write_rates(self, rates: Floats, values: Floats, acceleration: Floats) -> None:
        _, velocity, attitudes = self.split(values)
        turning = self._turned(attitudes, velocity) if attitudes.size else attitudes
        rates[:] = np.concatenate([velocity, acceleration, turning.ravel()])

    def _turned(self, attitudes: Floats, rates: Floats) -> Floats:
        """½ ω q, with ω taken from these rates of the free coordinates."""
        spins = rates[self._spins].reshape(-1, 3).T
        return product(np.vstack([np.zeros(len(attitudes)), spins]), attitudes.T).T / 2

    def rescale_attitudes(self, values: Floats) -> None:
        """Between steps only. The quaternions' lengths drift and mean nothing; a power of two changes no digit."""
        if (attitudes := self.split(values)[2]).size:
            attitudes /= 2 ** np.rint(np.log2(np.linalg.norm(attitudes, axis=1, keepdims=True)))

    def store(self, values: Floats, acceleration: Floats, earlier_rates: Floats) -> dict[str, Any]:
        position, velocity, attitudes = self.split(values)
        rows = np.array([position, velocity, acceleration, self.acceleration_in(earlier_rates)])
        return {"free_coordinates": rows.tolist(), "free_attitudes": attitudes.tolist()}

    def restore(self, scalars: Mapping[str, Any]) -> tuple[Floats, Floats, Floats]:
        """What was stored, or else the start."""
        position, velocity, attitudes = self.split(self.start)
        rows = np.array(scalars.get("free_coordinates", [position, velocity, 0 * velocity, 0 * velocity]))
        attitudes = np.ravel(scalars.get("free_attitudes", attitudes))
        return np.r_[rows[0], rows[1], attitudes], rows[2], np.r_[rows[1], rows[3], 0 * attitudes]
