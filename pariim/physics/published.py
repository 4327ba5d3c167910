"""The published variant: u* gathers the unprojected rates F, and each stage projects it afresh.

    c Δt Δφ = ∇·u* − r ∇·u⁰,   c Δt ∂ₙφ = n·(u* − u_b) − r n·(u⁰ − u_b⁰),   u = u* − c Δt ∇φ

c is the fraction of the step at which the stage ends, and r = c₁/c̃₁ in the first stage and 0 after it.
The first stage's φ is the pressure at the step's start.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.body import Body
from pariim.geometry.layout import Layout
from pariim.grid.grid import Field
from pariim.operators import bulk, calculus
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.navier_stokes import NavierStokes
from pariim.physics.state import State
from pariim.physics.unknown import Moment
from pariim.pressure.solver import REPORTED


class PublishedFlow(NavierStokes):
    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        ratio = case.scheme.first_stage_ratio
        self._ratio = (2 / 3 if region.series.moves else 0.0) if ratio is None else ratio
        self._correction = self.grid.vector()  # u − u*
        self._origin = self.grid.vector()
        self._change_rate: float | None = None

    def evaluate(self, moment: Moment) -> None:
        if moment.stage.index == 0:
            self._leak = self._excess(self.divergence, self.velocity, self._wall_velocity(moment.time))
            self._note_drift(moment)
            self._moments = []
            for origin, u in zip(self._origin, self.velocity):
                origin.flat[:] = u.flat
        self._moments.append(moment)
        self._accelerate(moment)

    def advance(self, moment: Moment, layout: Layout, t: float) -> None:
        handover = Handover(self.region, layout) if self.region.series.moves else None
        for component, correction in zip(self.components, self._correction):
            component.integrate(moment, handover)
            if moment.stage.index:
                component.value.flat -= correction.flat
            correction.flat[:] = 0
        self._find_potential(self.velocity, moment, moment.stage.index)
        calculus.add_gradient(self._correction, self.region, self._p, -moment.stage.end * moment.dt)
        for component, correction in zip(self.components, self._correction):
            component.value.flat += correction.flat
            component.follow(handover)
        if handover:
            handover.carry(*self._correction, *self._origin)
            self.region = handover.new
        self.grid.share(*self.velocity)
        if moment.stage.end == 1:
            changes = (u.flat - origin.flat for u, origin in zip(self.velocity, self._origin))
            self._change_rate = bulk.largest_magnitude(*changes, self.region.inside) / moment.dt

    def change_rate(self) -> float:
        """Over the last step: the rates themselves are not projected, and serve only before the first."""
        return super().change_rate() if self._change_rate is None else self._change_rate

    def save(self, state: State) -> None:
        super().save(state)
        if self._change_rate is not None:
            state.scalars["change_rate"] = float(self.grid.team.max(self._change_rate))

    def restore(self, state: State) -> None:
        super().restore(state)
        self._change_rate = state.scalars.get("change_rate")

    def pressure(self) -> Field:
        """From the first stage of a nominal step."""
        moment, trial = self._moments[0], self._correction
        for out, u, rate in zip(trial, self.velocity, self.acceleration):
            out.flat[:] = u.flat + moment.stage.end * moment.dt * rate.flat
        self._find_potential(trial, moment, REPORTED)
        self.solver.current.set_level(self._p)
        return self._p

    def _find_potential(self, unprojected: tuple[Field, ...], moment: Moment, series: int | str) -> None:
        self.grid.share(*unprojected)
        slopes = self._excess(self._source, unprojected, self._wall_target(moment))
        if moment.stage.index == 0:
            bulk.add_multiple(self._source.flat, -self._ratio, self.divergence.flat, self.region.inside)
            slopes -= self._ratio * self._leak
        elapsed = moment.stage.end * moment.dt
        self._source.flat /= elapsed
        self._solve(self._p, slopes / elapsed, moment.time, series)

    def _wall_target(self, moment: Moment) -> list[Floats]:
        """u_b at the stage's end: integrated as u* is for the high-order condition, else exact."""
        if self.case.scheme.pressure_condition == "first-order":
            return self._wall_velocity(moment.origin + moment.stage.end * moment.dt)
        rates = [np.array(self._wall_acceleration(earlier.time)) for earlier in self._moments]
        change = moment.dt * sum(weight * rate for weight, rate in zip(moment.stage.weights, rates))
        return list(np.array(self._wall_velocity(moment.origin)) + change)
