"""The pressure that the velocity implies, free of the projection's noise.

Δp = ∇·f − ∇u:∇uᵀ,   ∂ₙp = n·(f − ν ∇×ω − Du/Dt)
"""

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Field
from pariim.operators import calculus
from pariim.operators.closure import Closure
from pariim.physics.navier_stokes import NavierStokes
from pariim.stencils.fits import SLOPES, Row

_ROWS = (*SLOPES, Row.NORMAL_SLOPE)


class MomentumPressure:
    def __init__(self, flow: NavierStokes) -> None:
        self.flow = flow
        self._gradients = flow.grid.vector(), flow.grid.vector()

    def pose(self, source: Field, stage_slopes: Floats, t: float) -> Floats:
        """Fill in the source and return the slopes.

        Fits at the box's sides run along one line and know no tangential slope, so those keep the first stage's.
        """
        slopes = self._of_force(source, t) + self._of_velocity(source, t)
        return np.where(self.flow.region.crossings.on_side, stage_slopes, slopes)

    def _of_force(self, source: Field, t: float) -> Floats | float:
        flow, force = self.flow, self._gradients[0]
        if not (flow.case.fluid.force or flow.temperature):
            source.flat[:] = 0
            return 0.0
        for component in force:
            component.flat[:] = 0
        flow.add_force(force, t)
        flow.grid.share(*force)
        return calculus.divergence(source, flow.region, force)

    def _of_velocity(self, source: Field, t: float) -> Floats:
        flow, region = self.flow, self.flow.region
        for gradient, u, ghosts in zip(self._gradients, flow.velocity, flow.ghosts()):
            for component in gradient:
                component.flat[:] = 0
            calculus.add_gradient(gradient, region, u, 1.0, ghosts)
        (u_x, u_y), (v_x, v_y) = self._gradients
        source.flat -= u_x.flat**2 + 2 * u_y.flat * v_x.flat + v_y.flat**2
        vorticity = v_x
        vorticity.flat -= u_y.flat

        wall = [walls.at(t) for walls in flow.walls]
        gradient = np.array([self._slopes(w.closure, u, data) for w, u, data in zip(flow.walls, flow.velocity, wall)])
        inertia = [w.rate(t)[0] for w in flow.walls] + (gradient * np.array(wall)[:, 0]).sum(1)
        given = Closure(region.fits, region.kinds.dirichlet, flow.grid.spacing, np.ones(len(region.crossings), bool))
        slope_x, slope_y = self._slopes(given, vorticity, np.tile(gradient[1, 0] - gradient[0, 1], (2, 1)))
        viscous = flow.case.fluid.viscosity * np.array([-slope_y, slope_x])
        return ((viscous - inertia) * region.crossings.normal).sum(0)

    def _slopes(self, closure: Closure, field: Field, data: Floats) -> Floats:
        return closure.evaluate(field, _ROWS, data)[0][:-1] / closure.spacing
