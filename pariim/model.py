"""A case's equations on the distributed grid: builds the parts, steps them, and reports on them."""

from collections.abc import Mapping

import numpy as np
from mpi4py import MPI

from pariim.arrays import Floats
from pariim.case import Case
from pariim.checks import resolution
from pariim.checks.balance import check_balance
from pariim.checks.cautions import SETTLING, Cautions
from pariim.checks.layers import describe_layers
from pariim.dynamics.coordinates import FreeCoordinates
from pariim.dynamics.free_bodies import FreeBodies
from pariim.geometry.bodies.body import build_bodies, frame_of
from pariim.geometry.bodies.stations import surface_stations
from pariim.geometry.distances.clearance import Clearance
from pariim.geometry.plan.planning import Plan, build_axes, describe_axes, plan_grid
from pariim.grid.grid import Grid
from pariim.grid.memory import check_memory, memory_per_rank
from pariim.grid.team import Team
from pariim.loads.integrals import Loads
from pariim.loads.reported import SmoothedLoads
from pariim.measure.report import Report
from pariim.measure.surface import Surface, Surfaces
from pariim.operators.patches import Patches
from pariim.physics.equations import Equations, Evaluation
from pariim.physics.flow import largest_length
from pariim.physics.projection import FixedWallProjection, MovingWallProjection, Projection
from pariim.physics.published import PublishedProjection
from pariim.physics.stored import Stored
from pariim.physics.walls import WallLayer, Walls
from pariim.pressure.fft.advice import solver_advice
from pariim.steady.search import SteadySearch
from pariim.stepping.controller import Controller
from pariim.stepping.runge_kutta import SCHEMES
from pariim.stepping.stability import Stability
from pariim.stepping.stages import Workspace
from pariim.stepping.state import State
from pariim.stepping.stepper import Stepper
from pariim.stepping.storing import restore, store


class Model:
    """Every method is collective. Call `start` or `restore` first."""

    def __init__(self, case: Case, comm: MPI.Intracomm, plan: Plan | None = None) -> None:
        """`plan` is that of an earlier run's grid, which this one is to keep."""
        self.case, self.team = case, Team(comm)
        if case.domain.cells:  # before the walls are divided into that many segments
            check_memory(case, case.domain.cells, self.team)
        self.bodies = build_bodies(case)
        self.plan = plan or plan_grid(case, self.bodies)
        axes = build_axes(case, self.plan)
        check_memory(case, axes.cells, self.team)
        self.grid = Grid(axes, self.team, case.domain.size_key, frame_of(self.bodies, case.ndim))
        self.change_rate, self._iterations_before = np.inf, 0
        self._held: list[WallLayer | Report | Projection | SteadySearch] = []

    def start(self, given: Mapping[str, Floats] | None = None) -> None:
        """`given` fields, on the rank's own cells, take the place of the initial formulas wherever they are not NaN."""
        stored = Stored(0.0, 0, {}, {})
        space, walls = self._build(stored)
        space.equations.start(space.y, walls, given or {}, 0.0)
        space.y.bodies[:], acceleration, _ = space.free.restore({})
        self._prepare(space, State(0.0, 0, space.y.flat.copy(), acceleration), stored)

    def restore(self, stored: Stored) -> None:
        space, _ = self._build(stored)
        self._prepare(space, restore(stored, space), stored)

    def _build(self, stored: Stored) -> tuple[Workspace, Walls]:
        case, t, free = self.case, stored.time, FreeCoordinates(self.bodies)
        self._held.append(layer := WallLayer(case, self.bodies, self.grid))
        free.place(t, *free.restore(stored.scalars)[:2])
        self._clearance, walls = Clearance(self.bodies, case, self.grid.axes), layer.lay(t)
        self._clearance.check(t)
        resolution.refuse_unseen(self.bodies, walls.region, t)
        projection = self._projection(walls)
        self._held += filter(None, [projection])
        self.equations = Equations(case, self.bodies, walls, projection, len(free.start))
        space = Workspace(self.equations, layer, free)
        if projection:
            check_balance(case, space.start_at(walls, t), projection.solver.system(walls.region))
        self.team.agree()
        return space, walls

    def _projection(self, walls: Walls) -> Projection | None:
        case = self.case
        if case.fluid.velocity:
            return None
        if case.scheme.variant == "published":
            return PublishedProjection(case, walls, SCHEMES[case.scheme.integrator].b[0])
        return (
            MovingWallProjection(case, walls)
            if walls.region.series.moves
            else FixedWallProjection(case, walls, self.bodies)
        )

    def _prepare(self, space: Workspace, state: State, stored: Stored) -> None:
        case, equations, projection = self.case, space.equations, space.equations.projection
        self.stepper = Stepper(space, Stability(case, self.grid, self._clearance))
        flow = self.stepper.survey(state)[0]
        patches = Patches(surface_stations(self.bodies, case), self.grid, space.layer.still) if self.bodies else None
        loads = self._smoothed = self._free = self._search = None
        if patches and projection:
            loads = Loads(case, self.bodies, patches, equations.forcing, flow.region.kinds.measured)
            if isinstance(projection, MovingWallProjection):
                self._smoothed = SmoothedLoads(self.bodies, projection, loads, stored)
        self._report = Report(equations, self.bodies, patches and Surfaces(case, patches, loads, self._smoothed))
        self._held.append(self._report)
        if space.free.bodies and projection and loads:
            equations.bodies = self._free = FreeBodies(case, self.bodies, space.free, projection, loads, flow)
            self._free.estimate_added_masses(flow, stored.scalars.get("added_masses"))
        self._controller = Controller(case, self.stepper, self._clearance, self._free)
        if case.time.seeks_steady_state:
            self._search = SteadySearch(self.stepper, state, stored.scalars.get("pseudo_step"))
            self._held.append(self._search)
        self._driver = self._search or self._controller
        self._arrive(state if self._search else self._controller.begin(state))
        self._cautions = Cautions(equations, self.bodies, self.now.flow)
        self._cautions.look_at_step(self.now.flow, self.limits)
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
        self._iterations_before, earlier = self.iterations, self._rate
        self._arrive(self._driver.step(self.state, until))
        if not self._search:
            self.change_rate = max(earlier, self._rate)
            self._cautions.look_at_step(self.now.flow, self.limits)
        elif self._search.is_found:
            self.change_rate = self._search.change_rate
            self._cautions.look_at_steady_state(self.now.flow, self.limits, self.time)

    def layers(self) -> dict[str, dict[str, float]]:
        """By body, the thickness in cells of its boundary layer and its thermal layer."""
        return {body: layers.by_name() for body, layers in self._cautions.layers().items()}

    def take_warnings(self) -> list[str]:
        return self._cautions.take()

    def measure(self) -> dict[str, float]:
        """The history's row. `dt` and the iterations are those of the step that led here."""
        with self.grid.timers("measure"):
            report = self._report.on(self.now)
            row = {"step": self.steps, "time": self.time, "dt": self.dt, "max_speed": self.max_speed} | report.totals()
            row["pressure_iterations"] = self.iterations - self._iterations_before
            row |= report.named_columns()
            flows, balance = report.side_flows()
            row |= flows | report.motion_columns(row)
        if self._search.is_found if self._search else self.steps >= SETTLING:
            self._cautions.look_at_mass(balance, self.limits.top_speed, self.time)
        return {name: value if isinstance(value, int) else float(value) for name, value in row.items()}

    def fields(self) -> dict[str, Floats]:
        return self._report.on(self.now).fields()

    def sample(self, points: Floats) -> dict[str, Floats]:
        """What probes would read at these points of the lab, on every rank."""
        return self._report.on(self.now).sample(points)

    def surfaces(self) -> dict[str, Surface]:
        return self._report.on(self.now).surfaces()

    def errors(self) -> dict[str, dict[str, float]]:
        return self._report.on(self.now).errors()

    def store(self) -> Stored:
        stored = store(self.state, self.stepper.space)
        self._cautions.save(stored)
        if self._smoothed:
            self._smoothed.save(stored)
        if self._free:
            stored.scalars["added_masses"] = self._free.added_masses.tolist()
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
            *describe_axes(grid.axes),
            self._driver.describe(self.state),
            *(f"body {body.name}: {body.describe(grid.axes)}" for body in self.bodies),
            *describe_layers(self.layers()),
            *([] if flow.is_given else [f"pressure solver: {solver_advice(case.pressure.solver, flow.region)}"]),
            f"memory: about {memory / 1e6:,.0f} MB per rank",
        ]

    def close(self) -> None:
        while self._held:
            self._held.pop().destroy()
        self.grid.destroy()
