"""The time step. Between steps the first stage's rates have already been found, and with them the pressure."""

import numpy as np

from pariim.case import Case
from pariim.geometry.distances.clearance import Clearance
from pariim.geometry.laying.layout import Surveyor
from pariim.physics.flow import Drift
from pariim.physics.runge_kutta import Moment, stages_of
from pariim.physics.state import State
from pariim.stepping.long_steps import LongSteps, has_long_steps
from pariim.stepping.rates import Rates
from pariim.stepping.step_size import towards


class Stepper:
    def __init__(self, case: Case, surveyor: Surveyor, clearance: Clearance, rates: Rates, state: State) -> None:
        self.time, self._surveyor, self._clearance, self._rates = state.time, surveyor, clearance, rates
        self._stages, self._timers = stages_of(case.scheme.integrator), rates.flow.grid.timers
        accurate = state.scalars.get("accurate_step", 0.0)
        self._long = LongSteps(case, surveyor, rates, accurate) if has_long_steps(case) else None
        with np.errstate(all="ignore"):
            self._drift = self._first_rates()
            if rates.bodies and not state.step:  # the step depends on their acceleration, which was not known
                rates.bodies.free.place(self.time)
                self._drift = self._first_rates()

    def step(self, until: float) -> float:
        """Take a step towards `until`, and return its length."""
        with self._timers("explicit"), np.errstate(all="ignore"):  # a blow-up is reported once, by its own message
            dt = self._long_step(until) or self._usual_step(until)
            if self._rates.bodies:
                self._rates.bodies.free.rescale_attitudes()
            self._drift = self._first_rates()
        return dt

    def _usual_step(self, until: float) -> float:
        flow, heat, bodies = self._rates.flow, self._rates.heat, self._rates.bodies
        dt, end = self._towards(until, self._rates.pace.allowed_step(self.time))
        self._check_ahead(dt, end)
        for stage in self._stages:
            moment, t = Moment(stage, self.time, dt), end if stage.end == 1 else self.time + stage.end * dt
            if not stage.is_first:
                self._rates.at(moment, self._drift)
            if bodies:
                bodies.free.advance(moment, t)
            with self._timers("geometry"):
                layout = self._surveyor.at(t)
            flow.advance(moment, self._drift, layout, t)
            if heat:
                heat.advance(moment, layout)
        self.time = end
        return dt

    def _long_step(self, until: float) -> float | None:
        while self._long:
            dt, end = self._towards(until, self._long.longest())
            if self._long.pays(dt):
                dt, end = self._towards(until, self._clearance.longest_step(self.time, dt))
            if not self._long.pays(dt):
                break
            self._check_ahead(dt, end)
            if self._long.attempt(self.time, dt, end):
                self._rates.pace.allow_for_data(self.time, dt)
                self.time = end
                return dt
            self._drift = self._rates.afresh(self.time)
        return None

    def _check_ahead(self, dt: float, end: float) -> None:
        self._clearance.check_step(self.time, dt)
        self._clearance.check(end)
        if self._rates.bodies:
            self._rates.bodies.check(self.time)

    def _towards(self, until: float, longest: float) -> tuple[float, float]:
        """A step's length and its end."""
        dt = towards(until - self.time, longest)
        return dt, until if dt == until - self.time else self.time + dt

    def _first_rates(self) -> Drift:
        self._rates.pace.nominal_step(self.time)
        drift = self._rates.afresh(self.time)
        self._rates.team.agree()
        return drift

    def describe(self) -> str:
        pace = self._rates.pace
        text = f"step: {pace.nominal:.4g} at the start, so about {pace.case.time.end / pace.nominal:,.0f} steps"
        goes_long = self._long and self._long.pays(min(pace.without_diffusion, 100 * pace.nominal))
        return text + (", or fewer: they outgrow diffusion's limit as the flow calms down" if goes_long else "")

    def save(self, state: State) -> None:
        if self._rates.bodies:
            self._rates.bodies.save(state)
        if self._long:
            state.scalars["accurate_step"] = self._long.accurate
