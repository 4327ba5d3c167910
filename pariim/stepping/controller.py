"""Chooses each step's integrator and length, and repeats a step that was not accurate enough."""

from dataclasses import replace

import numpy as np

from pariim.case import Case
from pariim.dynamics.free_bodies import FreeBodies
from pariim.geometry.distances.clearance import Clearance
from pariim.operators import bulk
from pariim.physics.equations import Evaluation
from pariim.stepping.chebyshev import MOST_STAGES, Chebyshev, reach, stages_needed
from pariim.stepping.integrator import Integrator
from pariim.stepping.runge_kutta import SCHEMES
from pariim.stepping.stability import StepLimits
from pariim.stepping.state import State
from pariim.stepping.step_size import towards
from pariim.stepping.stepper import Step, Stepper
from pariim.stepping.watch import refuse_hopeless_step, watch_from, watched

_STIFFNESS = 2.7  # the fastest decay, in units of one over the usual stable step: RK3's own limit, 2.51, and a margin
_WORTHWHILE = 1.25  # times as fast, which pays for the long steps that are repeated
_REGROWTH = 1.05  # what each usual step adds to the length that is thought accurate
_STIRRED, _MOST_STIRRED = 0.5, 1e-3  # of the speed that the divergence amounts to across a cell; of the top speed
_SAFETY, _MOST_GROWTH = 0.8, 2.0  # the usual ones of step control


class Controller:
    """Takes Chebyshev's long steps whenever they are cheaper than the usual ones and accurate enough."""

    def __init__(self, case: Case, stepper: Stepper, clearance: Clearance, bodies: FreeBodies | None) -> None:
        self._case, self.stepper, self._clearance, self._bodies = case, stepper, clearance, bodies
        self._grid, self._usual = stepper.equations.grid, SCHEMES[case.scheme.integrator]
        # A step or an integrator that the user has chosen is kept to.
        self._goes_long = not case.time.step and not case.scheme.given_integrator and case.scheme.variant == "robust"

    def begin(self, state: State) -> State:
        """Complete the first state of a run, or one from a checkpoint."""
        with np.errstate(all="ignore"):
            if self._bodies and not state.step:  # the step depends on their acceleration, which was not known
                first = self.stepper.evaluate(state)
                acceleration = self._bodies.free.acceleration_in(first.rates.bodies).copy()
                state = replace(state, acceleration=acceleration, body_step=self._bodies.longest_step(first))
            return replace(state, watch=watch_from(self._case, *self.stepper.survey(state)))

    def evaluate(self, state: State) -> tuple[Evaluation, StepLimits]:
        with np.errstate(all="ignore"):
            return self.stepper.evaluate(state), self.stepper.survey(state)[1]

    def step(self, state: State, until: float) -> State:
        """One step towards `until`."""
        with self._grid.timers("explicit"), np.errstate(all="ignore"):  # a blow-up is reported by its own message
            first, limits = self.evaluate(state)
            body_step = self._bodies.longest_step(first) if self._bodies else np.inf
            projection = self.stepper.equations.projection
            push = projection.sides.spread(first.flow.t) / min(self._case.domain.lengths) if projection else 0.0
            push = float(self._grid.team.max(push))
            step, accurate = self._long_step(state, until)
            step = step or self._usual_step(state, until)
            new = replace(step.state, body_step=body_step, accurate_step=accurate)
            flow, now = self.stepper.survey(new)
            gains = new.dt * np.array([1, step.force + push, step.source])
            new = replace(new, watch=watched(self._case, state.watch, flow, limits, now, gains))
            self.stepper.evaluate(new)
        return new

    def _usual_step(self, state: State, until: float) -> Step:
        first, limits = self.evaluate(state)
        refuse_hopeless_step(state.watch, first.flow, limits)
        longest = limits.nominal
        if not self._case.time.step and (acceleration := self.change_rate(state, with_heat=False)):
            longest = min(longest, np.sqrt(self._grid.axes.finest / acceleration) / 2)  # while it picks up speed
        return self._take(state, self._usual, *_towards(state.time, until, longest))

    def _long_step(self, state: State, until: float) -> tuple[Step | None, float]:
        """If one pays. Also the length that is now thought accurate."""
        accurate = state.accurate_step
        while self._goes_long:
            first, limits = self.evaluate(state)
            accurate = min(max(_REGROWTH * accurate, limits.nominal), _MOST_GROWTH * limits.advective)
            longest = min(accurate, limits.advective, reach(MOST_STAGES) * limits.stable / _STIFFNESS)
            dt, end = _towards(state.time, until, longest)
            if self._pays(dt, limits):
                dt, end = _towards(state.time, until, self._clearance.longest_step(state.time, dt))
            if not self._pays(dt, limits):
                break
            speed = self.stepper.stability.speed_scale(limits, float(self._grid.team.max(first.force)))
            scales = [limits.scale_of(unknown.name, speed) for unknown in first.flow.unknowns]
            step = self._take(state, _chebyshev(dt, limits), dt, end)
            error = (step.errors / np.maximum([*scales, speed], 1e-150)).max()
            excess = np.nan_to_num(error / max(self._case.time.tolerance, self._stirred_up(speed)), nan=np.inf)
            accurate = min(dt * _SAFETY / np.cbrt(max(excess, 1e-30)), _MOST_GROWTH * max(dt, accurate))
            if excess <= 1:
                return step, accurate
        return None, accurate

    def _take(self, state: State, integrator: Integrator, dt: float, end: float) -> Step:
        first = self.stepper.evaluate(state)
        self._clearance.check_step(state.time, dt)
        self._clearance.check(end)
        if self._bodies:
            self._bodies.check(first)
        return self.stepper.step(state, integrator, dt, end)

    def _pays(self, dt: float, limits: StepLimits) -> bool:
        usual = len(self._usual.a) * dt / limits.nominal
        return dt > limits.nominal and _WORTHWHILE * _chebyshev(dt, limits).stages < usual

    def _stirred_up(self, speed: float) -> float:
        """What a wall adds to the error by passing nodes, which a shorter step would not lessen."""
        projection = self.stepper.equations.projection
        if not projection or not self.stepper.space.layer.moves:
            return 0.0
        inside = projection.solver.current.region.inside
        divergence = float(self._grid.team.max(bulk.largest_magnitude(projection.divergence.flat, inside)))
        return min(_STIRRED * divergence * self._grid.axes.finest / max(speed, 1e-150), _MOST_STIRRED)

    def change_rate(self, state: State, with_heat: bool = True) -> float:
        """The largest |∂u/∂t| or |∂T/∂t|."""
        flow, _, rates, *_ = self.stepper.evaluate(state)
        own = [state.change_rate or 0.0]
        if rates.velocity and state.change_rate is None:
            own.append(bulk.longest(tuple(rate.flat for rate in rates.velocity), flow.region.inside))
        if with_heat and flow.temperature:
            own.append(bulk.largest_magnitude(rates.fields["temperature"].flat, flow.temperature.region.inside))
        return float(self._grid.team.max(max(own)))

    def describe(self, state: State) -> str:
        limits = self.evaluate(state)[1]
        text = f"step: {limits.nominal:.4g} at the start, so about {self._case.time.end / limits.nominal:,.0f} steps"
        goes_long = self._goes_long and self._pays(min(limits.advective, 100 * limits.nominal), limits)
        return text + (", or fewer: they outgrow diffusion's limit as the flow calms down" if goes_long else "")


def _chebyshev(dt: float, limits: StepLimits) -> Chebyshev:
    return Chebyshev(stages_needed(_STIFFNESS * dt / limits.stable))


def _towards(time: float, until: float, longest: float) -> tuple[float, float]:
    """A step's length and its end."""
    dt = towards(until - time, longest)
    return dt, until if dt == until - time else time + dt
