"""The robust variant: every stage's rate is projected, and the drift χ of the step's start is removed along with it.

    Δp = ∇·F,   ∂ₙp = n·(F − ∂u_b/∂t)
    Δχ = ∇·u⁰,  ∂ₙχ = n·(u⁰ − u_b)
    rate = F − ∇p − ∇χ/τ

τ is the nominal step rather than the one taken, so a step cut short to land on an output time leaves no spike.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.body import Body
from pariim.geometry.layout import Layout
from pariim.grid.grid import Field
from pariim.operators import bulk, calculus
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.blended_pressure import BlendedPressure
from pariim.physics.continuity import Conservation
from pariim.physics.navier_stokes import NavierStokes
from pariim.physics.state import State
from pariim.physics.unknown import Moment
from pariim.pressure.solver import REPORTED


class RobustFlow(NavierStokes):
    _conservation: Conservation | None = None

    def _measure_drift(self, moment: Moment) -> None:
        if self._conservation is None or self._conservation.region is not self.region:
            self._conservation = Conservation(self.walls)
        self._leak = self._conservation.excess(self.divergence, self.velocity, self.ghosts(), moment.time)
        self._note_drift(moment)

    def _pose_pressure(self, moment: Moment) -> Floats:
        """Set the source to ∇·F. Returns the slopes, n·(F − ∂u_b/∂t)."""
        self.grid.share(*self.acceleration)
        return self._excess(self._source, self.acceleration, self._wall_acceleration(moment.time))

    def _project(self, slopes: Floats, moment: Moment, series: int | str) -> None:
        """Solve for p, and take ∇p from the acceleration."""
        self._solve(self._p, slopes, moment.time, series)
        calculus.add_gradient(self.acceleration, self.region, self._p, -1.0)


class FixedWallFlow(RobustFlow):
    """On one geometry a single solve gives p + χ/τ, the acting pressure, which is also the one reported."""

    def evaluate(self, moment: Moment) -> None:
        self._accelerate(moment)
        if moment.stage.index == 0:
            self._measure_drift(moment)
            self._nominal_step = moment.dt
        slopes = self._pose_pressure(moment) + self._leak / self._nominal_step
        bulk.add_multiple(self._source.flat, 1 / self._nominal_step, self.divergence.flat, self.region.inside)
        self._project(slopes, moment, moment.stage.index or REPORTED)

    def advance(self, moment: Moment, layout: Layout, t: float) -> None:
        for component in self.components:
            component.integrate(moment, None)
        self.grid.share(*self.velocity)

    def pressure(self) -> Field:
        self.solver.current.set_level(self._p)
        return self._p


class MovingWallFlow(RobustFlow):
    """χ has a solve of its own, on the starting geometry, and its gradient is carried through the stages."""

    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        self._acting, self._cleaning, self._reported = self.grid.field(), self.grid.vector(), BlendedPressure(self)

    def evaluate(self, moment: Moment) -> None:
        self._accelerate(moment)
        if moment.stage.index == 0:
            self._find_cleaning(moment)
        self._project(self._pose_pressure(moment), moment, moment.stage.index)
        for component, cleaning in zip(self.components, self._cleaning):
            component.note_rate(moment)
            component.rate.flat += cleaning.flat
        if moment.stage.index == 0:
            self._acting.flat += self._p.flat
            self._reported.update(self._acting, moment.time, self._enough)

    def _find_cleaning(self, moment: Moment) -> None:
        """−∇χ/τ. The acting pressure is left at χ/τ."""
        self._measure_drift(moment)
        np.divide(self.divergence.flat, moment.dt, out=self._source.flat)
        self.solver.solve_roughly(self._acting, self.region, self._source, self._leak / moment.dt, moment.time)
        for component in self._cleaning:
            component.flat[:] = 0
        calculus.add_gradient(self._cleaning, self.region, self._acting, -1.0)

    def advance(self, moment: Moment, layout: Layout, t: float) -> None:
        handover = Handover(self.region, layout)
        for component in self.components:
            component.integrate(moment, handover)
            component.follow(handover)
        handover.carry(*self._cleaning)
        self._reported.follow(handover)
        self.region = handover.new
        self.grid.share(*self.velocity)

    def pressure(self) -> Field:
        self._reported.write_to(self._p)
        self.solver.current.pools.remove_means(self._p.flat)
        self.solver.current.set_level(self._p)
        return self._p

    def save(self, state: State) -> None:
        super().save(state)
        self._reported.save(state)

    def restore(self, state: State) -> None:
        super().restore(state)
        self._reported.restore(state)
