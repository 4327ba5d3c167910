"""The robust variant: every stage's rate is projected, and the drift χ of the step's start is removed along with it.

    Δp = ∇·F,   ∂ₙp = n·(F − ∂u_b/∂t)
    Δχ = ∇·u⁰,  ∂ₙχ = n·(u⁰ − u_b) on the box's sides; on bodies the divergence holds the walls' own fluxes
    rate = F − ∇p − ∇χ/τ

τ is the nominal step rather than the one taken, so a step cut short to land on an output time leaves no spike.
"""

from abc import abstractmethod
from contextlib import closing

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.laying.layout import Layout
from pariim.grid.grid import Field, Vector
from pariim.operators import bulk, calculus
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.continuity import Conservation, excess
from pariim.physics.corner_defects import CornerDefects, Defect
from pariim.physics.flow import Drift
from pariim.physics.navier_stokes import NavierStokes
from pariim.physics.runge_kutta import Moment
from pariim.pressure.solver import REPORTED

# What a solve may leave. The drift's pressure is part of the force.
_OF_A_RESPONSE, _OF_THE_DRIFT = 0.02, 1e-3


class RobustFlow(NavierStokes):
    acting_pressure: Field  # p + χ/τ

    def write_pressure(self, out: Field, t: float) -> None:
        out.flat[:] = self.acting_pressure.flat
        self._set_level(out, self.given_pressure(t))

    def find_potential(self, out: Field, slopes: Floats, t: float, harmless: float | None) -> float:
        """One that has no source, roughly if some residual is `harmless`. Returns the right-hand side's size."""
        self._source.flat[:] = 0
        if harmless is None:
            return self.solver.solve(out, self.region, self._source, slopes, t, None, np.inf)
        return self.solver.solve_roughly(out, self.region, self._source, slopes, t, _OF_A_RESPONSE)

    def push_of(self, out: Vector, potential: Field, slopes: Floats) -> None:
        """−∇ of a potential that has no source, and these slopes at the walls."""
        calculus.gradient(out, self.region, potential, self.solver.gradient_ghosts(potential, slopes), -1.0)

    def add_potential(self, potential: Field, push: Vector, factor: float) -> None:
        """To the stage's pressure, and its `push` to the rate."""
        for field, added in zip((self.acting_pressure, *self.acceleration), (potential, *push)):
            bulk.add_multiple(field.flat, factor, added.flat, self.region.inside, 0.0)

    def _initial_excess(self) -> Floats:
        """As the drift will measure it, or the first step's force would hold the difference."""
        pairs = zip(self.velocity, self.walls)
        ghosts = [calculus.diffused_fit(self.region, u, walls.closure, walls.at(0.0)).rows for u, walls in pairs]
        return self._excess(self._source, ghosts, 0.0)

    @abstractmethod
    def _excess(self, divergence: Field, ghosts: list[Floats], t: float) -> Floats:
        """Of the velocity, with the walls' own fluxes."""

    def _pose_pressure(self, moment: Moment) -> Floats:
        """Set the source to ∇·F, and return the walls' data for p."""
        self.grid.share(*self.acceleration)
        slopes = excess(self._source, self.region, self.acceleration, self._wall_acceleration(moment.time))
        return slopes + self.given_pressure(moment.time)

    def _remove_gradient(self, data: Floats, moment: Moment, drift: Drift, series: int | str) -> None:
        self.solver.solve(self._p, self.region, self._source, data, moment.time, series, drift.harmless)
        self._subtract_gradient(self.acceleration, self._p, data)


class FixedWallFlow(RobustFlow):
    """On one geometry a single solve gives the acting pressure."""

    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        self._conservation, self.acting_pressure = Conservation(self.walls), self._p
        self._corners = CornerDefects(bodies, region, Box.of(case), case.fluid.viscosity, self._stokes_residuals)

    def accelerate(self, moment: Moment) -> None:
        super().accelerate(moment)
        self._corners.weigh(self.wind, moment.time)

    def _initial_excess(self) -> Floats:
        self._corners.weigh(self.wind, 0.0)
        return super()._initial_excess()

    def _excess(self, divergence: Field, ghosts: list[Floats], t: float) -> Floats:
        leak = self._conservation.excess(divergence, self.velocity, ghosts, t)
        self._corners.mend(Defect.DIVERGENCE, divergence)
        return leak

    def _pose_pressure(self, moment: Moment) -> Floats:
        data = super()._pose_pressure(moment)
        self._corners.mend(Defect.SOURCE, self._source)
        return data

    def _stokes_residuals(self, velocity: Vector, p: Field) -> Floats:
        """F − ∇p, ∇·u and ∇·F − Δp with F = ν Δu, for a flow that vanishes on the walls. The fluid is still at rest."""
        region, system, viscosity = self.region, self.solver.system(self.region), self.case.fluid.viscosity
        rest, rates, none = self.velocity, self.acceleration, np.zeros((2, len(region.crossings)))
        self.grid.share(*velocity)
        self.grid.share(p)
        ghosts = [
            calculus.transport(rate, region, u, rest, viscosity, walls.closure, none, none[0] > 0).rows
            for rate, u, walls in zip(rates, velocity, self.walls)
        ]
        self.grid.share(*rates)
        slopes = excess(self._source, region, rates, list(none))
        calculus.add_gradient(rates, region, p, -1.0, system.laplacian.gradient_ghosts(p, slopes))
        system.move_data(self._source, slopes)
        system.laplacian.apply(p, self.divergence.flat)
        source = self._source.flat - self.divergence.flat
        self._conservation.excess(self._source, velocity, ghosts, 0.0)
        self._conservation.excess(self.divergence, rest, [0 * each for each in ghosts], 0.0)
        return np.array([*(rate.flat for rate in rates), self._source.flat - self.divergence.flat, source])

    def measure_drift(self, moment: Moment) -> Drift:
        return self._drift(self._excess(self.divergence, self.ghosts(), moment.time), moment)

    def destroy(self) -> None:
        self._conservation.close()
        super().destroy()

    def project(self, moment: Moment, drift: Drift) -> None:
        data = self._pose_pressure(moment) + drift.leak / drift.step
        bulk.add_multiple(self._source.flat, 1 / drift.step, self.divergence.flat, self.region.inside, 0.0)
        self._remove_gradient(data, moment, drift, moment.stage.index or REPORTED)
        self._corners.mend(Defect.RATE, *self.acceleration)

    def imbalance(self, out: Field, moment: Moment, gradients: Floats) -> Floats:
        """For any acting pressure p, set the rate to F − ∇p, and `out` to ∇·u + τ (∇·∇p − Δp).

        Both vanish in the steady state of the time steps. `gradients` are those on the outlets that have their own,
        and the amounts by which these miss their pressures are returned.
        """
        system, tau = self.solver.system(self.region), moment.dt
        self.accelerate(moment)
        leak = self._excess(self.divergence, self.ghosts(), moment.time)
        data = self._pose_pressure(moment) + leak / tau
        self.grid.share(self._p)
        self._subtract_gradient(self.acceleration, self._p, data)
        self._corners.mend(Defect.RATE, *self.acceleration)
        self.grid.share(*self.acceleration)
        slopes = data * ~self.region.outflow - excess(out, self.region, self.acceleration, self._wall_acceleration(0.0))
        self._source.flat += self.divergence.flat / tau - out.flat
        system.move_data(self._source, slopes + self.solver.outlets.slopes(gradients, len(slopes)))
        system.laplacian.apply(self._p, out.flat)
        out.flat[:] = tau * (self._source.flat - out.flat)
        system.project(out.flat)
        return self.solver.outlets.misses(system, self._p, data)

    def advance(self, moment: Moment, drift: Drift, layout: Layout, t: float) -> None:
        for component in self.components:
            component.integrate(moment)
        self.grid.share(*self.velocity)


class MovingWallFlow(RobustFlow):
    """χ has a solve of its own, on the starting geometry, and is carried through the stages with its gradient."""

    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        self.acting_pressure, self._drift_pressure = self.grid.field(), self.grid.field()
        self._cleaning = self.grid.vector()

    def _excess(self, divergence: Field, ghosts: list[Floats], t: float) -> Floats:
        with self.grid.timers("geometry"):
            conservation = Conservation(self.walls)
        with closing(conservation):
            return conservation.excess(divergence, self.velocity, ghosts, t)

    def measure_drift(self, moment: Moment) -> Drift:
        """Also finds χ/τ, and the cleaning −∇χ/τ."""
        leak = self._excess(self.divergence, self.ghosts(), moment.time)
        np.divide(self.divergence.flat, moment.dt, out=self._source.flat)
        slopes = leak / moment.dt
        self.solver.solve_roughly(self._drift_pressure, self.region, self._source, slopes, moment.time, _OF_THE_DRIFT)
        self.push_of(self._cleaning, self._drift_pressure, slopes)
        return self._drift(leak, moment)

    def project(self, moment: Moment, drift: Drift) -> None:
        self._remove_gradient(self._pose_pressure(moment), moment, drift, moment.stage.index or REPORTED)
        self.acting_pressure.flat[:] = self._p.flat
        self.add_potential(self._drift_pressure, self._cleaning, 1.0)

    def conclude(self, moment: Moment) -> None:
        for component, cleaning in zip(self.components, self._cleaning):
            component.note_rate(moment, cleaning.flat)

    def advance(self, moment: Moment, drift: Drift, layout: Layout, t: float) -> None:
        handover = Handover(self.region, layout)
        for component in self.components:
            wall_share = component.wall_share(handover)
            component.integrate(moment)
            component.follow(handover, wall_share)
        handover.carry(self._drift_pressure, *self._cleaning)
        self.region = handover.new
        self.grid.share(*self.velocity)
