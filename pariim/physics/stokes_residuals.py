"""What the discrete equations leave of a Stokes flow that vanishes on the walls."""

from enum import IntEnum

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.operators import calculus
from pariim.physics.continuity import Conservation, excess
from pariim.physics.flow import Flow
from pariim.physics.walls import Walls
from pariim.pressure.solver import PressureSolver


class Defect(IntEnum):
    """The first row of each."""

    RATE = 0  # ν Δu − ∇p
    DIVERGENCE = -2
    SOURCE = -1  # of the pressure's equation: ∇·(ν Δu) − Δp


class StokesResiduals:
    def __init__(self, solver: PressureSolver, viscosity: float) -> None:
        self._solver, self._viscosity, self._grid = solver, viscosity, solver.grid
        self._velocity, self._rate = self._grid.vector(), self._grid.vector()
        self._still = (self._grid.field(),) * self._grid.ndim
        self._pressure, self._source, self._divergence, self._scratch = (self._grid.field() for _ in range(4))

    def release(self) -> None:
        scalars = self._still[0], self._pressure, self._source, self._divergence, self._scratch
        self._grid.release(*self._velocity, *self._rate, *scalars)

    def write(self, nodes: Ints, velocity: Floats, pressure: Floats) -> None:
        """A part of the flow, with the pressure that it has if ν = 1."""
        for field, values in zip((*self._velocity, self._pressure), (*velocity, self._viscosity * pressure)):
            field.flat[nodes] = values

    def find(self, walls: Walls, t: float, conservation: Conservation | None) -> None:
        """Of all that has been written since the last time. Without a `conservation`, the divergence is left out."""
        region, system, rate, p = walls.region, self._solver.system(walls.region), self._rate, self._pressure
        self._grid.fill_halos(*self._velocity)
        flow = Flow(t, walls, self._velocity, self._still, None, False)
        flow.with_wall_data([0 * component.exact for component in flow.components])
        flow.transport(rate, self._still, self._viscosity, np.ones(len(region.crossings), bool))
        slopes = excess(self._source, region, rate, flow.wall_velocity)
        system.move_data(self._source, slopes)
        system.laplacian.apply(p, self._scratch.flat)
        self._source.flat -= self._scratch.flat
        calculus.add_gradient(rate, region, p, -1.0, system.laplacian.gradient_ghosts(p, slopes))
        self._divergence.flat[:] = 0
        if conservation:
            conservation.divergence_at_rest(self._divergence, flow)
        for field in (*self._velocity, p):
            field.flat[:] = 0

    def at(self, nodes: Ints) -> Floats:
        """(row, node), with no net source of mass. A side that is near would leave one."""
        rows = np.array([field.flat[nodes] for field in (*self._rate, self._divergence, self._source)])
        sources, volumes = rows[Defect.DIVERGENCE :], self._grid.volumes_at(nodes)
        net, gross = self._grid.team.sum([(each * volumes).sum(1) for each in (sources, np.abs(sources))])
        sources -= (net / np.maximum(gross, 1e-300))[:, None] * np.abs(sources)
        return rows
