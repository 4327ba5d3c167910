"""The pressure. Every stage's rate F is projected, and the drift χ of the step's start is removed along with it.

    Δp = ∇·F,   ∂ₙp = n·(F − ∂u_b/∂t)
    Δχ = ∇·u⁰,  ∂ₙχ = n·(u⁰ − u_b) on the box's sides; on bodies the divergence holds the walls' own fluxes
    rate = F − ∇p − ∇χ/τ

τ is the nominal step rather than the one taken, so a step cut short to land on an output time leaves no spike.
"""

from abc import ABC, abstractmethod
from contextlib import closing
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.grid.grid import Field, Vector
from pariim.operators import bulk, calculus
from pariim.operators.region import Region
from pariim.physics.body_frames import BodyFrames
from pariim.physics.continuity import Conservation, excess
from pariim.physics.corner_defects import FixedCorners, PassingCorners
from pariim.physics.flow import Flow
from pariim.physics.mass import Mass, MassFlows
from pariim.physics.side_pressure import SidePressure
from pariim.physics.stokes_residuals import Defect
from pariim.physics.walls import Walls
from pariim.physics.windkessel import Circuit
from pariim.pressure.solver import REPORTED, PressureSolver

# What a solve may leave: of the drift that the scheme itself leaves, and of χ where that is solved for by itself,
# since it is part of the force. tests/pressure/test_solver.py compares the results with those of a tight solve.
_BELOW_DRIFT, _OF_THE_DRIFT = 0.03, 3e-4
_FEWEST_PROJECTIONS, _MOST_PROJECTIONS = 3, 12
_HELPFUL = 0.7  # of the lag before: beside a blown wall each projection leaves about half
UNIQUE = -1  # the stage of a solve that is like no other, such as an impulse's


def is_projected(lags: list[float]) -> bool:
    """Whether a velocity that was far from continuity has had enough projections, given its outlets' lag before each.

    One is not exact on a collocated grid, and the source of mass would follow a lag that is left. But the roughest
    part of it fades slowly, so they go on only while they help.
    """
    if len(lags) < _FEWEST_PROJECTIONS:
        return False
    return len(lags) >= _MOST_PROJECTIONS or not 0 < lags[-1] < _HELPFUL * lags[-2]


class Drift(NamedTuple):
    """What the projection holds through a step. The part within the fluid is its `divergence`."""

    tau: float
    leak: Floats  # n·(u − u_b) at the crossings
    negligible: float  # a residual of the pressure solve that adds nothing to the drift
    theta: float  # of the open sides
    mass: MassFlows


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
    def project(self, flow: Flow, rate: Vector, drift: Drift, stage: int) -> None:
        """Turn F into the rate. Earlier solves of the same `stage` give the first guess, unless it is `UNIQUE`."""

    def drift(self, flow: Flow, tau: float) -> Drift:
        (leak, mass), theta = self.excess(self.divergence, flow), self.sides.theta(flow, self.source)
        return Drift(tau, leak, _BELOW_DRIFT * self.solver.size_of(self.divergence) / tau, theta, mass)

    def _conserved(self, divergence: Field, flow: Flow, conservation: Conservation) -> tuple[Floats, MassFlows]:
        leak, system = conservation.excess(divergence, flow), self.solver.system(flow.region)
        flows = self.mass.flows(flow, system.pools, conservation.blown(flow.t), conservation.pushed(flow.t))
        flows = self.mass.restore(divergence, leak, flow, system, flows)
        conservation.per_cell_up_to_the_wall(divergence)
        return leak, flows

    def project_velocity(self, flow: Flow) -> MassFlows:
        """Take −∇χ from the velocity itself, which leaves the `flow` out of date. Returns its flows before."""
        slopes, flows = self.excess(self.source, flow)
        self.solver.solve(self.pressure, flow.region, self.source, slopes, flow.t, None, np.inf)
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
        self.grid.fill_halos(*rate)
        slopes = excess(self.source, flow.region, rate, flow.wall_acceleration(flow.t))
        return slopes + self.sides.at(flow, drift.theta)

    def solve(self, flow: Flow, data: Floats, drift: Drift, stage: int) -> None:
        series = None if stage == UNIQUE else stage or REPORTED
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
            bulk.add_multiple(field.flat, factor, added.flat, self.solver.current.region.inside, 0.0)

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
            at_sides = [calculus.projected_fit(region, each, sides_only=True)[-1] for each in scratch]
            slowing.append(-windkessels.leaving(region, dot(region.crossings.normal, at_sides)))
        return windkessels.circuit(np.transpose(slowing))

    def destroy(self) -> None:
        self.solver.destroy()


class FixedWallProjection(Projection):
    """On one geometry a single solve gives p + χ/τ."""

    def __init__(self, case: Case, walls: Walls, mass: Mass, bodies: list[Body]) -> None:
        super().__init__(case, walls, mass)
        self._walls, self._conservation = walls, Conservation(walls.velocity)
        self._corners = FixedCorners(case, bodies, walls, self.solver, self._conservation)

    def excess(self, divergence: Field, flow: Flow) -> tuple[Floats, MassFlows]:
        found = self._conserved(divergence, flow, self._conservation)
        self._corners.of(flow).remove(Defect.DIVERGENCE, divergence)
        return found

    def project(self, flow: Flow, rate: Vector, drift: Drift, stage: int) -> None:
        data = self.pose(flow, rate, drift) + drift.leak / drift.tau
        self._corners.of(flow).remove(Defect.SOURCE, self.source)
        bulk.add_multiple(self.source.flat, 1 / drift.tau, self.divergence.flat, flow.region.inside, 0.0)
        self.solve(flow, data, drift, stage)
        self.subtract_gradient(rate, self.pressure, data)
        self._corners.of(flow).remove(Defect.RATE, *rate)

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

    def project(self, flow: Flow, rate: Vector, drift: Drift, stage: int) -> None:
        data = self.pose(flow, rate, drift)
        self._frames.add_passing(self.source, data, flow)
        self.corners.of(flow).remove(Defect.SOURCE, self.source)
        self.solve(flow, data, drift, stage)
        self.subtract_gradient(rate, self.pressure, data)
        self.corners.of(flow).remove(Defect.RATE, *rate)
        self.add_potential(rate, self._drift_pressure, self.cleaning, 1.0)
