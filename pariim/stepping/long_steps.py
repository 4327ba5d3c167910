"""Steps beyond the explicit limits, each judged by its own estimate of its error and repeated if that is too large."""

from collections.abc import Callable

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.distances.clearance import Clearance
from pariim.operators import nodewise
from pariim.stepping.chebyshev import FEWEST_STAGES, MOST_STAGES, Chebyshev, reach, stages_needed
from pariim.stepping.integrator import Integrator, longest_phases
from pariim.stepping.rosenbrock import IMPLICIT, MOST_GAIN
from pariim.stepping.runge_kutta import SCHEMES, WIDE
from pariim.stepping.stability import StepLimits
from pariim.stepping.state import State
from pariim.stepping.step_size import Stop
from pariim.stepping.stepper import Step, Stepper
from pariim.stepping.timeline import Timeline

Take = Callable[[State, Integrator, float, Stop], Step]

_SAFETY, _MOST_GROWTH = 0.8, 2.0  # the usual ones of step control
_FEWEST_LONG = 100  # in a run whose data vary: fewer save little, and their error would show beside the grid's

_STIFFNESS = 2.7  # the fastest decay, in units of one over the usual stable step: RK3's own limit, 2.51, and a margin
_WORTHWHILE = 1.25  # times as fast, which pays for the long steps that are repeated
_REGROWTH = 1.05  # what each usual step adds to the length that is thought accurate
_STIRRED, _MOST_STIRRED = 0.5, 1e-3  # of the roughness, which a wall adds to the error by passing nodes; at most

_IMPLICIT_COST = 1.8  # in wide steps: 1.3 with "fft", and 2 with "amg"
_RUNGS = 4  # in each doubling of an implicit step. On a ladder it does not follow each flutter of its error
_FIRST_TRIED = 2.0  # wide steps: the lowest rung that pays
_CAUTION, _IMPLICIT_GROWTH = 0.95, 1.12
_LEAST_GAIN, _PATIENT_REGROWTH = 0.5, 1.01  # so that a flow which refuses them loses under 5% by the trials
# What it may err by: of the roughness, and of its own change. runs/verification/implicit.py measures the outcome.
_BESIDE_THE_GRID, _OF_THE_CHANGE = 0.15, 0.03
_TIGHTEST, _LOOSEST = 1e-6, 100.0  # times time.tolerance


class ChebyshevSteps:
    """For flows that diffusion alone holds back."""

    def __init__(self, stepper: Stepper, timeline: Timeline, clearance: Clearance, take: Take) -> None:
        self._stepper, self._timeline, self._clearance, self._take = stepper, timeline, clearance, take
        case = stepper.equations.case
        self._time, self._usual = case.time, SCHEMES[case.scheme.integrator]
        self._phase = longest_phases(Chebyshev(FEWEST_STAGES), case.time.tolerance)[0]
        # A step or an integrator that the user has chosen is kept to.
        self._is_allowed = not case.time.step and not case.scheme.given_integrator and case.scheme.variant == "robust"

    def may_pay(self, limits: StepLimits) -> bool:
        return self._is_allowed and self._pays(min(limits.advective, 100 * limits.nominal), limits, 1.0)

    def attempt(self, state: State, stop: Stop, body_step: float) -> tuple[Step | None, float]:
        """If one pays. Also the length that is now thought accurate."""
        accurate, limits = state.accurate_step, self._stepper.survey(state)[1]
        while self._is_allowed:
            accurate = min(max(_REGROWTH * accurate, limits.nominal), _MOST_GROWTH * limits.advective)
            longest = min(accurate, limits.advective, reach(MOST_STAGES) * limits.stable / _STIFFNESS)
            dt = stop.step_from(state.time, min(longest, _longest_with_data(self._timeline, self._time.end)))
            if self._pays(dt, limits, state.gain):
                dt = self._clearance.longest_step(state.instant, min(dt, body_step))
                dt = stop.step_from(state.time, self._timeline.longest_step(state.instant, dt, self._phase))
            if not self._pays(dt, limits, state.gain):
                break
            step = self._take(state, _chebyshev(dt, limits), dt, stop)
            scales, moves = _scales(self._stepper, step, limits), self._stepper.space.layer.moves
            stirred = min(_STIRRED * _roughness(self._stepper, scales[-1]), _MOST_STIRRED) if moves else 0.0
            excess = _excess(step, max(self._time.tolerance, stirred) * scales)
            accurate = min(dt * _SAFETY / np.cbrt(excess), _MOST_GROWTH * max(dt, accurate))
            if excess <= 1:
                return step, accurate
        return None, accurate

    def _pays(self, dt: float, limits: StepLimits, gain: float) -> bool:
        wide = max(limits.wide, min(gain * limits.wide, limits.implicit) / _IMPLICIT_COST)
        usual = dt * min(self._usual.cost / limits.nominal, WIDE.cost / wide)
        return dt > limits.nominal and _WORTHWHILE * _chebyshev(dt, limits).stages < usual


class ImplicitSteps:
    """For flows that change slowly where their cells are small or the fluid is fast, as at an edge."""

    def __init__(self, stepper: Stepper, timeline: Timeline, take: Take) -> None:
        self._stepper, self._timeline, self._take, self._time = stepper, timeline, take, stepper.equations.case.time
        self._phase = longest_phases(IMPLICIT, self._time.tolerance)[0]

    def may_pay(self, limits: StepLimits) -> bool:
        return limits.implicit >= _IMPLICIT_COST * limits.wide

    def attempt(self, state: State, stop: Stop, body_step: float) -> tuple[Step | None, float]:
        """If one pays. Also how many wide steps' worth is now thought accurate."""
        limits, gain = self._stepper.survey(state)[1], state.gain
        while self.may_pay(limits) and state.step >= state.smooth_from:
            rung = 2 ** (np.floor(_RUNGS * np.log2(gain)) / _RUNGS)
            dt = float(
                min(rung * limits.wide, limits.implicit, body_step, _longest_with_data(self._timeline, self._time.end))
            )
            dt = stop.step_from(state.time, self._timeline.longest_step(state.instant, dt, self._phase))
            if dt < _IMPLICIT_COST * limits.wide:
                return None, max(gain, min(_PATIENT_REGROWTH * gain, _FIRST_TRIED))
            step = self._take(state, IMPLICIT, dt, stop)
            excess = _excess(step, self._allowed(step, limits))
            suggested = dt / limits.wide * (_CAUTION if excess <= 1 else _SAFETY) / np.cbrt(excess)
            gain = float(min(max(suggested, _LEAST_GAIN), _IMPLICIT_GROWTH * gain, MOST_GAIN))
            if excess <= 1:
                return step, gain
        return None, gain

    def _allowed(self, step: Step, limits: StepLimits) -> Floats:
        """Errors that are small beside the grid's own, and beside what the step changes.

        By the latter, a ripple that its length excites is refused while it is tiny, and a flow can come to rest.
        """
        tolerance, scales, changes = self._time.tolerance, _scales(self._stepper, step, limits), step.changes.copy()
        velocity = slice(len(self._stepper.space.y.velocity))
        changes[velocity] = changes[velocity].max()
        share = min(max(_BESIDE_THE_GRID * _roughness(self._stepper, scales[-1]), tolerance), _LOOSEST * tolerance)
        return np.minimum(np.maximum(_OF_THE_CHANGE * changes, _TIGHTEST * tolerance * scales), share * scales)


def _longest_with_data(timeline: Timeline, end: float) -> float:
    return end / _FEWEST_LONG if timeline else np.inf


def _chebyshev(dt: float, limits: StepLimits) -> Chebyshev:
    return Chebyshev(stages_needed(_STIFFNESS * dt / limits.stable))


def _scales(stepper: Stepper, step: Step, limits: StepLimits) -> Floats:
    """Of a step's errors. The last is a speed."""
    speed = stepper.stability.speed_scale(limits, step.force)
    scales = [limits.scale_of(name, speed, step.source * step.state.dt) for name in stepper.space.y.fields]
    return np.maximum([*scales, speed], 1e-150)


def _excess(step: Step, allowed: Floats) -> float:
    excess = float((step.errors / allowed).max())
    return max(excess, 1e-30) if excess < np.inf else np.inf


def _roughness(stepper: Stepper, speed: float) -> float:
    """What the divergence at the latest step's start amounts to across a cell, over a speed: the grid's own error."""
    if not (projection := stepper.equations.projection):
        return 0.0
    grid, inside = projection.grid, projection.solver.current.region.inside
    divergence = float(grid.team.max(nodewise.largest_magnitude(projection.divergence.flat, inside)))
    return divergence * grid.axes.finest / speed
