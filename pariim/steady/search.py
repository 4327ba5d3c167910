"""Pseudo-transient continuation: backward Euler steps that grow as fast as Newton's method can follow.

It stands in for the time stepper. Its time counts the iterations.
"""

import numpy as np

from pariim.case import Case
from pariim.errors import SolverError
from pariim.physics.state import State
from pariim.steady.anchors import refuse_loose_levels
from pariim.steady.equations import Equations
from pariim.steady.newton import Newton, Outcome
from pariim.stepping.rates import Rates

MOST_ITERATIONS = 100
_FIRST_STEP = 80.0  # of those that advection alone would allow
_SLOWER, _ENDLESS = 30.0, 1e8  # times the box's longest: that of its slowest mode, at a guess, and the longest step
_WANTED_CONTRACTION, _WANTED_CHANGE, _MOST_GROWTH, _RETREAT, _RETREATS = 0.6, 0.03, 30.0, 4.0, 12
# The factors are renewed after this ratio of steps, this change of the fields, or as many iterations as that costs.
_STALE_STEP, _STALE_CHANGE, _STALE_EFFORT = 10.0, 1.0, 60
_NEARLY_SETTLED = 1e-3  # below this change, a crossing that the flow all but grazes may no longer switch to and fro
_SETTLED, _BALANCED = 1e-5, 1e-7  # the default's limits on the last change, and on the scaled residual


class SteadySearch:
    def __init__(self, case: Case, rates: Rates, state: State) -> None:
        self.time, self._case, self._rates, self._timers = state.time, case, rates, rates.flow.grid.timers
        refuse_loose_levels(case, rates)
        rates.pace.nominal_step(0.0)
        rates.afresh(0.0)
        rates.team.agree()
        self._equations, rates.flow.holds_inflow = Equations(rates), True
        self._newton, self._residual = Newton(self._equations), np.zeros(self._equations.size)
        self._step = state.scalars.get("pseudo_step") or _FIRST_STEP * self._cell_time()
        self._factored_step, self._moved, self._effort, self._count = 0.0, np.inf, 0, 0
        self.iterations, self.change_rate, self.is_found = 0, np.inf, False

    def _cell_time(self) -> float:
        pace = self._rates.pace
        return min(pace.without_diffusion, pace.nominal * max(self._rates.flow.grid.cells) ** 2 / _FIRST_STEP)

    def _slowest_time(self) -> float:
        """In which the flow, or failing that diffusion, crosses the box."""
        length, case = max(self._case.domain.lengths), self._case
        diffusivities = [case.fluid.viscosity, *([case.heat.diffusivity] if case.heat else ())]
        return length / (self._rates.pace.speed + min(filter(None, diffusivities)) / length)

    def step(self, until: float) -> float:
        """One iteration. Returns the length of its backward Euler step."""
        if self._count == MOST_ITERATIONS:
            raise self._failure(f"in {MOST_ITERATIONS} iterations")
        with self._timers("steady"), np.errstate(all="ignore"):
            wanted, outcome = self._step, self._accepted_iteration()
            taken, self._count, self.time = self._step, self._count + 1, self.time + 1
            growth = max(
                _WANTED_CONTRACTION / max(outcome.contraction, 1e-9), _WANTED_CHANGE / max(outcome.change, 1e-9)
            )
            most = _MOST_GROWTH if taken == wanted else 2.0
            self._step = min(taken * float(np.clip(growth, 1 / 2, most)), _ENDLESS * self._slowest_time())
            self._take_stock(outcome.change < _NEARLY_SETTLED)
            self._judge(outcome.change * (1 + _SLOWER * self._slowest_time() / taken))
        return taken

    def _accepted_iteration(self) -> Outcome:
        for _ in range(_RETREATS):
            if is_fresh := self._factors_are_stale():
                self._newton.factors.renew(self._step)
                self._factored_step, self._moved, self._effort = self._step, 0.0, 0
            outcome = self._newton.iterate(self._step)
            self.iterations += outcome.linear_iterations
            self._effort += outcome.linear_iterations * (not is_fresh)
            if outcome.contraction < 1 or (outcome.contraction < np.inf and outcome.change < _WANTED_CHANGE):
                self._moved += outcome.change
                return outcome
            self._equations.write(self._newton.origin)
            self._equations.evaluate(self._residual)
            if is_fresh or outcome.contraction < np.inf:
                self._step = min(self._step, _SLOWER * self._slowest_time()) / _RETREAT
            self._moved = self._moved if outcome.contraction < np.inf else np.inf
        raise self._failure(f"after {self._count} iterations, with no step short enough to go on")

    def _factors_are_stale(self) -> bool:
        shorter, longer = sorted((self._step, self._factored_step))
        is_other_step = longer > _STALE_STEP * shorter and shorter < self._slowest_time()
        return is_other_step or self._moved > _STALE_CHANGE or self._effort > _STALE_EFFORT

    def _take_stock(self, holds_inflow: bool) -> None:
        """Bring the step, the scales and the residual up to the new fields."""
        rates = self._rates
        rates.pace.forget_scales()
        rates.pace.nominal_step(0.0)
        self._equations.rescale()
        rates.flow.holds_inflow = holds_inflow
        self._equations.evaluate(self._residual)
        rates.flow.holds_inflow = True
        rates.team.agree()

    def _judge(self, to_come: float) -> None:
        """`to_come` bounds the change that the last step would have made, had it been endless."""
        self.change_rate = self._equations.change_rate()
        if self._case.time.steady:
            self.is_found = self.change_rate < self._case.time.steady
        else:
            largest = self._rates.team.max(np.nan_to_num(np.abs(self._residual), nan=np.inf).max())
            self.is_found = bool(to_come < _SETTLED and largest < _BALANCED)

    def _failure(self, when: str) -> SolverError:
        tolerance = " A time.steady below round-off cannot be met." if self._case.time.steady else ""
        return SolverError(
            f"No steady state was found {when}: the fields still change by {self.change_rate:.3g} per unit time."
            f"{tolerance} The flow may have none, or the grid may be too coarse. "
            'Set time.mode = "transient" to follow it.'
        )

    def save(self, state: State) -> None:
        state.scalars["pseudo_step"] = self._step

    def describe(self) -> str:
        return f"steady state: by Newton's method, in at most {MOST_ITERATIONS} iterations"

    def destroy(self) -> None:
        self._newton.destroy()
