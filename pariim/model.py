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
from pariim.geometry.laying.layout import Surveyor
from pariim.geometry.plan.planning import Plan, build_axes, describe_axes, plan_grid
from pariim.grid.grid import Grid
from pariim.grid.memory import check_memory, memory_per_rank
from pariim.grid.team import Team
from pariim.loads.integrals import Loads
from pariim.loads.reported import SmoothedLoads
from pariim.measure.report import Report
from pariim.measure.surface import Surface, Surfaces
from pariim.operators import bulk
from pariim.operators.patches import Patches
from pariim.operators.region import Regions
from pariim.physics.flow import Flow, PrescribedFlow
from pariim.physics.heat import Heat, conducting_walls
from pariim.physics.navier_stokes import NavierStokes
from pariim.physics.published import PublishedFlow
from pariim.physics.robust import FixedWallFlow, MovingWallFlow, RobustFlow
from pariim.physics.state import State
from pariim.pressure.fft.advice import solver_advice
from pariim.steady.search import SteadySearch
from pariim.stepping.rates import Rates
from pariim.stepping.stepper import Stepper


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
        self.steps, self.change_rate = 0, np.inf
        self.dt, self._iterations_before = 0.0, 0
        self._held: list[Regions | Report | Flow | SteadySearch] = []

    def start(self, given: Mapping[str, Floats] | None = None) -> None:
        """`given` fields, on the rank's own cells, take the place of the initial formulas wherever they are not NaN."""
        state = State(0.0, 0, {}, {})
        self._build(state)
        self.flow.start(given or {})
        if self.heat:
            self.heat.start(given or {})
        self._prepare(state)

    def restore(self, state: State) -> None:
        self._build(state)
        self.flow.restore(state)
        if self.heat:
            self.heat.restore(state)
        self.steps, self.dt = state.step, state.scalars.get("dt", 0.0)
        self._prepare(state)

    def _build(self, state: State) -> None:
        t = state.time
        self._free = FreeCoordinates(self.bodies, state) if any(body.motion.is_free for body in self.bodies) else None
        case, self._surveyor = self.case, Surveyor(self.case, self.bodies, self.grid.axes, self.grid.window)
        still, moves, layout = self._surveyor.still, self._surveyor.moves, self._surveyor.at(t)
        fluid = thermal = Regions(self.grid, case, still, moves)
        if solids := conducting_walls(case):
            thermal = Regions(self.grid, case, still, moves, solids)
        self._held += [fluid, thermal]
        self._clearance = Clearance(self.bodies, case, self.grid.axes)
        self._clearance.check(t)
        resolution.refuse_unseen(self.bodies, fluid.at(layout))
        self.flow = _kind_of_flow(case, moves)(case, self.bodies, fluid.at(layout))
        self.heat = Heat(case, self.bodies, self.flow, thermal.at(layout)) if case.heat else None
        patches = Patches(surface_stations(self.bodies, case), self.grid, still) if self.bodies else None
        self._loads = (
            Loads(self.bodies, self.flow, patches) if patches and isinstance(self.flow, NavierStokes) else None
        )
        self._smoothed = (
            SmoothedLoads(self.bodies, self.flow, self._loads, state)
            if self._loads and isinstance(self.flow, MovingWallFlow)
            else None
        )
        surfaces = Surfaces(case, patches, self._loads, self._smoothed, self.heat) if patches else None
        self._report = Report(case, self.bodies, self.flow, self.heat, surfaces)
        self._held += [self.flow, self._report]
        if isinstance(self.flow, NavierStokes):
            self.flow.temperature = self.heat.temperature if self.heat and self.heat.is_buoyant else None
            check_balance(case, self.flow, t)
        self.team.agree()

    def _prepare(self, state: State) -> None:
        bodies = None
        if self._free and self._loads and isinstance(self.flow, RobustFlow):
            bodies = FreeBodies(self.case, self.bodies, self._free, self.flow, self._loads, state)
        rates = Rates(self.case, self._clearance, self.flow, self.heat, bodies)
        self._pace, self._search = rates.pace, None
        if self.case.time.seeks_steady_state:
            self._search = SteadySearch(self.case, rates, state)
            self._held.append(self._search)
        self._stepper = self._search or Stepper(self.case, self._surveyor, self._clearance, rates, state)
        self._smooth_loads()
        self._rate = self._largest_rate()
        self._cautions = Cautions(self.case, self.bodies, self.flow, self.heat, state.time)
        self._cautions.look_at_step(self._pace, state.time)
        self._cautions.restore(state)
        self.grid.timers.seconds.clear()

    @property
    def time(self) -> float:
        return self._stepper.time

    @property
    def nominal_step(self) -> float:
        return self._pace.nominal

    @property
    def max_speed(self) -> float:
        return self._pace.speed

    @property
    def has_moving_walls(self) -> bool:
        """On the grid, which may itself follow a body."""
        return self.flow.region.series.moves

    @property
    def seconds(self) -> dict[str, float]:
        return dict(self.grid.timers.seconds)

    @property
    def _iterations(self) -> int:
        return self.flow.iterations + (self._search.iterations if self._search else 0)

    def advance(self, until: float) -> None:
        """One step, which does not pass `until` and lands on it exactly in the end. Or one of Newton's iterations."""
        self._iterations_before = self._iterations
        self.dt = self._stepper.step(until)
        self.steps += 1
        self._smooth_loads()
        if not self._search:
            earlier, self._rate = self._rate, self._largest_rate()
            self.change_rate = max(earlier, self._rate)
            self._cautions.look_at_step(self._pace, self.time)
        elif self._search.is_found:
            self.change_rate = self._search.change_rate
            self._cautions.look_at_steady_state(self._pace, self.time)

    def _smooth_loads(self) -> None:
        if self._smoothed:
            with self.grid.timers("measure"):
                self._smoothed.update(self.time)

    def _largest_rate(self) -> float:
        if self.case.time.steady is None:
            return np.inf
        rates = [self.flow.change_rate()]
        if self.heat:
            rates.append(bulk.largest_magnitude(self.heat.unknown.rate.flat, self.heat.region.inside))
        return float(self.team.max(max(rates)))

    def layers(self) -> dict[str, dict[str, float]]:
        """By body, the thickness in cells of its boundary layer and its thermal layer."""
        return {body: layers.by_name() for body, layers in self._cautions.layers().items()}

    def take_warnings(self) -> list[str]:
        return self._cautions.take()

    def measure(self) -> dict[str, float]:
        """The history's row. `dt` and the iterations are those of the step that led here."""
        with self.grid.timers("measure"):
            row = {"step": self.steps, "time": self.time, "dt": self.dt, "max_speed": self.max_speed}
            row |= self._report.totals(self.time)
            row["pressure_iterations"] = self._iterations - self._iterations_before
            row |= self._report.named_columns(self.time)
            flows, balance = self._report.side_flows(self.time)
            row |= flows | self._report.motion_columns(row, self.time)
        if self._search.is_found if self._search else self.steps >= SETTLING:
            self._cautions.look_at_mass(balance, self._pace.top_speed, self.time)
        return {name: value if isinstance(value, int) else float(value) for name, value in row.items()}

    def fields(self) -> dict[str, Floats]:
        return self._report.fields(self.time)

    def sample(self, points: Floats) -> dict[str, Floats]:
        """What probes would read at these points of the lab, on every rank."""
        return self._report.sample(points, self.time)

    def surfaces(self) -> dict[str, Surface]:
        return self._report.surfaces(self.time)

    def errors(self) -> dict[str, dict[str, float]]:
        return self._report.errors(self.time)

    def state(self) -> State:
        state = State(self.time, self.steps, {}, {"dt": self.dt})
        self.flow.save(state)
        self._stepper.save(state)
        self._cautions.save(state)
        if self._smoothed:
            self._smoothed.save(state)
        if self.heat:
            self.heat.unknown.save(state)
        return state._replace(fields={name: values.copy() for name, values in state.fields.items()})

    def masks(self) -> dict[str, np.ndarray]:
        """Where the fields of the state have values."""
        regions = {"fluid": self.flow.region} | ({"has_temperature": self.heat.region} if self.heat else {})
        cut, own = self.grid.block.cut, self.grid.own
        return {name: cut(region.inside, own).astype(np.uint8) for name, region in regions.items()}

    def describe(self) -> list[str]:
        """What `--check` prints. Fails if it foresees a collision."""
        self._clearance.foresee()
        self._cautions.expect_speed(self._pace.foreseen_speed(self.time))
        grid, solver = self.grid, self.case.pressure.solver
        return [
            *describe_axes(grid.axes),
            self._stepper.describe(),
            *(f"body {body.name}: {body.describe(grid.axes)}" for body in self.bodies),
            *describe_layers(self.layers()),
            *([] if self.case.fluid.velocity else [f"pressure solver: {solver_advice(solver, self.flow.region)}"]),
            f"memory: about {self._expected_memory() / 1e6:,.0f} MB per rank",
        ]

    def _expected_memory(self) -> float:
        """Bytes on the fullest rank."""
        crossings = int(self.team.max(np.count_nonzero(~self.flow.region.crossings.on_side)))
        return memory_per_rank(self.case, self.grid.cells, self.team.size, crossings, self.has_moving_walls)

    def close(self) -> None:
        while self._held:
            self._held.pop().destroy()
        self.grid.destroy()


def _kind_of_flow(case: Case, moves: bool) -> type[Flow]:
    if case.fluid.velocity:
        return PrescribedFlow
    if case.scheme.variant == "published":
        return PublishedFlow
    return MovingWallFlow if moves else FixedWallFlow
