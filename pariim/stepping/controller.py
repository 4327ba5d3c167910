"""Chooses each step's integrator and length, lands on the data's jumps, and repeats a step that was too long."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pariim.case import Case
from pariim.dynamics.free_bodies import FreeBodies
from pariim.geometry.distances.clearance import Clearance
from pariim.operators import nodewise
from pariim.physics.equations import Evaluation
from pariim.physics.flow import largest_length
from pariim.physics.projection import is_projected
from pariim.stepping.integrator import Integrator, longest_phases
from pariim.stepping.long_steps import ChebyshevSteps, ImplicitSteps
from pariim.stepping.runge_kutta import WIDE, RungeKutta
from pariim.stepping.stability import StepLimits
from pariim.stepping.state import UNREST, State, Watch
from pariim.stepping.step_size import Stop, usual_integrator
from pariim.stepping.stepper import Step, Stepper
from pariim.stepping.timeline import ROUNDING, Timeline
from pariim.stepping.watch import refuse_hopeless_step, watch_from, watched

_WIDE_PHASE = 0.5  # of the usual one for data, so that the longer steps add no error of theirs
_ROUGH = 0.01  # of the flow's own pressures: a wide step in which they bend by more is repeated
_OUTRUN, _MOST_REPEATS = 2.0, 8  # times the step that its own outcome allows, beyond which a step is repeated
_SMOOTH = 1e-6  # of the top speed: a wall's velocity that changes by less across a break has only a kink


class Controller:
    """Takes long steps whenever they are cheaper than the usual ones and accurate enough."""

    def __init__(self, case: Case, stepper: Stepper, clearance: Clearance, bodies: FreeBodies | None) -> None:
        self._case, self.stepper, self._clearance, self._bodies = case, stepper, clearance, bodies
        self._grid, self._usual = stepper.equations.grid, usual_integrator(case, stepper.space.layer.moves)
        of_data, self._swing = longest_phases(self._usual, case.time.tolerance)
        self.timeline = Timeline(case, of_data)
        self._wide_phase = _WIDE_PHASE * of_data
        self._length = np.sqrt(self._grid.axes.finest * min(case.domain.lengths))  # of a feature, at a guess
        self._chebyshev = ChebyshevSteps(stepper, self.timeline, clearance, self._take)
        self._implicit = ImplicitSteps(stepper, self.timeline, self._take)

    def begin(self, state: State) -> State:
        """Complete the first state of a run, or one from a checkpoint."""
        with np.errstate(all="ignore"):
            if self._bodies and not state.step:  # the step depends on their acceleration, which was not known
                first = self.stepper.evaluate(state)
                acceleration = self._bodies.free.acceleration_in(first.rates.bodies).copy()
                state = replace(
                    state, acceleration=acceleration, body_step=self._bodies.longest_step(first, self._swing)
                )
            return replace(state, watch=watch_from(self._case, *self.stepper.survey(state)))

    def evaluate(self, state: State) -> tuple[Evaluation, StepLimits]:
        return self.stepper.evaluate(state), self.stepper.survey(state)[1]

    def limits(self, state: State) -> StepLimits:
        return self.stepper.survey(state)[1]

    def step(self, state: State, until: float) -> State:
        """One step towards `until`."""
        with self._grid.timers("explicit"), np.errstate(all="ignore"):  # a blow-up is reported by its own message
            first, limits = self.evaluate(state)
            body_step = self._bodies.longest_step(first, self._swing) if self._bodies else np.inf
            stop = self._stop(state, until)
            step, accurate = self._chebyshev.attempt(state, stop, body_step)
            step, gain = (step, state.gain) if step else self._implicit.attempt(state, stop, body_step)
            step = step or self._usual_step(state, stop, body_step)
            new = replace(step.state, body_step=body_step, accurate_step=accurate, gain=gain)
            flow, now = self.stepper.survey(new)
            gains = new.dt * np.array([1, step.force, step.source])
            new = replace(new, watch=watched(self._case, state.watch, flow, limits, now, gains))
            self.stepper.evaluate(new)
        return new

    def _stop(self, state: State, until: float) -> Stop:
        ahead = self.timeline.next_break(state.instant)
        if ahead is None or ahead.before > until * (1 + ROUNDING):
            return Stop(until, until)
        return Stop(until if ahead.after > until * (1 - ROUNDING) else ahead.time, ahead.before)

    def is_at_a_break(self, state: State) -> bool:
        ahead = self.timeline.next_break(state.instant)
        return ahead is not None and ahead.before <= max(state.time, state.instant) * (1 + ROUNDING)

    def across_break(self, state: State) -> Iterator[tuple[State, Evaluation | None]]:
        """The states on the way, each with the impulse that acts on it. The last is beyond the break, and has none."""
        ahead, flow = self.timeline.next_break(state.instant), self.stepper.survey(state)[0]
        assert ahead
        self._clearance.check_step(ahead.before, ahead.after - ahead.before)
        jump = [after - before for after, before in zip(flow.wall_velocity_at(ahead.after), flow.wall_velocity)]
        state = replace(state, instant=ahead.after, earlier=None, past=None, smooth_from=state.step + UNREST)
        in_bulk = held.jump(ahead.before, ahead.after) if (held := self.stepper.equations.bulk) else 0.0
        has_jumped = self._grid.team.max(max(largest_length(jump), in_bulk)) > _SMOOTH * self.limits(state).top_speed
        left: list[float] = []
        while has_jumped and self.stepper.equations.lags and not flow.is_given and not is_projected(left):
            impulse = self.stepper.impulse(state)
            left.append(impulse.held.drift.mass.lag)
            yield state, impulse
            state = self.stepper.after(state, impulse)
        fresh = watch_from(self._case, *self.stepper.survey(state))
        yield replace(state, watch=Watch._make(map(max, state.watch, fresh))), None

    def _usual_step(self, state: State, stop: Stop, body_step: float) -> Step:
        first, limits = self.evaluate(state)
        if self._case.time.step:
            refuse_hopeless_step(state.watch, first.flow, limits)
            return self._take(state, self._usual, stop.step_from(state.time, limits.nominal), stop)
        longest = min(body_step, limits.wide)
        if acceleration := self.change_rate(state, with_heat=False):  # while the flow picks up speed
            longest = min(longest, np.sqrt(self._grid.axes.finest / acceleration) / 2)
        if self.timeline.steering.moves_walls(state.instant):  # the limits may be older than the inputs' course
            longest = self._clearance.longest_step(state.instant, longest)
        for _ in range(_MOST_REPEATS):
            integrator, dt = self._cheapest(state, stop, longest, limits)
            step = self._take(state, integrator, dt, stop)
            if integrator is WIDE and not self._was_smooth(step, limits):
                state = replace(state, smooth_from=state.step + UNREST)
                continue
            after = self.limits(replace(step.state, body_step=body_step))
            stable = after.wide if integrator is WIDE else after.by_flow
            if not step.state.dt > _OUTRUN * stable:
                break
            longest = max(after.by_flow, step.state.dt / 10)
        return step

    def _cheapest(self, state: State, stop: Stop, longest: float, limits: StepLimits) -> tuple[RungeKutta, float]:
        """The usual integrator or the wide one, and its step."""
        if longest > limits.nominal and state.step >= state.smooth_from:
            wide = stop.step_from(state.time, self.timeline.longest_step(state.instant, longest, self._wide_phase))
            if wide / WIDE.cost > limits.nominal / self._usual.cost:
                return WIDE, wide
        longest = self.timeline.longest_step(state.instant, min(longest, limits.nominal))
        return self._usual, stop.step_from(state.time, longest)

    def _was_smooth(self, step: Step, limits: StepLimits) -> bool:
        speed = self.stepper.stability.speed_scale(limits, step.force)
        return step.bend <= _ROUGH * speed * (speed + self._case.fluid.viscosity / self._length)

    def _take(self, state: State, integrator: Integrator, dt: float, stop: Stop) -> Step:
        first = self.stepper.evaluate(state)
        time, instant = stop if dt == stop.time - state.time else (state.time + dt,) * 2
        self._clearance.check_step(state.instant, min(dt, instant - state.instant))
        self._clearance.check(instant)
        if self._bodies:
            self._bodies.check(first)
        step = self.stepper.step(state, integrator, dt, instant)
        return step._replace(state=replace(step.state, time=time))

    def change_rate(self, state: State, with_heat: bool = True) -> float:
        """The largest |∂u/∂t| or |∂T/∂t|."""
        flow, _, rates, *_ = self.stepper.evaluate(state)
        own = [state.change_rate or 0.0]
        if rates.velocity and state.change_rate is None:
            own.append(nodewise.longest(tuple(rate.flat for rate in rates.velocity), flow.region.inside))
        if with_heat and state.warming_rate is not None:
            own.append(state.warming_rate)
        elif with_heat and flow.temperature:
            own.append(nodewise.largest_magnitude(rates.fields["temperature"].flat, flow.temperature.region.inside))
        return float(self._grid.team.max(max(own)))

    def describe(self, state: State) -> str:
        limits = self.evaluate(state)[1]
        step = (
            self._case.time.step
            or self._cheapest(replace(state, smooth_from=0), Stop(1e300, 1e300), limits.wide, limits)[1]
        )
        text = f"step: {step:.4g} at the start, so about {self._case.time.end / step:,.0f} steps"
        goes_long = self._chebyshev.may_pay(limits) or self._implicit.may_pay(limits)
        return text + (", or fewer: they grow where the flow changes slowly" if goes_long else "")
