"""The published variant: u* gathers the unprojected rates F, and each stage projects it afresh.

    c Δt Δφ = ∇·u* − r ∇·u⁰,   c Δt ∂ₙφ = n·(u* − u_b) − r n·(u⁰ − u_b⁰),   u = u* − c Δt ∇φ

c is the fraction of the step at which the stage ends, and r = c₁/c̃₁ in the first stage and 0 after it.
The first stage's φ is the pressure at the step's start.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.layout import Layout
from pariim.grid.grid import Field, Vector
from pariim.operators import bulk
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.continuity import excess
from pariim.physics.flow import Drift
from pariim.physics.navier_stokes import NavierStokes
from pariim.physics.runge_kutta import Moment
from pariim.physics.state import State
from pariim.pressure.solver import REPORTED


class PublishedFlow(NavierStokes):
    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        ratio = case.scheme.first_stage_ratio
        self._ratio = (2 / 3 if region.series.moves else 0.0) if ratio is None else ratio
        self._correction = self.grid.vector()  # u − u*
        self._origin = self.grid.vector()
        self._change_rate: float | None = None
        self._stages: list[tuple[Moment, Floats]] = []  # of this step so far, each with the sides' pressure
        self._first = Drift(np.zeros(0), 0.0, 0.0)  # kept for the reported pressure

    def measure_drift(self, moment: Moment) -> Drift:
        """Also begins the step."""
        self._stages.clear()
        for origin, u in zip(self._origin, self.velocity):
            origin.flat[:] = u.flat
        self._first = self._drift(
            excess(self.divergence, self.region, self.velocity, self._wall_velocity(moment.time)), moment
        )
        return self._first

    def project(self, moment: Moment, drift: Drift) -> None:
        """The rate stays as it is: this variant projects the velocity, once the stage has added to it."""
        self._stages.append((moment, self.given_pressure(moment.time)[: self.region.fixed_count]))

    def advance(self, moment: Moment, drift: Drift, layout: Layout, t: float) -> None:
        handover = Handover(self.region, layout) if self.region.series.moves else None
        wall_shares = [component.wall_share(handover) for component in self.components] if handover else []
        for component, correction in zip(self.components, self._correction):
            component.integrate(moment)
            if not moment.stage.is_first:
                component.value.flat -= correction.flat
            correction.flat[:] = 0
        data = self._find_potential(self._p, self.velocity, moment, drift, moment.stage.index)
        self._subtract_gradient(self._correction, self._p, data, moment.stage.end * moment.dt)
        for component, correction in zip(self.components, self._correction):
            component.value.flat += correction.flat
        if handover:
            for component, wall_share in zip(self.components, wall_shares):
                component.follow(handover, wall_share)
            handover.carry(*self._correction, *self._origin)
            self.region = handover.new
        self.grid.share(*self.velocity)
        if moment.stage.end == 1:
            changes = tuple(u.flat - origin.flat for u, origin in zip(self.velocity, self._origin))
            self._change_rate = bulk.longest(changes, self.region.inside) / moment.dt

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

    def write_pressure(self, out: Field, t: float) -> None:
        """From the first stage of a nominal step."""
        moment, trial = self._stages[0][0], self._correction
        for component, u, rate in zip(trial, self.velocity, self.acceleration):
            component.flat[:] = u.flat + moment.stage.end * moment.dt * rate.flat
        self._find_potential(out, trial, moment, self._first, REPORTED)
        self._set_level(out, self.given_pressure(t))

    def _find_potential(
        self, out: Field, unprojected: Vector, moment: Moment, drift: Drift, series: int | str
    ) -> Floats:
        """Returns the walls' data for it."""
        self.grid.share(*unprojected)
        data = excess(self._source, self.region, unprojected, self._wall_target(moment))
        if moment.stage.is_first:
            bulk.add_multiple(self._source.flat, -self._ratio, self.divergence.flat, self.region.inside, 0.0)
            data -= self._ratio * drift.leak
        impulse = moment.dt * sum(weight * given for weight, (_, given) in zip(moment.stage.weights, self._stages))
        data[: self.region.fixed_count] += impulse
        elapsed = moment.stage.end * moment.dt
        self._source.flat /= elapsed
        self.solver.solve(out, self.region, self._source, data / elapsed, moment.time, series, drift.harmless)
        return data / elapsed

    def _wall_target(self, moment: Moment) -> list[Floats]:
        """u_b at the stage's end: integrated as u* is for the high-order condition, else exact."""
        if self.case.scheme.pressure_condition == "first-order":
            return self._wall_velocity(moment.origin + moment.stage.end * moment.dt)
        rates = [np.array(self._wall_acceleration(earlier.time)) for earlier, _ in self._stages]
        change = moment.dt * sum(weight * rate for weight, rate in zip(moment.stage.weights, rates))
        return list(np.array(self._wall_velocity(moment.origin)) + change)
