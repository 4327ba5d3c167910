"""The equations as an integrator sees them within one step: y′ = f(y), while the walls move under y."""

from collections.abc import Callable

import numpy as np

from pariim.arrays import Floats
from pariim.dynamics.coordinates import FreeCoordinates
from pariim.operators.handover import Handover, first_ghosts
from pariim.operators.region import Region
from pariim.physics.equations import Equations, Evaluation
from pariim.physics.flow import Flow
from pariim.physics.projection import Stage
from pariim.physics.published import Gathered, PublishedProjection
from pariim.physics.values import Values
from pariim.physics.walls import WallLayer, Walls
from pariim.stepping.state import State

# ∂²y/∂t² comes from the first rate and from one of the step before. Rates nearer in time differ mostly by noise.
_LATEST_REMEMBERED = 0.8  # of that step
_SHORTEST_INTERVAL = 0.05  # of a nominal step
_ALL_OF = 1 - 1e-12  # a step, but for round-off


class Workspace:
    """What the steps of a run have in common."""

    def __init__(self, equations: Equations, layer: WallLayer, free: FreeCoordinates) -> None:
        self.equations, self.layer, self.free, self.y = equations, layer, free, equations.values()
        self.registers: list[Values] = []
        needs_lag = equations.lags and (layer.moves or bool(free.bodies))
        self.history = [equations.values() for _ in range(2 * needs_lag)]  # remembered rates, and ∂²y/∂t²

    def start_at(self, walls: Walls, t: float) -> Flow:
        """The flow of y, whose wall data become exact."""
        flow = self.equations.flow(self.y, walls, t)
        for unknown in flow.unknowns:
            data, region = self.y.wall_data[unknown.name], unknown.region
            data[:] = unknown.walls.fixed.at(t) if region.touches and data.size else unknown.exact[:, : data.shape[1]]
        return flow


class Stages:
    def __init__(self, space: Workspace, state: State, first: Evaluation, dt: float, end: float) -> None:
        self._space, self._y, self._equations = space, space.y, space.equations
        self._start, self._dt, self._end, self._count = first.flow.t, dt, end, 0
        self._registers: list[Values] = []
        self.remembered_time: float | None = None
        self.force = self.source = 0.0  # the largest so far, on this rank
        self._y.clock[:] = 0
        self._note(first)
        if space.history:
            self._find_second_rate(state)

    def registers(self, count: int) -> list[Floats]:
        pool, used = self._space.registers, len(self._registers)
        pool += [self._equations.values() for _ in range(used + count - len(pool))]
        self._registers = pool[: used + count]
        for register in self._registers[used:]:
            register.flat[:] = 0
        return [register.flat for register in self._registers[used:]]

    def implicit(self, h: float) -> Callable[[Floats], None]:
        self._equations.freeze_transport(self.latest.flow, h)
        return lambda flat: self._equations.rough_transport.solve(self.register_of(flat))

    def register_of(self, flat: Floats) -> Values:
        return next(register for register in self._registers if register.flat is flat)

    def rhs(self, afresh: bool = False, blend: tuple[float, ...] = ()) -> Floats:
        equations, history, held = self._equations, self._space.history, self.latest.held
        elapsed, self._count = self._y.clock[0], self._count + 1
        t = self._end if elapsed > _ALL_OF * self._dt else min(self._start + elapsed, self._end)
        if afresh:
            self.remembered_time = None
            flow = self._space.start_at(self._arrive(t, 0.0, self._registers), t)
            self._note(equations.rhs(flow, equations.hold(flow, (held.drift.plain or held.drift).tau)))
            return self.latest.rates.flat
        carried = [*self._registers, *history[self.remembered_time is None :]]
        flow = equations.flow(self._y, self._arrive(t, self._y.lag, carried, is_within=True), t)
        if equations.lags:
            self._lag_wall_data(flow)
        self._note(equations.rhs(flow, held, Stage(self._count, blend, t - self._start)))
        if history and elapsed <= _LATEST_REMEMBERED * self._dt:
            self.remembered_time = t
            self._write_smooth_rates(history[0])
        return self.latest.rates.flat

    def finish(self) -> Walls:
        """Bring y to the walls of the step's end."""
        walls = self._arrive(self._end, 0.0, self._space.history[: self.remembered_time is not None])
        self._space.free.rescale_attitudes(self._y.bodies)
        return walls

    def _note(self, evaluation: Evaluation) -> None:
        self.latest, flow = evaluation, evaluation.flow
        self.force, self.source = (
            max(self.force, evaluation.force),
            max(self.source, evaluation.heat.source if evaluation.heat else 0),
        )
        self.acceleration = self._space.free.acceleration_in(evaluation.rates.bodies).copy()
        evaluation.rates.clock[:] = 1.0, self._y.clock[0]
        # An uncovered node takes this flow's closed fit, and a free extension of what has changed since.
        self._from_walls = {
            each.name: closed[0, each.region.fixed_count :] - first_ghosts(each.region, each.field)
            for each, closed in zip(flow.unknowns, flow.closed_rows if self._space.layer.moves else ())
        }

    def _arrive(self, t: float, lag: float, carried: list[Values], is_within: bool = False) -> Walls:
        """Lay the walls of time t, and extend y and what is `carried` to the nodes that they uncover."""
        space, old, projection = self._space, self.latest.flow, self._equations.projection
        jerk = space.free.acceleration_in(space.history[1].bodies) if space.history else 0.0
        space.free.place(t, self._y.bodies, self.acceleration, lag, jerk)
        if (t == old.t and not space.free.bodies) or (walls := space.layer.lay(t)) is old.walls:
            return old.walls
        handovers = {before: Handover(before, after) for before, after in zip(old.walls.regions, walls.regions)}
        for name, region in ((each.name, each.region) for each in old.unknowns):
            handovers[region].carry(self._y.fields[name], self._from_walls[name])
            for values in carried:
                handovers[region].carry(values.fields[name])
        for field in projection.carried if projection and is_within else ():
            handovers[old.region].carry(field)
        self._fill_stranded(walls, handovers, t)
        return walls

    def _fill_stranded(self, walls: Walls, handovers: dict[Region, Handover], t: float) -> None:
        """Fluid that appears between two walls has their values, or else the temperature of the start."""
        heat, laid = self._equations.heat, dict(zip("uvw", walls.velocity), temperature=walls.thermal)
        for each in self.latest.flow.unknowns:
            if len(nodes := handovers[each.region].stranded) and (conditions := laid[each.name]):
                otherwise = heat.zero if heat and each.name == "temperature" else 0.0
                self._y.fields[each.name].flat[nodes] = conditions.between_walls(nodes, t, otherwise)

    def _lag_wall_data(self, flow: Flow) -> None:
        """They must err at a stage as its values do, or the step loses two orders."""
        for unknown in flow.unknowns:
            integrated, region = self._y.wall_data[unknown.name], unknown.region
            if not (integrated.size or region.series.moves):
                continue
            integrated = integrated[:, region.bare] if integrated.size else integrated
            unknown.data = np.concatenate([integrated, unknown.exact[:, integrated.shape[1] :]], 1)
            if region.series.moves:
                second_rate = self._space.history[1].fields[unknown.name]
                lagging = self._y.lag * unknown.walls.closure.data_of(second_rate, region.kinds.of_changes)
                unknown.data[:, region.fixed_count :] += lagging[:, region.fixed_count :]

    def _find_second_rate(self, state: State) -> None:
        second = self._space.history[1]
        if state.earlier is None:
            second.flat[:] = 0
            return
        self._write_smooth_rates(second)
        second.flat -= state.earlier[1]
        second.flat /= max(self._start - state.earlier[0], _SHORTEST_INTERVAL * self.latest.held.drift.tau)

    def _write_smooth_rates(self, out: Values) -> None:
        """The latest, less the drift's part, which says nothing of how they change."""
        out.flat[:], projection = self.latest.rates.flat, self._equations.projection
        for rate, cleaning in zip(out.velocity, projection.cleaning if projection else ()):
            rate.flat -= cleaning.flat


class PublishedStages(Stages):
    """The paper's: each ends with a projection of the velocity, for which it needs the integrator's tableau."""

    def __init__(
        self, space: Workspace, state: State, first: Evaluation, dt: float, end: float, tableau: Floats
    ) -> None:
        projection = space.equations.projection
        assert isinstance(projection, PublishedProjection)
        self._projection, self._weights = projection, dt * tableau
        self._pressures: list[tuple[float, Floats]] = []
        super().__init__(space, state, first, dt, end)

    def _note(self, evaluation: Evaluation) -> None:
        super()._note(evaluation)
        flow, theta = evaluation.flow, evaluation.held.drift.theta
        self._pressures.append((flow.t, self._projection.sides.at(flow, theta)))

    def _arrive(self, t: float, lag: float, carried: list[Values], is_within: bool = False) -> Walls:
        weights = self._weights[len(self._pressures) - 1]
        gathered: Gathered = [(time, weight, given) for weight, (time, given) in zip(weights, self._pressures)]
        self._projection.finish_stage(self.latest.flow, self.latest.held.drift, gathered)
        return super()._arrive(t, lag, carried, is_within)
