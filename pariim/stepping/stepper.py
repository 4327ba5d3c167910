"""The time step. Between steps the first stage's rates have already been found, and with them the pressure."""

import numpy as np

from pariim.case import Case
from pariim.geometry.clearance import Clearance
from pariim.geometry.layout import Surveyor
from pariim.physics.flow import Drift, Flow
from pariim.physics.heat import Heat
from pariim.physics.runge_kutta import Moment, stages_of
from pariim.stepping.pace import Pace
from pariim.stepping.step_size import towards


class Stepper:
    def __init__(
        self, case: Case, surveyor: Surveyor, clearance: Clearance, flow: Flow, heat: Heat | None, time: float
    ) -> None:
        self.time, self._surveyor, self._flow, self._heat = time, surveyor, flow, heat
        self._stages = stages_of(case.scheme.integrator)
        self._clearance, self._timers = clearance, flow.grid.timers
        self.pace = Pace(case, flow, heat, clearance)
        with np.errstate(all="ignore"):
            self._drift = self._first_rates()

    def step(self, until: float) -> float:
        """Take a step towards `until`, and return its length."""
        dt = towards(until - self.time, self.pace.allowed_step(self.time))
        end = until if dt == until - self.time else self.time + dt
        self._clearance.check_step(self.time, dt)
        self._clearance.check(end)
        with self._timers("explicit"), np.errstate(all="ignore"):  # a blow-up is reported once, by its own message
            for stage in self._stages:
                moment, t = Moment(stage, self.time, dt), end if stage.end == 1 else self.time + stage.end * dt
                if not stage.is_first:
                    self._rates(moment, self._drift)
                with self._timers("geometry"):
                    layout = self._surveyor.at(t)
                self._flow.advance(moment, self._drift, layout, t)
                if self._heat:
                    self._heat.advance(moment, layout)
            self.time = end
            self._drift = self._first_rates()
        return dt

    def _rates(self, moment: Moment, drift: Drift | None) -> Drift:
        """∂u/∂t = F − ∇p − ∇χ/τ, and ∂T/∂t. The drift χ is measured in the first stage, and kept for the others."""
        self._flow.accelerate(moment)
        drift = drift or self._flow.measure_drift(moment)
        self._flow.project(moment, drift)
        if self._heat:
            self._heat.evaluate(moment)
        return drift

    def _first_rates(self) -> Drift:
        drift = self._rates(Moment(self._stages[0], self.time, self.pace.nominal_step(self.time)), None)
        self._flow.grid.team.agree()
        return drift
