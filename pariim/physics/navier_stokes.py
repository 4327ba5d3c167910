"""What the two variants share: ∂u/∂t = F − ∇p with F = −u·∇u + ν Δu + f, and ∇·u = 0."""

from collections.abc import Hashable, Sequence

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.body import Body
from pariim.grid.grid import Field, Vector
from pariim.operators import bulk, calculus
from pariim.operators.region import Region
from pariim.physics.continuity import excess
from pariim.physics.flow import Flow, entering
from pariim.physics.sources import OnNodes
from pariim.physics.unknown import Moment
from pariim.pressure.solver import PressureSolver

_FIRST_PROJECTIONS = 3  # one is not exact on a collocated grid
_BELOW_DRIFT = 0.03  # a residual this far below the drift that the scheme itself leaves adds nothing to it


class NavierStokes(Flow):
    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        self.solver = PressureSolver(case, self.grid)
        self.temperature: Field | None = None
        self.divergence = self.grid.field()  # of the velocity at the step's start
        self._forces = [OnNodes(formula, self.grid) for formula in case.fluid.force or ()]
        self._source, self._p = self.grid.field(), self.grid.field()
        self._enough = 0.0

    def start(self) -> None:
        for formula, component in zip(self.case.initial.velocity, self.velocity):
            OnNodes(formula, self.grid).add_to(component, self.region.inside, 0.0)
        self.grid.team.agree()
        for _ in range(_FIRST_PROJECTIONS):
            self.grid.share(*self.velocity)
            slopes = self._excess(self._source, self.velocity, self._wall_velocity(0.0))
            self.solver.solve(self._p, self.region, self._source, slopes, 0.0, None, np.inf)
            calculus.add_gradient(self.velocity, self.region, self._p, -1.0)
        self.grid.share(*self.velocity)

    @property
    def iterations(self) -> int:
        return self.solver.iterations

    def destroy(self) -> None:
        self.solver.destroy()

    def add_force(self, out: Vector, t: float) -> None:
        inside = self.region.inside
        self.largest_force = sum(force.add_to(component, inside, t) for force, component in zip(self._forces, out))
        if self.temperature and self.case.heat:
            for buoyancy, component in zip(self.case.heat.buoyancy, out):
                if buoyancy:
                    bulk.add_multiple(component.flat, buoyancy, self.temperature.flat, inside)

    def _accelerate(self, moment: Moment) -> None:
        """Set the acceleration to F."""
        inflow = entering(self.walls, self.velocity, moment.time)
        for component in self.components:
            component.transport(moment, self.velocity, self.case.fluid.viscosity, inflow)
        self.add_force(self.acceleration, moment.time)

    def _excess(self, divergence: Field, vector: Vector, wall: Sequence[Floats]) -> Floats:
        return excess(divergence, self.region, vector, wall)

    def _note_drift(self, moment: Moment) -> None:
        self._enough = _BELOW_DRIFT * self.divergence.norm() / moment.dt

    def _wall_velocity(self, t: float) -> list[Floats]:
        return [walls.at(t)[0] for walls in self.walls]

    def _wall_acceleration(self, t: float) -> list[Floats]:
        return [walls.rate(t)[0] for walls in self.walls]

    def _solve(self, p: Field, slopes: Floats, t: float, series: Hashable) -> None:
        self.solver.solve(p, self.region, self._source, slopes, t, series, self._enough)
