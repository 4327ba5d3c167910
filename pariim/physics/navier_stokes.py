"""What the two variants share: ∂u/∂t = F − ∇p with F = −u·∇u + ν Δu + f, and ∇·u = 0."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.grid.grid import Field, Vector
from pariim.operators import bulk, calculus
from pariim.operators.quadrature import integral_of_square
from pariim.operators.region import Region
from pariim.physics.continuity import excess
from pariim.physics.flow import Drift, Flow, entering
from pariim.physics.runge_kutta import Moment
from pariim.physics.side_pressure import SidePressure
from pariim.physics.sources import OnNodes
from pariim.pressure.solver import PressureSolver

_FIRST_PROJECTIONS = 3  # one is not exact on a collocated grid
_BELOW_DRIFT = 0.03  # a residual this far below the drift that the scheme itself leaves adds nothing to it


class NavierStokes(Flow, ABC):
    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        self.solver = PressureSolver(case, self.grid, region.series.moves)
        self.temperature: Field | None = None
        self.divergence = self.grid.field()  # of the velocity at the step's start
        self._forces = [OnNodes(formula, self.grid) for formula in case.fluid.force or ()]
        self._source, self._p = self.grid.field(), self.grid.field()
        self.sides = SidePressure(case, region)

    def start(self, given: Mapping[str, Floats]) -> None:
        for formula, component in zip(self.case.initial.velocity, self.components):
            OnNodes(formula, self.grid).add_to(component.value, self.region.inside, 0.0)
            component.take(given)
        self.grid.team.agree()
        for _ in range(_FIRST_PROJECTIONS):
            self.grid.share(*self.velocity)
            slopes = self._initial_excess()
            self.solver.solve(self._p, self.region, self._source, slopes, 0.0, None, np.inf)
            self._subtract_gradient(self.velocity, self._p, slopes)
        self.grid.share(*self.velocity)

    def _initial_excess(self) -> Floats:
        return excess(self._source, self.region, self.velocity, self._wall_velocity(0.0))

    @property
    def iterations(self) -> int:
        return self.solver.iterations

    def destroy(self) -> None:
        self.solver.destroy()

    @property
    def is_forced(self) -> bool:
        return bool(self._forces or self.temperature)

    def write_force(self, out: Vector, t: float) -> None:
        for component in out:
            component.flat[:] = 0
        self.add_force(out, t)

    def add_force(self, out: Vector, t: float) -> None:
        inside = self.region.inside
        self.largest_force = sum(force.add_to(component, inside, t) for force, component in zip(self._forces, out))
        if self.temperature and self.case.heat:
            reference = self.case.heat.reference_temperature
            for buoyancy, component in zip(self.case.heat.buoyancy, out):
                if buoyancy:
                    bulk.add_multiple(component.flat, buoyancy, self.temperature.flat, inside, reference)

    def accelerate(self, moment: Moment) -> None:
        wind = self.wind(moment.time)
        if not self.holds_inflow:
            self._inflow = entering(self.walls, wind, moment.time)
        for component in self.components:
            component.transport(moment, wind, self.case.fluid.viscosity, self._inflow, component.walls.closure)
        self.add_force(self.acceleration, moment.time)
        if moment.stage.is_first:
            self.sides.balance_energy(self.velocity, wind, self._enstrophy)

    def _enstrophy(self) -> float:
        total = 0.0
        for axis in range(3) if self.grid.ndim == 3 else (2,):
            self.vorticity(self._source, axis)
            total += integral_of_square(self.region, self._source) / 2
        return total

    def given_pressure(self, t: float) -> Floats:
        return self.sides.at(self.region, self.velocity, t)

    def pressure_push(self, t: float) -> float:
        return self.sides.spread(t) / min(self.case.domain.lengths)

    @abstractmethod
    def write_pressure(self, out: Field, t: float) -> None:
        """The reported pressure, per unit density."""

    def _subtract_gradient(self, out: Vector, p: Field, data: Floats, factor: float = 1.0) -> None:
        """Of a potential that was solved for with these data."""
        calculus.add_gradient(out, self.region, p, -factor, self.solver.gradient_ghosts(p, data))

    def _set_level(self, p: Field, given: Floats) -> None:
        system = self.solver.current
        system.pools.subtract(p.flat, self.solver.outlets.levels(system, p, given) - self.sides.datum * ~system.closed)

    def _drift(self, leak: Floats, moment: Moment) -> Drift:
        return Drift(leak, moment.dt, _BELOW_DRIFT * self.solver.size_of(self.divergence) / moment.dt)

    def _wall_velocity(self, t: float) -> list[Floats]:
        return [walls.at(t)[0] for walls in self.walls]

    def _wall_acceleration(self, t: float) -> list[Floats]:
        return [walls.rate(t)[0] for walls in self.walls]
