"""The coordinates that the flow moves, on their way through the Runge-Kutta stages."""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.body import Body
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
        self.value, self.rate, self._register = stored[:2].ravel(), stored[1:3].ravel(), np.zeros(2 * len(self.body))
        self.position, self.velocity = self.value.reshape(2, -1)
        self.acceleration, self._remembered, self._jerk = self.rate.reshape(2, -1)[1], stored[3], stored[4]
        self._remembered_time = state.scalars.get("free_rate_time")
        self.place(state.time)

    def place(self, t: float, lag: float = 0.0) -> None:
        """A stage's values err by `lag` times their second derivative. Walls are laid where they truly are."""
        true = np.array([self.position - lag * self.acceleration, self.velocity - lag * self._jerk * self._is_laid])
        self._placed = np.array([*true, self.acceleration])
        self._inform(t, self._placed)

    def _inform(self, t: float, state: Floats) -> None:
        for index, body in enumerate(self.bodies):
            body.motion.path.set(t, state[:, self.body == index])

    def accelerate(self, change: Floats, moment: Moment) -> None:
        self.acceleration += change
        self.rate[: len(change)] = self.velocity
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

    def save(self, state: State) -> None:
        state.scalars["free_coordinates"] = np.array([*self._placed, self._remembered, self._jerk]).tolist()
        state.scalars["free_rate_time"] = self._remembered_time
