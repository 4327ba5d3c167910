"""The time step. Between steps the first stage's rate has already been found, and with it the pressure."""

import numpy as np

from pariim.case import Case
from pariim.geometry.clearance import Clearance
from pariim.geometry.layout import Surveyor
from pariim.physics.flow import Flow
from pariim.physics.heat import Heat
from pariim.physics.pace import Pace
from pariim.physics.runge_kutta import stages_of
from pariim.physics.step_size import towards
from pariim.physics.unknown import Moment


class Stepper:
    def __init__(
        self, case: Case, surveyor: Surveyor, clearance: Clearance, flow: Flow, heat: Heat | None, time: float
    ) -> None:
        self.time, self._surveyor, self._team = time, surveyor, flow.grid.team
        self._stages = stages_of(case.scheme.integrator)
        self._equations: list[Flow | Heat] = [flow, heat] if heat else [flow]
        self._clearance, self._timers = clearance, flow.grid.timers
        self.pace = Pace(case, flow, heat, clearance)

    def prepare(self) -> None:
        self._evaluate(Moment(self._stages[0], self.time, self.pace.nominal_step(self.time)))
        self._team.agree()

    def step(self, until: float) -> float:
        """Take a step towards `until`, and return its length."""
        dt = towards(until - self.time, self.pace.allowed_step(self.time))
        end = until if dt == until - self.time else self.time + dt
        self._clearance.check_step(self.time, dt)
        self._clearance.check(end)
        for stage in self._stages:
            moment = Moment(stage, self.time, dt)
            if stage.index:
                self._evaluate(moment)
            self._advance(moment, end if stage is self._stages[-1] else self.time + stage.end * dt)
        self.time = end
        self.prepare()
        return dt

    def _evaluate(self, moment: Moment) -> None:
        with self._timers("explicit"), np.errstate(all="ignore"):  # a blow-up is reported once, by its own message
            for equation in self._equations:
                equation.evaluate(moment)

    def _advance(self, moment: Moment, t: float) -> None:
        with self._timers("geometry"):
            layout = self._surveyor.at(t)
        with self._timers("explicit"), np.errstate(all="ignore"):
            for equation in self._equations:
                equation.advance(moment, layout, t)
