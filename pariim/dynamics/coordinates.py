"""The coordinates that the flow moves, on their way through the Runge-Kutta stages."""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.body import Body
from pariim.geometry.moving.turning import product
from pariim.physics.runge_kutta import Moment, integrate
from pariim.physics.state import State


class FreeCoordinates:
    """Their places and speeds, which they keep their bodies' paths informed of. Needed before any wall is laid."""

    def __init__(self, bodies: list[Body], state: State) -> None:
        self.bodies = [body for body in bodies if body.motion.is_free]
        paths = [body.motion.path for body in self.bodies]
        self.body = np.repeat(np.arange(len(paths)), [len(path.free) for path in paths])
        self.coordinate = np.concatenate([path.free for path in paths])
        self.first = np.concatenate([[path.at(0.0, order)[path.free] for order in range(3)] for path in paths], 1)
        self._is_laid = np.array([body.moves for body in self.bodies])[self.body]
        stored = np.array(state.scalars.get("free_coordinates", [*self.first, *np.zeros((2, len(self.body)))]))
        # The quaternions of the bodies that turn about all axes follow the places and the speeds.
        self._tumbling = [path for path in paths if path.tumbles]
        self._spins = np.flatnonzero(np.array([path.tumbles for path in paths])[self.body] & (self.coordinate >= 3))
        attitudes = np.ravel(state.scalars.get("free_attitudes", [path.quaternion(0.0) for path in self._tumbling]))
        self.value, self.rate = np.append(stored[:2], attitudes), np.append(stored[1:3], np.zeros(len(attitudes)))
        self._register, count = np.zeros(len(self.value)), len(self.body)
        self.position, self.velocity = self.value[: 2 * count].reshape(2, -1)
        self._attitudes, self._turning = (each[2 * count :].reshape(-1, 4) for each in (self.value, self.rate))
        self.acceleration, self._remembered, self._jerk = self.rate[count : 2 * count], stored[3], stored[4]
        self._remembered_time = state.scalars.get("free_rate_time")
        self.place(state.time)

    def place(self, t: float, lag: float = 0.0) -> None:
        """A stage's values err by `lag` times their second derivative. Walls are laid where they truly are."""
        true = np.array([self.position - lag * self.acceleration, self.velocity - lag * self._jerk * self._is_laid])
        self._placed = np.array([*true, self.acceleration])
        self._inform(t, self._placed)
        if self._tumbling:
            bending = self._turned(self._attitudes, self.acceleration)
            bending += self._turned(self._turned(self._attitudes, self.velocity), self.velocity)
            for path, attitude in zip(self._tumbling, self._attitudes - lag * bending):
                path.set_attitude(t, attitude)

    def _turned(self, attitudes: Floats, rates: Floats) -> Floats:
        """½ ω q, with ω taken from these rates of the free coordinates."""
        spins = rates[self._spins].reshape(-1, 3).T
        return product(np.vstack([np.zeros(len(attitudes)), spins]), attitudes.T).T / 2

    def _inform(self, t: float, state: Floats) -> None:
        for index, body in enumerate(self.bodies):
            body.motion.path.set(t, state[:, self.body == index])

    def accelerate(self, change: Floats, moment: Moment) -> None:
        self.acceleration += change
        self.rate[: len(change)] = self.velocity
        if self._tumbling:
            self._turning[:] = self._turned(self._attitudes, self.velocity)
        self._inform(moment.time, np.array([*self._placed[:2], self.acceleration]))
        if moment.stage.is_remembered:
            self._remembered, self._remembered_time = self.acceleration.copy(), moment.time
        if moment.stage.is_first and self._remembered_time is not None:
            self._jerk = (self.acceleration - self._remembered) / max(
                moment.time - self._remembered_time, 0.05 * moment.dt
            )

    def advance(self, moment: Moment, t: float) -> None:
        """Finish the stage, which ends at time t."""
        integrate(self.value, self._register, self.rate, moment.stage.a, moment.stage.b, moment.dt)
        self.place(t, moment.stage.end_lag * moment.dt**2)

    def rescale_attitudes(self) -> None:
        """Between steps only. The quaternions' lengths drift and mean nothing; a power of two changes no digit."""
        if self._tumbling:
            self._attitudes /= 2 ** np.rint(np.log2(np.linalg.norm(self._attitudes, axis=1, keepdims=True)))

    def save(self, state: State) -> None:
        state.scalars["free_coordinates"] = np.array([*self._placed, self._remembered, self._jerk]).tolist()
        state.scalars["free_rate_time"] = self._remembered_time
        if self._tumbling:
            state.scalars["free_attitudes"] = self._attitudes.tolist()
