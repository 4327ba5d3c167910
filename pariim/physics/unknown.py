"""One scalar field on its way through the Runge-Kutta stages."""

from collections.abc import Mapping

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.grid.grid import Vector
from pariim.operators import calculus
from pariim.operators.closure import Closed, Closure
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.conditions import Conditions
from pariim.physics.runge_kutta import Moment, integrate
from pariim.physics.state import State
from pariim.physics.walls import Walls

_SHORTEST_INTERVAL = 0.05  # of a usual step: rates closer in time than this differ mostly by noise


class Unknown:
    """If it `lags`, its wall data err at each stage just as the stage's values do, which keeps the order.

    On fixed walls that comes from integrating the data's rate, and on moving ones from an estimate of ∂²/∂t².
    """

    def __init__(self, name: str, conditions: Conditions, region: Region, lags: bool) -> None:
        grid = region.grid
        self.name, self.walls, self._lags = name, Walls(conditions, region), lags
        self.value, self.rate, self._register = grid.field(), grid.field(), grid.field()
        self._history = (grid.field(), grid.field()) if lags and region.series.moves else ()
        self._remembered_time: float | None = None
        self._fixed_data, self._fixed_register = np.zeros((2, 2, region.fixed_count))
        self.closed = Closed(np.zeros((0, 0)), np.zeros(0))  # as the latest rate found them

    def transport(
        self, moment: Moment, velocity: Vector, diffusivity: float | Floats, entering: Bools, closure: Closure
    ) -> None:
        """Set the rate to κ Δf − u·∇f."""
        region, data = self.walls.region, self._wall_data(moment)
        self.closed = calculus.transport(self.rate, region, self.value, velocity, diffusivity, closure, data, entering)

    def _wall_data(self, moment: Moment) -> Floats:
        exact, fixed = self.walls.at(moment.time), self.walls.region.fixed_count
        if self.walls.is_steady and not self._history:
            return exact
        if moment.stage.is_first:
            self._fixed_data[:] = exact[:, :fixed]
        if moment.stage.is_first or not self._lags:
            return exact
        moving = exact[:, fixed:]
        if self._history:
            second_rate = self.walls.closure.data_of(self._history[1], self.walls.region.kinds.of_changes)[:, fixed:]
            moving = moving + moment.stage.lag * moment.dt**2 * second_rate
        return np.concatenate([self._fixed_data, moving], 1)

    def note_rate(self, moment: Moment, rough: Floats | float = 0.0) -> None:
        """To be called once the rate is complete. Its `rough` part says nothing of how it changes."""
        if self._history and moment.stage.is_remembered:
            self._history[0].flat[:], self._remembered_time = self.rate.flat - rough, moment.time
        if self._history and moment.stage.is_first and self._remembered_time is not None:
            remembered, second_rate = self._history
            np.subtract(self.rate.flat - rough, remembered.flat, out=second_rate.flat)
            second_rate.flat /= max(moment.time - self._remembered_time, _SHORTEST_INTERVAL * moment.dt)

    def forget_rates(self) -> None:
        """After a step that had other stages."""
        self._remembered_time = None
        for field in self._history:
            field.flat[:] = 0

    def wall_share(self, handover: Handover) -> Floats:
        """What the wall's value adds to a free extension of the values from which the latest rate was found."""
        return handover.gather(self.closed.rows[0]) - handover.extended(self.value)

    def integrate(self, moment: Moment) -> None:
        coefficients = moment.stage.a, moment.stage.b, moment.dt
        integrate(self.value.flat, self._register.flat, self.rate.flat, *coefficients)
        if self._lags and not self.walls.is_steady:
            rate = self.walls.fixed.rate(moment.time)
            integrate(self._fixed_data.ravel(), self._fixed_register.ravel(), rate.ravel(), *coefficients)

    def follow(self, handover: Handover, wall_share: Floats) -> None:
        """Move on to the walls' next position."""
        handover.carry(self.value, self._register, *self._history)
        self.value.flat[handover.nodes] += wall_share
        self.walls.follow(handover.new)

    def take(self, given: Mapping[str, Floats]) -> None:
        """Its own of some fields on the rank's cells, wherever that is a number."""
        if (values := given.get(self.name)) is not None:
            grid = self.value.grid
            np.copyto(
                self.value.owned, values, where=np.isfinite(values) & grid.block.cut(self.walls.region.inside, grid.own)
            )

    def save(self, state: State) -> None:
        state.fields[self.name] = self.value.owned
        if self._history and self._remembered_time is not None:
            state.fields[f"{self.name}_rate"] = self._history[0].owned
            state.scalars[f"{self.name}_rate_time"] = self._remembered_time

    def restore(self, state: State) -> None:
        self.value.owned[:] = state.fields[self.name]
        if self._history and f"{self.name}_rate" in state.fields:
            self._history[0].owned[:] = state.fields[f"{self.name}_rate"]
            self._remembered_time = state.scalars[f"{self.name}_rate_time"]
