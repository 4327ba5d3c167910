"""∂T/∂t = κ ΔT − u·∇T + source, in the fluid and in the solids that conduct, which carry their heat with them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case, Solid
from pariim.case import Heat as HeatSettings
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Vector
from pariim.operators.closure import Closure
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.conditions import thermal_conditions
from pariim.physics.flow import Flow, entering
from pariim.physics.runge_kutta import Moment
from pariim.physics.sources import OnNodes
from pariim.physics.state import State
from pariim.physics.unknown import Unknown
from pariim.physics.walls import Walls
from pariim.stencils.fits import Row


def conducting_walls(case: Case) -> tuple[int, ...]:
    return tuple(wall for wall, body in enumerate(case.bodies, len(case.boundary.sides)) if body.solid)


class Heat:
    def __init__(self, case: Case, bodies: list[Body], flow: Flow, region: Region) -> None:
        assert case.heat
        self.case, self.grid, self.region, self._flow = case, region.grid, region, flow
        self.unknown = Unknown(
            "temperature", thermal_conditions(case, region.grid.frame), region, lags=case.scheme.variant == "robust"
        )
        self.temperature = self.unknown.value
        first = 2 * self.grid.ndim
        self._solids = {wall: solid for wall, body in enumerate(case.bodies, first) if (solid := body.solid)}
        self._stirred = [
            wall for wall in self._solids if not bodies[wall - first].motion.is_still or self.grid.frame.moves
        ]
        self._wall_velocity = [Walls(walls.conditions, region) for walls in flow.walls] if self._solids else flow.walls
        materials: dict[int, HeatSettings | Solid] = {FLUID: case.heat, **self._solids}
        self._sources = {m: OnNodes(made.source, self.grid) for m, made in materials.items() if not made.source.is_zero}
        self._diffusivities = np.zeros(first + len(bodies) + 1)
        self._diffusivities[list(materials)] = [made.diffusivity for made in materials.values()]
        self.largest_diffusivity, self.largest_source = float(self._diffusivities.max()), 0.0
        self.is_buoyant = any(case.heat.buoyancy)
        sides = enumerate(case.boundary.sides)
        self._intakes = [wall for wall, side in sides if side.type == "open" and side.temperature is not None]
        self.lay(region.layout)

    def lay(self, layout: Layout) -> None:
        self.region = region = self.region.series.at(layout)
        self.diffusivity = self._diffusivities[region.material] if self._solids else float(self._diffusivities[FLUID])
        for walls in (self.unknown.walls, *self._wall_velocity):
            walls.follow(region)

    @property
    def takes_in(self) -> Bools:
        """The crossings on those open sides that say how warm the entering fluid is."""
        return np.isin(self.region.crossings.far, self._intakes) & (self.region.crossings.near == FLUID)

    def nodes_of(self, material: int) -> Bools:
        return (
            self._flow.region.inside if material == FLUID else self.region.inside & (self.region.material == material)
        )

    def start(self, given: Mapping[str, Floats]) -> None:
        starts = {FLUID: None} | {wall: solid.initial for wall, solid in self._solids.items()}
        for material, formula in starts.items():
            start = OnNodes(formula or self.case.initial.temperature, self.grid)
            start.add_to(self.temperature, self.nodes_of(material), 0.0)
        self.unknown.take(given)
        self.grid.share(self.temperature)

    def restore(self, state: State) -> None:
        self.unknown.restore(state)
        self.grid.share(self.temperature)

    def evaluate(self, moment: Moment) -> None:
        t = moment.time
        self._move_solids(t)
        wind = self._flow.wind(t)
        if not self._flow.holds_inflow:
            self._inflow = entering(self._wall_velocity, wind, t)
        self.unknown.transport(moment, wind, self.diffusivity, self._inflow, self._closure(wind))
        added = [source.add_to(self.unknown.rate, self.nodes_of(m), t) for m, source in self._sources.items()]
        self.largest_source = max(added, default=0.0)
        self.unknown.note_rate(moment)

    def _closure(self, wind: Vector) -> Closure:
        """Where fluid of a given temperature enters an open side, κ ∂ₙT = uₙ (T − given), which holds at any speed."""
        closure, region = self.unknown.walls.closure, self.region
        if not self._intakes:
            return closure
        taking = np.flatnonzero(self.takes_in)
        velocity = [component.flat[region.owners[taking]] for component in wind]
        speed = np.maximum((region.crossings.normal[:, taking] * velocity).sum(0), 0)
        conductance = -self._diffusivities[FLUID] * region.fits.on_wall(closure.kind)[Row.NORMAL_SLOPE, taking]
        given = closure.given.astype(float)
        given[taking] = speed / np.maximum(speed + conductance, 1e-300)
        return replace(closure, given=given)

    def _move_solids(self, t: float) -> None:
        """The flow does not depend on the nodes in solids, so they can hold the solids' velocity."""
        for wall in self._stirred:
            nodes = np.flatnonzero(self.nodes_of(wall))
            points = self.grid.points(nodes)
            for walls, component in zip(self._flow.walls, self._flow.velocity):
                component.flat[nodes] = walls.conditions.rigid(wall)(points, t)

    def advance(self, moment: Moment, layout: Layout) -> None:
        if self.region.series.moves:
            handover = Handover(self.region, layout)
            wall_share = self.unknown.wall_share(handover)
            self.unknown.integrate(moment)
            self.unknown.follow(handover, wall_share)
            self.lay(layout)
        else:
            self.unknown.integrate(moment)
        self.grid.share(self.temperature)
