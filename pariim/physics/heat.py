"""∂T/∂t = κ ΔT − u·∇T + source, in the fluid and in the solids that conduct, which carry their heat with them."""

from dataclasses import replace

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case, Solid
from pariim.case import Heat as HeatSettings
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field, Grid
from pariim.operators.closure import Closure
from pariim.operators.region import Region
from pariim.physics.flow import Flow, Scalar
from pariim.physics.sources import OnNodes
from pariim.physics.walls import Walls
from pariim.stencils.fits import Row


class Heat:
    def __init__(self, case: Case, grid: Grid) -> None:
        assert case.heat
        self._case, self._grid, first = case, grid, 2 * grid.ndim
        self.solids = {wall: solid for wall, body in enumerate(case.bodies, first) if (solid := body.solid)}
        materials: dict[int, HeatSettings | Solid] = {FLUID: case.heat, **self.solids}
        self._sources = {m: OnNodes(made.source, grid) for m, made in materials.items() if not made.source.is_zero}
        self.diffusivities = np.zeros(first + len(case.bodies) + 1)  # by material
        self.diffusivities[list(materials)] = [made.diffusivity for made in materials.values()]
        sides = enumerate(case.boundary.sides)
        self._intakes = [wall for wall, side in sides if side.type == "open" and side.temperature is not None]
        self._on_nodes: tuple[Region | None, Floats] = None, np.zeros(0)

    def rate(self, out: Field, flow: Flow) -> float:
        """Returns the largest source on this rank."""
        temperature = flow.temperature
        assert temperature
        temperature.transport(out, flow.relative_velocity, self.diffusivity(temperature.region), flow.entering_heat)
        added = [source.add_to(out, nodes_of(flow.walls, m), flow.t) for m, source in self._sources.items()]
        return max(added, default=0.0)

    def start(self, temperature: Field, walls: Walls) -> None:
        for material, formula in ({FLUID: None} | {wall: solid.initial for wall, solid in self.solids.items()}).items():
            start = OnNodes(formula or self._case.initial.temperature, self._grid)
            start.add_to(temperature, nodes_of(walls, material), 0.0)

    def diffusivity(self, region: Region) -> float | Floats:
        if not self.solids:
            return float(self.diffusivities[FLUID])
        if self._on_nodes[0] is not region:
            self._on_nodes = region, self.diffusivities[region.material]
        return self._on_nodes[1]

    def takes_in(self, region: Region) -> Bools:
        """The crossings on those open sides that say how warm the entering fluid is."""
        return np.isin(region.crossings.far, self._intakes) & (region.crossings.near == FLUID)

    def closure(self, temperature: Scalar, flow: Flow) -> Closure:
        """Where fluid of a given temperature enters an open side, κ ∂ₙT = uₙ (T − given), which holds at any speed."""
        closure, region = temperature.closure, temperature.region
        if not self._intakes:
            return closure
        taking = np.flatnonzero(self.takes_in(region))
        velocity = [component.flat[region.owners[taking]] for component in flow.relative_velocity]
        speed = np.maximum((region.crossings.normal[:, taking] * velocity).sum(0), 0)
        conductance = -self.diffusivities[FLUID] * region.fits.on_wall(closure.kind)[Row.NORMAL_SLOPE, taking]
        given = closure.given.astype(float)
        given[taking] = speed / np.maximum(speed + conductance, 1e-300)
        return replace(closure, given=given)


def nodes_of(walls: Walls, material: int) -> Bools:
    region = walls.regions[-1]
    return walls.region.inside if material == FLUID else region.inside & (region.material == material)
