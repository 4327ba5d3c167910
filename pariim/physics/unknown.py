"""One scalar field on its way through the Runge-Kutta stages."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.grid.grid import Vector
from pariim.operators import calculus
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.conditions import Conditions
from pariim.physics.runge_kutta import Stage, integrate
from pariim.physics.state import State
from pariim.physics.walls import Walls
from pariim.stencils.fits import Kind

_LAG_FIT = Kind(4, with_wall=False)
_SHORTEST_INTERVAL = 0.05  # of a usual step: rates closer in time than this differ mostly by noise


class Moment(NamedTuple):
    """Where a step stands. For the first stage, which comes before the step is chosen, `dt` is the nominal step."""

    stage: Stage
    origin: float
    dt: float

    @property
    def time(self) -> float:
        return self.origin + self.stage.start * self.dt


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

    def transport(self, moment: Moment, velocity: Vector, diffusivity: float | Floats, entering: Bools) -> None:
        """Set the rate to κ Δf − u·∇f."""
        walls, data = self.walls, self._wall_data(moment)
        self.ghosts = calculus.transport(
            self.rate, walls.region, self.value, velocity, diffusivity, walls.closure, data, entering
        )

    def _wall_data(self, moment: Moment) -> Floats:
        exact, fixed = self.walls.at(moment.time), self.walls.region.fixed_count
        if moment.stage.index == 0:
            self._fixed_data, self._fixed_register = exact[:, :fixed].copy(), np.zeros((2, fixed))
        if moment.stage.index == 0 or not self._lags:
            return exact
        moving = exact[:, fixed:]
        if self._history:
            second_rate = self.walls.closure.data_of(self._history[1], _LAG_FIT)[:, fixed:]
            moving = moving + moment.stage.lag * moment.dt**2 * second_rate
        return np.concatenate([self._fixed_data, moving], 1)

    def note_rate(self, moment: Moment) -> None:
        """To be called once the rate is complete."""
        if self._history and moment.stage.is_remembered:
            self._history[0].flat[:], self._remembered_time = self.rate.flat, moment.time
        if self._history and moment.stage.index == 0 and self._remembered_time is not None:
            remembered, second_rate = self._history
            np.subtract(self.rate.flat, remembered.flat, out=second_rate.flat)
            second_rate.flat /= max(moment.time - self._remembered_time, _SHORTEST_INTERVAL * moment.dt)

    def integrate(self, moment: Moment, handover: Handover | None) -> None:
        stage = moment.stage
        if handover:  # what the wall's value adds to a free extension
            self._wall_share = handover.gather(self.ghosts[0]) - handover.extended(self.value)
        integrate(self.value.flat, self._register.flat, self.rate.flat, stage.keep, stage.take, moment.dt)
        if self._lags and not self.walls.is_steady:
            rate = self.walls.fixed.rate(moment.time).ravel()
            integrate(self._fixed_data.ravel(), self._fixed_register.ravel(), rate, stage.keep, stage.take, moment.dt)

    def follow(self, handover: Handover | None) -> None:
        """Move on to the walls' next position."""
        if handover:
            handover.carry(self.value, self._register, *self._history)
            self.value.flat[handover.nodes] += self._wall_share
            self.walls.follow(handover.new)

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
