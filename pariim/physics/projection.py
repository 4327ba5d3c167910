"""The pressure. Every stage's rate F is projected, and the drift χ of the step's start is removed along with it.

    Δp = ∇·F,   ∂ₙp = n·(F − ∂u_b/∂t)
    Δχ = ∇·u⁰,  ∂ₙχ = n·(u⁰ − u_b) on the box's sides; on bodies the divergence holds the walls' own fluxes
    rate = F − ∇p − ∇χ/τ

τ is the nominal step rather than the one taken, so a step cut short to land on an output time leaves no spike. A
step that is longer would remove too much. In it the drift goes on at half its first rate, as two shorter steps would.
For those that are longer still, see drift.py.
"""

from abc import ABC, abstractmethod
from contextlib import closing
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.grid.grid import Field, Vector
from pariim.operators import calculus, nodewise
from pariim.operators.region import Region
from pariim.physics.body_frames import BodyFrames
from pariim.physics.continuity import Conservation, excess
from pariim.physics.corner_defects import FixedCorners, PassingCorners
from pariim.physics.drift import Drift
from pariim.physics.flow import Flow
from pariim.physics.mass import Mass, MassFlows
from pariim.physics.side_pressure import SidePressure
from pariim.physics.stokes_residuals import Defect
from pariim.physics.walls import Walls
from pariim.physics.windkessel import Circuit
from pariim.pressure.solver import PASSING, REPORTED, PressureSolver

# What a solve may leave: of the drift that the scheme itself leaves, and of χ where that is solved for by itself,
# since it is part of the force. tests/pressure/test_solver.py compares the results with those of a tight solve.
_BELOW_DRIFT, _OF_THE_DRIFT = 0.03, 3e-4
_FEWEST_PROJECTIONS, _MOST_PROJECTIONS = 3, 12
_HELPFUL = 0.7  # of the lag before: beside a blown wall each projection leaves about half


class Stage(NamedTuple):
    number: int = 0  # earlier solves of the same one give the first guess
    blend: tuple[float, ...] = ()  # of the step's earlier pressures, which may stand for its own
    elapsed: float = 0.0  # since the step's start


FIRST, UNIQUE = Stage(), Stage(-1)  # the latter's solve is like no other, such as an impulse's


def is_projected(lags: list[float]) -> bool:
    """Whether a velocity that was far from continuity has had enough projections, given its outlets' lag before each.

    One is not exact on a collocated grid, and the source of mass would follow a lag that is left. But the roughest
    part of it fades slowly, so they go on only while they help.
    """
    if len(lags) < _FEWEST_PROJECTIONS:
        return False
    return len(lags) >= _MOST_PROJECTIONS or not 0 < lags[-1] < _HELPFUL * lags[-2]


class Projection(ABC):
    """Its fields are work arrays. `pressure` is p + χ/τ, per unit density, and acts on the flow."""

    carried: Vector = ()  # through the stages, to the nodes that walls uncover
    cleaning: Vector = ()  # −∇χ/τ, where that is known by itself
    solves = True  # for the pressure

    def __init__(self, case: Case, walls: Walls, mass: Mass) -> None:
        self.mass = mass
        self.grid = grid = walls.region.grid
        self.solver, self.sides = (
            PressureSolver(case, grid, walls.region.series.moves),
            SidePressure(case, walls.region, mass),
        )
        self.pressure, self.divergence, self.source = grid.field(), grid.field(), grid.field()

    @abstractmethod
    def excess(self, divergence: Field, flow: Flow) -> tuple[Floats, MassFlows]:
        """Fill in ∇·u, and return the leak through the walls."""

    @abstractmethod
    def project(self, flow: Flow, rate: Vector, drift: Drift, stage: Stage) -> None:
        """Turn F into the rate."""

    def drift(self, flow: Flow, tau: float) -> Drift:
        (leak, mass), theta = self.excess(self.divergence, flow), self.sides.theta(flow, self.source)
        negligible = _BELOW_DRIFT * self.solver.size_of(self.divergence) / tau
        return Drift(tau, self.divergence.flat, leak, negligible, theta, mass)

    def _conserved(self, divergence: Field, flow: Flow, conservation: Conservation) -> tuple[Floats, MassFlows]:
        leak, system = conservation.excess(divergence, flow), self.solver.system(flow.region)
        flows = self.mass.flows(flow, system.pools, conservation.blown(flow.t), conservation.pushed(flow.t))
        flows = self.mass.restore(divergence, leak, flow, system, flows)
        conservation.per_cell_up_to_the_wall(divergence)
        return leak, flows

    def project_velocity(self, flow: Flow) -> MassFlows:
        """Take −∇χ from the velocity itself, which leaves the `flow` out of date. Returns its flows before.

        The next projection removes what this one's solve leaves.
        """
        slopes, flows = self.excess(self.source, flow)
        self.solver.solve_roughly(self.pressure, flow.region, self.source, slopes, flow.t, _OF_THE_DRIFT)
        self.subtract_gradient(flow.velocity, self.pressure, slopes)
        return flows

    def write_pressure(self, out: Field, flow: Flow, rate: Vector, drift: Drift) -> None:
        """The reported one, on the level that the outlets give."""
        out.flat[:] = self.pressure.flat
        self.set_level(out, flow, drift)

    def set_level(self, p: Field, flow: Flow, drift: Drift) -> None:
        system, given = self.solver.current, self.sides.at(flow, drift.theta)
        system.pools.subtract(p.flat, self.solver.outlets.levels(system, p, given) - self.sides.datum * ~system.closed)

    def pose(self, flow: Flow, rate: Vector, drift: Drift) -> Floats:
        """Set the source to ∇·F, and return the walls' data for p."""
        slopes = excess(self.source, flow.region, rate, flow.wall_acceleration(flow.t))
        return self.sides.add_to(slopes, flow, drift.theta)

    def solve(self, flow: Flow, data: Floats, drift: Drift, stage: Stage) -> None:
        series = None if stage == UNIQUE else stage.number or REPORTED
        if drift.leak_rate is not None and stage.number == 1:
            series = PASSING
        self.solver.solve(self.pressure, flow.region, self.source, data, flow.t, series, drift.negligible)

    def subtract_gradient(self, out: Vector, p: Field, data: Floats, factor: float = 1.0) -> None:
        """Of a potential that was solved for with these data."""
        calculus.add_gradient(out, self.solver.current.region, p, -factor, self.solver.gradient_ghosts(p, data))

    def write_push(self, out: Vector, p: Field, data: Floats) -> None:
        """−∇p"""
        calculus.gradient(out, self.solver.current.region, p, self.solver.gradient_ghosts(p, data), -1.0)

    def add_potential(self, rate: Vector, potential: Field, push: Vector, factor: float) -> None:
        """To the pressure, and its `push` to the rate."""
        for field, added in zip((self.pressure, *rate), (potential, *push)):
            nodewise.add_multiple(field.flat, factor, added.flat, self.solver.current.region.inside, 0.0)

    def add_force(self, flow: Flow, rate: Vector, force: Floats) -> None:
        """A uniform one, to a rate that has been projected, and with no change of the pressure."""
        for component, each in zip(rate, force):
            component.flat += each * flow.region.inside

    def circuit(self, region: Region, scratch: Vector) -> Circuit:
        """That of the Windkessels, from how a unit pressure on each slows the flows out of all."""
        windkessels, slowing = self.sides.windkessels, []
        for data in 1.0 * self.sides.on_windkessels(region):
            self.source.flat[:] = 0
            self.solver.solve(self.pressure, region, self.source, data, 0.0, None, np.inf)
            self.write_push(scratch, self.pressure, data)
            at_sides = [calculus.fit_at_sides(region, each)[-1] for each in scratch]
            slowing.append(-windkessels.leaving(region, dot(region.crossings.normal, at_sides)))
        return windkessels.circuit(np.transpose(slowing))

    def destroy(self) -> None:
        self.solver.destroy()


class _Solved(NamedTuple):
    pressure: Floats
    ghosts: Floats  # of its gradient
    elapsed: float


class FixedWallProjection(Projection):
    """On one geometry a single solve gives p + χ/τ."""

    def __init__(self, case: Case, walls: Walls, mass: Mass, bodies: list[Body]) -> None:
        super().__init__(case, walls, mass)
        self._walls, self._conservation = walls, Conservation(walls.velocity)
        self._corners = FixedCorners(case, bodies, walls, self.solver, self._conservation)
        self._solved: dict[int, _Solved] = {}  # by stage

    @cached_property
    def _divergence_rate(self) -> Field:
        return self.grid.field()

    def begin_blending(self, flow: Flow, rate: Vector, drift: Drift) -> Drift:
        """Given the rate of the step's start, which was the latest to be projected."""
        self._solved = {0: self._first}
        return drift._replace(leak_rate=self._conservation.excess_rate(self._divergence_rate, flow, rate))

    def excess(self, divergence: Field, flow: Flow) -> tuple[Floats, MassFlows]:
        found = self._conserved(divergence, flow, self._conservation)
        self._corners.of(flow).remove(Defect.DIVERGENCE, divergence)
        return found

    def project(self, flow: Flow, rate: Vector, drift: Drift, stage: Stage) -> None:
        corners = self._corners.of(flow)
        if stage.blend:
            ghosts = self._blended(stage.blend)
        else:
            data = self.pose(flow, rate, drift)
            corners.remove(Defect.SOURCE, self.source)
            self._add_drift(data, drift, stage.elapsed)
            self.solve(flow, data, drift, stage)
            ghosts = self.solver.gradient_ghosts(self.pressure, data)
            if stage == FIRST and self.solves:
                self._first = _Solved(self.pressure.flat.copy(), ghosts, 0.0)
            elif drift.leak_rate is not None:
                self._solved[stage.number] = _Solved(self.pressure.flat.copy(), ghosts, stage.elapsed)
        calculus.add_gradient(rate, flow.region, self.pressure, -1.0, ghosts)
        corners.remove(Defect.RATE, *rate)

    def _add_drift(self, data: Floats, drift: Drift, elapsed: float) -> None:
        """To the source and to the walls' data."""
        weights = 1 / drift.tau, elapsed / 2 / drift.tau
        if drift.leak_rate is None:
            nodewise.add_multiples(self.source.flat, weights[:1], (drift.inner,))
            nodewise.add_multiples(data, weights[:1], (drift.leak,))
        else:
            nodewise.add_multiples(self.source.flat, weights, (drift.inner, self._divergence_rate.flat))
            nodewise.add_multiples(data, weights, (drift.leak, drift.leak_rate))

    def _blended(self, blend: tuple[float, ...]) -> Floats:
        """Set the pressure, and return its ghosts."""
        weights = tuple(filter(None, blend))
        pressures, ghosts, _ = zip(*(self._solved[stage] for stage, weight in enumerate(blend) if weight))
        nodewise.combine(self.pressure.flat, weights, pressures)
        blended = np.empty_like(ghosts[0])
        nodewise.combine(blended.ravel(), weights, tuple([each.ravel() for each in ghosts]))
        return blended

    def bends(self) -> tuple[float, float]:
        """How far the step's last solution lies above and below the line through its first two, on this rank.

        The pressure is used up.
        """
        pressures, _, (_, second, last) = zip(*self._solved.values())
        nodewise.combine(self.pressure.flat, (last / second - 1, -last / second, 1.0), pressures)
        return nodewise.extremes(self.pressure.flat, self._walls.region.inside)

    def unsolved(self, out: Field, p: Field, data: Floats) -> None:
        """The source less Δp. The source is used up."""
        system = self.solver.system(self._walls.region)
        system.move_data(self.source, data)
        system.laplacian.apply(p, out.flat)
        np.subtract(self.source.flat, out.flat, out=out.flat)

    def destroy(self) -> None:
        self._conservation.close()
        super().destroy()


class MovingWallProjection(Projection):
    """χ has a solve of its own, on the starting geometry, and is carried through the stages with its gradient."""

    def __init__(self, case: Case, walls: Walls, mass: Mass, bodies: list[Body]) -> None:
        super().__init__(case, walls, mass)
        self._frames = BodyFrames(bodies, Box.of(case), self.grid)
        self.corners = PassingCorners(case, bodies, self.solver)
        self._drift_pressure, self.cleaning = self.grid.field(), self.grid.vector()
        self.carried = self._drift_pressure, *self.cleaning

    def excess(self, divergence: Field, flow: Flow) -> tuple[Floats, MassFlows]:
        with self.grid.timers("geometry"):
            conservation = Conservation(flow.walls.velocity)
        with closing(conservation):
            found = self._conserved(divergence, flow, conservation)
            self.corners.of(flow, conservation).remove(Defect.DIVERGENCE, divergence)
        return found

    def drift(self, flow: Flow, tau: float) -> Drift:
        drift = super().drift(flow, tau)
        np.divide(self.divergence.flat, tau, out=self.source.flat)
        self.solver.solve_roughly(
            self._drift_pressure, flow.region, self.source, drift.leak / tau, flow.t, _OF_THE_DRIFT
        )
        self.write_push(self.cleaning, self._drift_pressure, drift.leak / tau)
        return drift

    def project(self, flow: Flow, rate: Vector, drift: Drift, stage: Stage) -> None:
        data = self.pose(flow, rate, drift)
        self._frames.add_passing(self.source, data, flow)
        self.corners.of(flow).remove(Defect.SOURCE, self.source)
        self.solve(flow, data, drift, stage)
        self.subtract_gradient(rate, self.pressure, data)
        self.corners.of(flow).remove(Defect.RATE, *rate)
        self.add_potential(rate, self._drift_pressure, self.cleaning, 1.0)
