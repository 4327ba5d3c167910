"""One step, as a function of the state that it starts from."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.operators import nodewise
from pariim.operators.region import Region
from pariim.physics.equations import Evaluation
from pariim.physics.flow import Flow
from pariim.physics.projection import UNIQUE
from pariim.physics.published import PublishedProjection
from pariim.physics.values import Values
from pariim.physics.walls import Walls
from pariim.stepping.chebyshev import Chebyshev
from pariim.stepping.integrator import Integrator
from pariim.stepping.rosenbrock import IMPLICIT
from pariim.stepping.runge_kutta import WIDE, RungeKutta
from pariim.stepping.stability import Stability, StepLimits
from pariim.stepping.stages import PublishedStages, Stages, Workspace
from pariim.stepping.state import State

_INSTANT = 1e-6  # of a step


class Step(NamedTuple):
    state: State
    errors: Floats  # the integrator's estimate: the largest in each field, and in the free walls' speeds
    changes: Floats  # the same of what an implicit step would add at its first rates
    force: float  # the largest at any stage
    source: float
    bend: float  # how far the pressure strayed from a straight line in time, if it was blended


class Stepper:
    """Every method is collective. What it has found of the latest state is kept, so that asking again is free."""

    def __init__(self, space: Workspace, stability: Stability) -> None:
        self.space, self.equations, self.stability = space, space.equations, stability
        self._team = space.equations.grid.team
        self._hold(None, None)

    def _hold(self, state: State | None, walls: Walls | None) -> None:
        """Note which state the work arrays hold."""
        self._state, self._walls = state, walls
        self._surveyed: tuple[float, Flow, StepLimits] | None = None
        self._evaluation: Evaluation | None = None

    def survey(self, state: State) -> tuple[Flow, StepLimits]:
        """The state's flow, and the steps that it allows."""
        space = self.space
        if not (self._state and self._state.has_values_of(state)):
            space.y.flat[:] = state.values
            space.free.place(state.instant, space.y.bodies, state.acceleration)
            self._hold(state, space.layer.lay(state.instant))
        if self._surveyed is None or self._surveyed[0] != state.body_step:
            assert self._walls
            with np.errstate(all="ignore"):  # a blow-up is reported by its own message
                flow = space.start_at(self._walls, state.instant)
                self._surveyed = state.body_step, flow, self.stability.limits(flow, state.body_step)
            self._evaluation = None
        return self._surveyed[1:]

    def evaluate(self, state: State) -> Evaluation:
        """Its rates and its pressure, which are the first stage of the next step and also what is reported."""
        flow, limits = self.survey(state)
        if self._evaluation is None:
            self.space.free.place(state.instant, self.space.y.bodies, state.acceleration)  # an impulse leaves its own
            with np.errstate(all="ignore"):
                self._evaluation = self.equations.rhs(flow, self.equations.hold(flow, limits.relaxation, state.past))
            self._team.agree()
        return self._evaluation

    def step(self, state: State, integrator: Integrator, dt: float, end: float) -> Step:
        """`end` is the time that it reaches, without round-off."""
        space, first = self.space, self.evaluate(state)
        is_too_long = (self.equations.case.time.step or 0.0) > self.survey(state)[1].stable
        past = None if isinstance(integrator, Chebyshev) else first.held.drift.left(dt * (integrator is IMPLICIT))
        changes: list[float] = []
        self._hold(None, None)
        if integrator is WIDE:
            first = self.equations.for_blending(first)
        if integrator is IMPLICIT:
            changes = [dt * each for each in self._largest(first.rates, first.flow)]
            first = self.equations.following_slowly(first, min(first.held.drift.tau / dt, 1) / 2)
        if is_published := isinstance(self.equations.projection, PublishedProjection):
            assert isinstance(integrator, RungeKutta)
            stages: Stages = PublishedStages(space, state, first, dt, end, integrator.tableau())
        else:
            stages = Stages(space, state, first, dt, end)
        error = integrator.step(stages, space.y.flat, first.rates.flat, dt)
        errors = [] if error is None else self._largest(stages.register_of(error), stages.latest.flow)
        walls = stages.finish()
        heat, overshoot = self.equations.heat, 0.0
        if heat and not is_too_long:  # else the bounds would hide a blow-up
            overshoot = heat.keep_within_bounds(space.y.fields["temperature"], walls)
        change = self._largest_change(state, walls.region, "uv") / dt if is_published else 0.0
        warming = self._largest_change(state, walls.regions[-1], ["temperature"]) / dt if overshoot else 0.0
        bends = self.equations.bends() if integrator is WIDE else (0.0, 0.0)
        force, source, change, warming, above, below, *sizes = self._team.max(
            [stages.force, stages.source, change, warming, *bends, *errors, *changes]
        )
        time = stages.remembered_time
        state = replace(
            state,
            time=end,
            instant=end,
            step=state.step + 1,
            values=space.y.flat.copy(),
            acceleration=stages.acceleration,
            earlier=None if time is None else (time, space.history[0].flat.copy()),
            dt=dt,
            past=past,
            change_rate=change if is_published else None,
            overshoot=overshoot,
            warming_rate=warming if overshoot else None,
        )
        self._hold(state, walls)
        return Step(state, np.array(sizes[: len(errors)]), np.array(sizes[len(errors) :]), force, source, above + below)

    def impulse(self, state: State) -> Evaluation:
        """Its rates if the drift is to go within an instant, the `tau` that it holds. So a wall's speed may jump."""
        flow, limits = self.survey(state)
        self._evaluation, held = None, self.equations.hold(flow, _INSTANT * limits.nominal)
        drift = held.drift._replace(negligible=_INSTANT * held.drift.negligible)  # what it leaves would stay
        return self.equations.rhs(flow, held._replace(drift=drift), UNIQUE)

    def after(self, state: State, impulse: Evaluation) -> State:
        y, tau = self.space.y, impulse.held.drift.tau
        self._hold(None, None)
        for u, rate in zip(y.velocity, impulse.rates.velocity):
            u.flat += tau * rate.flat
        y.bodies += tau * impulse.rates.bodies
        return replace(state, values=y.flat.copy())

    def disturbed(self, state: State, velocity: Floats) -> State:
        """With what is free of divergence in some velocity (axis, node) added to it."""
        walls, y = self.survey(state)[0].walls, self.space.y
        self._hold(None, None)
        for u, added in zip(y.velocity, velocity):
            u.flat += added
        self.equations.project_velocity(y, walls, state.instant)
        return replace(state, values=y.flat.copy(), earlier=None, past=None)

    def _largest(self, values: Values, flow: Flow) -> list[float]:
        in_fields = [
            nodewise.largest_magnitude(values.fields[each.name].flat, each.region.inside) for each in flow.unknowns
        ]
        return [*in_fields, self.space.free.wall_speed_in(values.bodies)]

    def _largest_change(self, state: State, region: Region, names: Iterable[str]) -> float:
        y, grid = self.space.y, self.equations.grid
        changes = tuple((y.fields[name].owned - y.owned_in(state.values, name)).ravel() for name in names)
        return nodewise.longest(changes, grid.block.cut(region.inside, grid.own).ravel())
