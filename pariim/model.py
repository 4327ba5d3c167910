"""A case's equations on the distributed grid: builds the parts, steps them, and reports on them."""

from collections.abc import Mapping

import numpy as np
from mpi4py import MPI

from pariim.arrays import Floats
from pariim.case import Case
from pariim.case.formulas.inputs import Course
from pariim.checks import resolution
from pariim.checks.balance import check_balance
from pariim.checks.box import describe_box, refuse_swept_sides
from pariim.checks.cautions import Cautions
from pariim.checks.inflows import refuse_dry_inflow
from pariim.checks.layers import describe_layers
from pariim.checks.room import check_room, foresee_room, needs_room
from pariim.dynamics.coordinates import FreeCoordinates
from pariim.dynamics.free_bodies import FreeBodies
from pariim.geometry.bodies.body import build_bodies, frame_of, smallest_copies
from pariim.geometry.bodies.stations import surface_stations
from pariim.geometry.box import Box
from pariim.geometry.distances.clearance import Clearance
from pariim.geometry.plan.planning import Plan, build_axes, corners_of, describe_axes, plan_grid
from pariim.grid.grid import Grid
from pariim.grid.memory import check_memory, memory_per_rank
from pariim.grid.team import Team
from pariim.loads.integrals import Loads
from pariim.loads.reported import SmoothedLoads
from pariim.loads.residual import ResidualLoads
from pariim.measure.balances import Balance, Ledger, imbalances
from pariim.measure.copies import ByCopy, totalled
from pariim.measure.jumps import BEFORE_A_JUMP, KIND, STEP, impulse_row
from pariim.measure.report import Report
from pariim.measure.surface import Surface, Surfaces
from pariim.operators.patches import Patches
from pariim.operators.thin_lines import ThinLines
from pariim.physics.equations import Equations, Evaluation
from pariim.physics.flow import largest_length
from pariim.physics.forcing import reference_temperature
from pariim.physics.mass import Mass
from pariim.physics.projection import FixedWallProjection, MovingWallProjection, Projection
from pariim.physics.published import PublishedProjection
from pariim.physics.rough_transport import RoughTransport
from pariim.physics.stored import Stored
from pariim.physics.walls import WallLayer, Walls
from pariim.pressure.fft.advice import solver_advice
from pariim.pressure.pools import Pools
from pariim.pressure.system import System
from pariim.steady.search import SteadySearch, describe_search
from pariim.stepping.controller import Controller
from pariim.stepping.disturbances import wake_kick
from pariim.stepping.runge_kutta import SCHEMES
from pariim.stepping.stability import Stability
from pariim.stepping.stages import Workspace
from pariim.stepping.state import State
from pariim.stepping.stepper import Stepper
from pariim.stepping.storing import restore, store
from pariim.stepping.timeline import has_reached
from pariim.stepping.trial import Trial

_MOST_PREVIEWED = 10_000  # crossings on a rank. With more, a preview takes the initial velocity as it is given


class Model:
    """Every method is collective. Call `start` or `restore` first."""

    def __init__(self, case: Case, comm: MPI.Intracomm, plan: Plan | None = None, is_preview: bool = False) -> None:
        """`plan` is that of an earlier run's grid, which this one is to keep. A preview only serves to `describe`."""
        if corners := corners_of(plan or []):
            case = case.model_copy(update={"domain": case.domain.changed(**corners)})
        self.case, self.team, self._is_preview = case, Team(comm), is_preview
        if case.domain.cells:  # before the walls are divided into that many segments
            check_memory(case, case.domain.cells, self.team)
        self.bodies = build_bodies(case)
        self.plan = plan or plan_grid(case, self.bodies)
        axes = build_axes(case, self.plan)
        check_memory(case, axes.cells, self.team)
        self.grid = Grid(axes, self.team, case.domain.size_key, frame_of(self.bodies, case.ndim))
        self.change_rate, self._iterations_before = np.inf, 0
        self.trial: Trial | None = None  # under way, of a flow that has come to rest
        self.has_tried = False  # since the latest step, so that a checkpoint of that step is out of date
        self.jump_rows: list[dict[str, float]] = []  # of the latest step, for the statistics
        self.by_copy: ByCopy = {}  # what the latest row holds only the totals of
        self._held: list[ThinLines | RoughTransport | WallLayer | Report | Projection | SteadySearch] = []

    def start(self, given: Mapping[str, Floats] | None = None) -> None:
        """`given` fields, on the rank's own cells, take the place of the initial formulas wherever they are not NaN."""
        stored = Stored(0.0, 0, {}, {})
        space, walls = self._build(stored)
        space.equations.start(space.y, walls, given or {}, 0.0)
        space.y.bodies[:], acceleration, _ = space.free.restore({})
        self._prepare(space, State(0.0, 0.0, 0, space.y.flat.copy(), acceleration), stored)

    def restore(self, stored: Stored) -> None:
        for name, course in stored.scalars.get("inputs", {}).items():
            if name in self.case.steered:
                self.case.steered[name].resume(Course(*course))
        self._forget_paths()
        space, _ = self._build(stored)
        self._prepare(space, restore(stored, space), stored)

    def rewind(self, stored: Stored) -> None:
        """Go on from there with all parts made anew, so that nothing since then has left a trace."""
        grid, cautions, self.trial, self.change_rate, self.jump_rows = self.grid, self._cautions, None, np.inf, []
        self.close()
        self.grid = Grid(grid.axes, self.team, self.case.domain.size_key, grid.frame)
        self.restore(stored)
        self.grid.timers, self._iterations_before = grid.timers, self.iterations
        self._cautions.go_on_from(cautions)

    def set_input(self, name: str, value: float, over: float) -> None:
        """A jump is crossed by the next step, so that several cost no more than one."""
        timeline, t = self._controller.timeline, self.state.instant
        try:
            timeline.look_again(timeline.steering.move(name, t, value, over), t)
        finally:
            self._forget_paths()
        self.has_tried, self.change_rate, self._rate = True, np.inf, np.inf

    def _forget_paths(self) -> None:
        for body in self.bodies:
            body.motion.path.forget()

    def _build(self, stored: Stored) -> tuple[Workspace, Walls]:
        case, t, free = self.case, stored.time, FreeCoordinates(self.bodies)
        self._held.append(layer := WallLayer(case, self.bodies, self.grid))
        free.place(t, *free.restore(stored.scalars)[:2])
        self._clearance, walls = Clearance(self.bodies, case, self.grid.axes), layer.lay(t)
        self._clearance.check(t)
        resolution.refuse_unseen(self.bodies, Box.of(case), walls.region, t)
        refuse_dry_inflow(case, walls.region)
        refuse_swept_sides(case, walls.region)
        projection = self._projection(walls)
        self._held += filter(None, [projection])
        self.equations = Equations(case, self.bodies, walls, projection, len(free.start))
        self._held += self.equations.thin_lines, self.equations.rough_transport
        space = Workspace(self.equations, layer, free)
        if not case.fluid.velocity and not case.boundary.far and not needs_room(case, (region := walls.region).touches):
            system = (
                projection.solver.system(region) if projection else System(region, Pools(region, self.grid.field()))
            )
            check_balance(case, space.start_at(walls, t), system)
        self.team.agree()
        return space, walls

    def _projection(self, walls: Walls) -> Projection | None:
        case = self.case
        crossings = np.count_nonzero(~walls.region.crossings.on_side) if self._is_preview else 0
        if case.fluid.velocity or self.team.max(crossings) > _MOST_PREVIEWED:
            return None
        mass = Mass(walls.region)
        if case.scheme.variant == "published":
            return PublishedProjection(case, walls, mass, SCHEMES[case.scheme.integrator].b[0])
        if walls.region.series.moves:
            return MovingWallProjection(case, walls, mass, self.bodies)
        return FixedWallProjection(case, walls, mass, self.bodies)

    def _prepare(self, space: Workspace, state: State, stored: Stored) -> None:
        case, equations, projection = self.case, space.equations, space.equations.projection
        self.stepper = Stepper(space, Stability(equations, space.layer.moves, self._clearance))
        flow = self.stepper.survey(state)[0]
        if case.heat and equations.heat and flow.temperature:
            equations.heat.begin(flow, stored)
            is_kept = stored.fields and case.heat.reference_temperature is None
            reference = reference_temperature(case, equations.heat, flow.temperature, flow.region)
            equations.forcing.reference_temperature = (
                stored.scalars.get("reference_temperature", 0.0) if is_kept else reference
            )
        patches = Patches(surface_stations(self.bodies, case), self.grid, space.layer.still) if self.bodies else None
        loads = self._smoothed = self._free = self._search = None
        if patches and projection:
            loads = Loads(case, self.bodies, patches, equations.forcing, flow.region.kinds.measured)
            if isinstance(projection, MovingWallProjection):
                equations.residual_loads = ResidualLoads(case, self.bodies, projection)
                if case.output.smooth_forces:
                    self._smoothed = SmoothedLoads(self.bodies, projection, loads, stored)
        self._report = Report(
            equations, self.bodies, Surfaces(case, patches, loads, self._smoothed) if patches else None
        )
        self._held.append(self._report)
        if space.free.bodies and projection and loads:
            equations.bodies = self._free = FreeBodies(case, self.bodies, space.free, projection, loads, flow)
            self._free.estimate_added_masses(flow, stored.scalars.get("added_masses"))
        self._controller = Controller(case, self.stepper, self._clearance, self._free)
        if case.time.seeks_steady_state and (projection or case.fluid.velocity):
            self._search = SteadySearch(self.stepper, state, stored.scalars.get("pseudo_step"))
            self._held.append(self._search)
        self._driver = self._search or self._controller
        if not self._search:
            if not stored.fields and (kick := wake_kick(equations, self.bodies, flow)) is not None:
                state = self.stepper.disturbed(state, kick)
            state = self._across_break(self._controller.begin(state), is_late=bool(stored.fields))
        self._arrive(state)
        self._untried_until = stored.scalars.get("untried_until", 0.0)
        if Trial.is_in(stored) and case.time.steady:
            self.trial = self._new_trial().resumed(stored)
        self._cautions = Cautions(equations, self.bodies, self.now.flow)
        self._ledger = Ledger(equations, self.now, stored)
        foresee_room(case, self.bodies, self.time)
        self._check_room(self.now, self.limits.top_speed)
        self._cautions.look_at_step(self.now.flow, self.limits, self.state)
        self._cautions.restore(stored)
        self.grid.timers.seconds.clear()

    def _arrive(self, state: State) -> None:
        self.state, self.limits = state, self._driver.evaluate(state)[1]
        self.time, self.steps, self.dt = state.time, state.step, state.dt
        if self._smoothed:
            with self.grid.timers("measure"):
                self._smoothed.update(self.now)
        self._rate = self._controller.change_rate(state) if self.case.time.steady and not self._search else np.inf

    @property
    def now(self) -> Evaluation:
        return self._driver.evaluate(self.state)[0]

    @property
    def nominal_step(self) -> float:
        return self.limits.nominal

    @property
    def max_speed(self) -> float:
        return self.limits.speed

    @property
    def has_moving_walls(self) -> bool:
        """On the grid, which may itself follow a body."""
        return self.stepper.space.layer.moves

    @property
    def seconds(self) -> dict[str, float]:
        return dict(self.grid.timers.seconds)

    @property
    def iterations(self) -> int:
        """Of the pressure solver and the steady search's linear one, so far."""
        projection = self.equations.projection
        return (projection.solver.iterations if projection else 0) + (self._search.iterations if self._search else 0)

    def advance(self, until: float) -> None:
        """One step, which does not pass `until` and lands on it exactly in the end. Or one of Newton's iterations."""
        self._iterations_before, earlier, self.has_tried = self.iterations, self._rate, False
        if self._search:
            self._arrive(self._search.step(self.state, until))
            if self._search.is_found:
                self.change_rate = self._search.change_rate
                self._cautions.look_at_steady_state(self.now.flow, self.limits, self.time)
            return
        if self._controller.timeline.steering.jump_at(self.state.instant):
            self._arrive(self._across_break(self.state, is_late=True))
        if step := self.case.time.step:
            self._cautions.look_at_data(
                step, self._controller.timeline.longest_step(self.state.instant, step), self.time
            )
        before = self._ledger.mass_rates(self.now, self.limits.top_speed, self.state.watch.speed)
        state = self._controller.step(self.state, until)
        now, limits = self._controller.evaluate(state)
        self._check_room(now, limits.top_speed)
        after = self._ledger.mass_rates(now, limits.top_speed, state.watch.speed)
        self._ledger.add(state.dt * (before + after) / 2)
        self._arrive(self._across_break(state))
        self._cautions.look_at_step(self.now.flow, self.limits, self.state)
        self._judge(max(earlier, self._rate))

    def _check_room(self, now: Evaluation, speed: float) -> None:
        if (projection := self.equations.projection) and needs_room(self.case, now.flow.region.touches):
            least = self._ledger.trickle(now, speed)
            check_room(self.bodies, now.flow, now.held.drift.mass, projection.solver.system(now.flow.region), least)

    def _across_break(self, state: State, is_late: bool = False) -> State:
        """If the data jump or kink now, the state just after that. Notes the row before it, and any impulse.

        If it `is_late`, the history already has its row. The one after the jump is noted too, all for the next step.
        """
        if has_reached(state.time, self.case.time.end) or not self._controller.is_at_a_break(state):
            return state
        start = 0.0 if self.case.output.period else self.case.output.statistics_from
        counts = start is not None and has_reached(state.time, start)
        before, during = self._row(state, self.stepper.evaluate(state), is_raw=True) if counts else {}, []
        for state, impulse in self._controller.across_break(state):  # noqa: B020
            if counts and impulse:
                during.append((impulse.held.drift.tau, self._row(state, impulse, is_raw=True)))
        if counts:
            after = self._row(state, self.stepper.evaluate(state), is_raw=True) if during or is_late else {}
            rows = [
                before | {KIND: BEFORE_A_JUMP},
                *([impulse_row(self.bodies, before, during, after)] if during else []),
            ]
            self.jump_rows += [
                row | {"step": state.step + is_late} for row in [*rows, *[after | {KIND: STEP}] * is_late]
            ]
        return state

    def _judge(self, rate: float) -> None:
        """A rate below `time.steady` counts only once the data are done changing, and a trial has shown it to last."""
        self.change_rate = rate
        if rate < (self.case.time.steady or 0.0):
            self.change_rate, is_due = np.inf, self._untried_until <= self.time < self.case.time.end
            if is_due and not self._controller.timeline.changes_after(self.state.instant):
                self.trial = self._new_trial()

    def _new_trial(self) -> Trial:
        return Trial(self._controller, self.state, min(*self.case.domain.lengths, *(body.size for body in self.bodies)))

    def go_on_with_trial(self) -> None:
        """One step of it. A flow that does not come back goes on from its disturbed state."""
        trial, self.has_tried = self.trial, True
        assert trial
        if trial.verdict is None:
            trial.step()
        if trial.verdict:
            self.trial, self.change_rate = None, self._rate
        elif trial.verdict is not None:
            self.trial, self._untried_until = None, trial.state.time
            self._arrive(trial.disturbed)

    def layers(self) -> dict[str, dict[str, float]]:
        """By body, the thickness in cells of its boundary layer and its thermal layer."""
        return self._cautions.layers()

    def take_warnings(self) -> list[str]:
        return self._cautions.take()

    def last_warnings(self) -> list[str]:
        """Of a run that has finished."""
        self._cautions.look_at_sides(self.now.flow, self.limits)
        return self._cautions.take() + imbalances(self.balances(), self.now.flow.is_given)

    def balances(self) -> dict[str, Balance]:
        return self._ledger.balances(self.now, self.limits.top_speed)

    def measure(self) -> dict[str, float]:
        """The history's row. `dt` and the iterations are those of the step that led here."""
        return self._row(self.state, self.now)

    def _row(self, state: State, now: Evaluation, is_raw: bool = False) -> dict[str, float]:
        with self.grid.timers("measure"):
            report, speed = self._report.on(now), self._driver.limits(state).speed
            row = {"step": state.step, "time": state.time, "dt": state.dt, "max_speed": speed} | report.totals()
            named = report.named_columns(is_raw)  # which may take solves of its own
            row |= {"pressure_iterations": self.iterations - self._iterations_before} | named
            row |= report.side_flows() | report.motion_columns(row)
            row |= {name: value for name, value in report.of_openings().items() if name not in row}
            row |= {name: each(state.instant) for name, each in self.case.steered.items()}
        row, self.by_copy = totalled(self.case, row)
        return {name: value if isinstance(value, int) else float(value) for name, value in row.items()}

    def fields(self) -> dict[str, Floats]:
        return self._report.on(self.now).fields()

    def sample(self, points: Floats) -> dict[str, Floats]:
        """What probes would read at these points of the lab, on every rank."""
        return self._report.on(self.now).sample(points)

    def surfaces(self) -> dict[str, Surface]:
        return self._report.on(self.now).surfaces()

    def side_walls(self) -> dict[str, dict[str, Floats]]:
        return self._report.on(self.now).side_walls()

    def errors(self) -> dict[str, dict[str, float]]:
        return self._report.on(self.now).errors()

    def store(self) -> Stored:
        stored = store(self.state, self.stepper.space)
        stored.scalars["inputs"] = {name: each.course for name, each in self.case.steered.items()}
        self._cautions.save(stored)
        self._ledger.save(stored)
        if self._smoothed:
            self._smoothed.save(stored)
        if self._free:
            stored.scalars["added_masses"] = self._free.added_masses.tolist()
        if self.trial and self.trial.verdict is None:
            self.trial.save(stored)
        stored.scalars.update(
            reference_temperature=self.equations.forcing.reference_temperature, untried_until=self._untried_until
        )
        if self.equations.heat:
            self.equations.heat.save(stored)
        if self._search:
            stored.scalars["pseudo_step"] = self._search.pseudo_step
        return stored

    def masks(self) -> dict[str, np.ndarray]:
        """Where the stored fields have values."""
        flow, cut = self.now.flow, self.grid.block.cut
        regions = {"fluid": flow.region} | ({"has_temperature": flow.temperature.region} if flow.temperature else {})
        return {name: cut(region.inside, self.grid.own).astype(np.uint8) for name, region in regions.items()}

    def describe(self) -> list[str]:
        """What `--check` prints. Fails if it foresees a collision."""
        self._clearance.foresee()
        case, grid, flow = self.case, self.grid, self.now.flow
        times = flow.t + (case.time.end - flow.t) * np.linspace(0, 1, 40) ** np.sqrt(
            2
        )  # uneven, so none all fall at rest
        later = self.team.max(max(largest_length(flow.wall_velocity_at(t)) for t in times))
        self.team.agree()
        self._cautions.expect_speed(max(self.limits.top_speed, float(later)))
        crossings = int(self.team.max(np.count_nonzero(~flow.region.crossings.on_side)))
        memory = memory_per_rank(case, grid.cells, self.team.size, crossings, self.has_moving_walls)
        return [
            describe_box(case, self.bodies),
            *describe_axes(grid.axes),
            describe_search() if case.time.seeks_steady_state else self._controller.describe(self.state),
            *(f"body {body.name}: {body.describe(grid.axes)}" for body in smallest_copies(self.bodies)),
            *describe_layers(self.layers()),
            *([] if case.fluid.velocity else [f"pressure solver: {solver_advice(case.pressure.solver, flow.region)}"]),
            f"memory: about {memory / 1e6:,.0f} MB per rank",
        ]

    def close(self) -> None:
        while self._held:
            self._held.pop().destroy()
        self.grid.destroy()
