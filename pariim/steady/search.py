"""Pseudo-transient continuation: backward Euler steps that grow as fast as Newton's method can follow.

It stands in for the time stepper. Its time counts the iterations.
"""

from dataclasses import replace

import numpy as np

from pariim.errors import SolverError
from pariim.physics.equations import Evaluation
from pariim.steady.anchors import refuse_loose_levels
from pariim.steady.newton import Newton, Outcome
from pariim.steady.residual import Residual
from pariim.stepping.stability import StepLimits
from pariim.stepping.state import State
from pariim.stepping.stepper import Stepper

MOST_ITERATIONS = 100
# The steps' constants only set the pace, not the answer. tests/physics/test_steady.py has the cases that must converge.
_FIRST_STEP = 80.0  # of those that advection alone would allow
_SLOWER, _ENDLESS = 30.0, 1e8  # times the box's longest: that of its slowest mode, at a guess, and the longest step
_WANTED_CONTRACTION, _WANTED_CHANGE, _MOST_GROWTH, _RETREAT, _RETREATS = 0.6, 0.03, 30.0, 4.0, 12
# The factors are renewed after this ratio of steps, this change of the fields, or as many iterations as that costs.
_STALE_STEP, _STALE_CHANGE, _STALE_EFFORT = 30.0, 1.0, 60
_NEARLY_SETTLED = 1e-3  # below this change, a crossing that the flow all but grazes may no longer switch to and fro
_SETTLED, _BALANCED = 1e-5, 1e-7  # the default's limits on the last change, and on the scaled residual


def describe_search() -> str:
    return f"steady state: by Newton's method, in at most {MOST_ITERATIONS} iterations"


class SteadySearch:
    def __init__(self, stepper: Stepper, state: State, pseudo_step: float | None) -> None:
        self._case, self._timers, self._y = stepper.equations.case, stepper.equations.grid.timers, stepper.space.y
        refuse_loose_levels(stepper.survey(state)[0], stepper.equations.heat)
        self._equations = Residual(stepper.space, stepper.stability, stepper.evaluate(state))
        self._newton, self._residual = Newton(self._equations), np.zeros(self._equations.size)
        self.pseudo_step = pseudo_step or _FIRST_STEP * self._cell_time()
        self._factored_step, self._moved, self._effort, self._count = 0.0, np.inf, 0, 0
        self._is_nearly_settled = False
        self.iterations, self.change_rate, self.is_found = 0, np.inf, False

    def _cell_time(self) -> float:
        limits = self._equations.limits
        return min(limits.advective, limits.nominal * max(self._equations.grid.cells) ** 2 / _FIRST_STEP)

    def _slowest_time(self) -> float:
        """In which the flow, or failing that diffusion, crosses the box."""
        length, case = max(self._case.domain.lengths), self._case
        diffusivities = [case.fluid.viscosity, *([case.heat.diffusivity] if case.heat else ())]
        return length / (self._equations.limits.speed + min(filter(None, diffusivities)) / length)

    def evaluate(self, state: State) -> tuple[Evaluation, StepLimits]:
        """Of the latest state."""
        return self._equations.now, self._equations.limits

    def limits(self, state: State) -> StepLimits:
        return self._equations.limits

    def step(self, state: State, until: float) -> State:
        """One iteration from the latest state. Its `dt` is the length of the backward Euler step."""
        if self._count == MOST_ITERATIONS:
            raise self._failure(f"in {MOST_ITERATIONS} iterations")
        with self._timers("steady"), np.errstate(all="ignore"):
            wanted, outcome = self.pseudo_step, self._accepted_iteration()
            taken, self._count = self.pseudo_step, self._count + 1
            growth = max(
                _WANTED_CONTRACTION / max(outcome.contraction, 1e-9), _WANTED_CHANGE / max(outcome.change, 1e-9)
            )
            most = _MOST_GROWTH if taken == wanted else 2.0
            self.pseudo_step = min(taken * float(np.clip(growth, 1 / 2, most)), _ENDLESS * self._slowest_time())
            self._is_nearly_settled = outcome.change < _NEARLY_SETTLED
            self._take_stock(self._is_nearly_settled)
            self._judge(outcome.change * (1 + _SLOWER * self._slowest_time() / taken))
        return replace(state, time=state.time + 1, step=state.step + 1, values=self._y.flat.copy(), dt=taken)

    def _accepted_iteration(self) -> Outcome:
        for _ in range(_RETREATS):
            if is_fresh := self._factors_are_stale():
                self._newton.renew_factors(self.pseudo_step)
                self._factored_step, self._moved, self._effort = self.pseudo_step, 0.0, 0
            outcome = self._newton.iterate(self.pseudo_step, self._is_nearly_settled and bool(self._case.heat))
            self.iterations += outcome.linear_iterations
            self._effort += outcome.linear_iterations * (not is_fresh)
            if was_coarse := is_fresh and outcome.linear_iterations > _STALE_EFFORT and self._newton.factors.sharpen():
                self._moved = np.inf
            if outcome.contraction < 1 or (outcome.contraction < np.inf and outcome.change < _WANTED_CHANGE):
                self._moved += outcome.change
                return outcome
            self._equations.write(self._newton.origin)
            self._equations.evaluate(self._residual)
            if not was_coarse and (is_fresh or outcome.contraction < np.inf):
                self.pseudo_step = min(self.pseudo_step, _SLOWER * self._slowest_time()) / _RETREAT
            self._moved = self._moved if outcome.contraction < np.inf else np.inf
        raise self._failure(f"after {self._count} iterations, with no step short enough to go on")

    def _factors_are_stale(self) -> bool:
        shorter, longer = sorted((self.pseudo_step, self._factored_step))
        is_other_step = longer > _STALE_STEP * shorter and shorter < self._slowest_time()
        return is_other_step or self._moved > _STALE_CHANGE or self._effort > _STALE_EFFORT

    def _take_stock(self, holds_inflow: bool) -> None:
        """Bring the step, the scales and the residual up to the new fields."""
        self._y.restored += self._equations.now.held.drift.mass.following
        self._equations.rescale()
        self._equations.evaluate(self._residual, holds_inflow)
        self._equations.grid.team.agree()

    def _judge(self, to_come: float) -> None:
        """`to_come` bounds the change that the last step would have made, had it been endless."""
        self.change_rate = self._equations.change_rate()
        if self._case.time.steady:
            self.is_found = self.change_rate < self._case.time.steady
        else:
            largest = self._equations.grid.team.max(np.nan_to_num(np.abs(self._residual), nan=np.inf).max())
            self.is_found = bool(to_come < _SETTLED and largest < _BALANCED)

    def _failure(self, when: str) -> SolverError:
        tolerance = " A time.steady below round-off cannot be met." if self._case.time.steady else ""
        return SolverError(
            f"No steady state was found {when}: the fields still change by {self.change_rate:.3g} per unit time."
            f"{tolerance} The flow may have none, or the grid may be too coarse. "
            'Set time.mode = "transient" to follow it.'
        )

    def destroy(self) -> None:
        self._newton.destroy()
