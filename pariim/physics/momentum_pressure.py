"""The pressure that the velocity implies, free of the projection's noise.

Δp = ∇·f − ∇u:∇uᵀ,   ∂ₙp = n·(f − ν ∇×ω − Du/Dt)
"""

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.geometry.crossings import SIDES
from pariim.grid.grid import Field, Vector
from pariim.operators import calculus
from pariim.operators.closure import Closure
from pariim.physics.navier_stokes import NavierStokes
from pariim.physics.sources import ZERO, OnPoints, Source
from pariim.pressure.solver import REPORTED
from pariim.stencils.fits import SLOPES, Row

_ROWS = (*SLOPES, Row.NORMAL_SLOPE)


class MomentumPressure:
    def __init__(self, flow: NavierStokes) -> None:
        self.flow = flow
        self._gradients = flow.grid.vector(), flow.grid.vector()
        self.p, self._source = flow.grid.field(), flow.grid.field()

    def find(self, t: float, harmless: float) -> None:
        slopes = self._of_force(self._source, t) + self._of_velocity(self._source, t)
        data = np.where(self.flow.region.outlet, self.flow.given_pressure(t), slopes)
        self.flow.solver.solve(self.p, self.flow.region, self._source, data, t, REPORTED, harmless)

    def _gradient(self, field: Field, ghosts: Floats | None = None, slot: int = 0) -> Vector:
        calculus.gradient(self._gradients[slot], self.flow.region, field, ghosts)
        return self._gradients[slot]

    def _of_force(self, source: Field, t: float) -> Floats | float:
        flow, force = self.flow, self._gradients[0]
        if not flow.is_forced:
            source.flat[:] = 0
            return 0.0
        flow.write_force(force, t)
        flow.grid.share(*force)
        return calculus.divergence(source, flow.region, force)

    def _of_velocity(self, source: Field, t: float) -> Floats:
        flow, region = self.flow, self.flow.region
        (u_x, u_y), (v_x, v_y) = map(self._gradient, flow.velocity, flow.ghosts(), range(2))
        _subtract_contraction(source.flat, u_x.flat, u_y.flat, v_x.flat, v_y.flat)
        vorticity = v_x
        vorticity.flat -= u_y.flat

        wall, normal = [walls.at(t) for walls in flow.walls], region.crossings.normal
        of_wall = self._wall_gradient(t)
        inward = [self._slopes(w.closure, u, data)[-1] for w, u, data in zip(flow.walls, flow.velocity, wall)]
        relative = inward - (of_wall * normal).sum(1)
        at_wall = of_wall[1, 0] - of_wall[0, 1] + normal[0] * relative[1] - normal[1] * relative[0]
        given = Closure(region.fits, region.kinds.dirichlet, np.ones(len(region.crossings), bool))
        slopes = self._slopes(given, vorticity, np.tile(at_wall, (2, 1)))[:-1]
        slope_x, slope_y = np.where(region.crossings.on_side, self._extrapolated_gradient(vorticity), slopes)
        viscous = flow.case.fluid.viscosity * (normal[1] * slope_x - normal[0] * slope_y)
        return viscous - self._normal_acceleration(np.array(wall)[:, 0], of_wall, t)

    def _extrapolated_gradient(self, field: Field) -> list[Floats]:
        """For the box's sides, whose fits run along one line and know no slope across it."""
        self.flow.grid.share(field)
        return [calculus.free_fit(self.flow.region, component)[-1] for component in self._gradient(field)]

    def _normal_acceleration(self, velocity: Floats, gradient: Floats, t: float) -> Floats:
        """n·Du/Dt from the wall's data and continuity alone. A fit's error in ∂ₙuₙ would grow with the wall's speed."""
        walls, normal = self.flow.walls, self.flow.region.crossings.normal
        bodies = range(SIDES, SIDES + len(self.flow.case.bodies))
        own = [self._on_walls([ZERO] * SIDES + [w.conditions.rigid(wall) for wall in bodies], t) for w in walls]
        of_box = self.flow.grid.frame.shift(t, 1)[:, None]
        carried = [w.rate(t)[0] for w in walls] + (gradient * (velocity - of_box)).sum(1)
        through = velocity - own - of_box * self.flow.region.crossings.on_side
        return ((carried - through * np.trace(gradient)) * normal).sum(0)

    def _wall_gradient(self, t: float) -> Floats:
        """(component, axis, crossing), of the formula for the wall's velocity."""
        rules = [walls.conditions.rules for walls in self.flow.walls]
        return np.array([[self._on_walls([r.jump.derivative(by) for r in row], t) for by in "xy"] for row in rules])

    def _on_walls(self, sources: list[Source], t: float) -> Floats:
        region = self.flow.region
        return OnPoints(sources, region.crossings.far, region.points, region.grid.team).at(t)

    def _slopes(self, closure: Closure, field: Field, data: Floats) -> Floats:
        return closure.evaluate(field, _ROWS, data)[0]


@vectorised
def _subtract_contraction(source: Floats, u_x: Floats, u_y: Floats, v_x: Floats, v_y: Floats) -> None:
    for i in range(len(source)):
        source[i] -= u_x[i] * u_x[i] + 2 * u_y[i] * v_x[i] + v_y[i] * v_y[i]
