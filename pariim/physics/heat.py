"""∂T/∂t = κ ΔT − u·∇T + source, in the fluid and in the solids that conduct, which carry their heat with them."""

import numpy as np

from pariim.arrays import Bools
from pariim.case import Case, Solid
from pariim.case import Heat as HeatSettings
from pariim.geometry.body import Body
from pariim.geometry.crossings import SIDES
from pariim.geometry.layout import Layout
from pariim.geometry.sweep import FLUID
from pariim.operators.handover import Handover
from pariim.operators.region import Region
from pariim.physics.conditions import thermal_conditions
from pariim.physics.flow import Flow, entering
from pariim.physics.sources import OnNodes
from pariim.physics.state import State
from pariim.physics.unknown import Moment, Unknown
from pariim.physics.walls import Walls


def conducting_walls(case: Case) -> tuple[int, ...]:
    return tuple(wall for wall, body in enumerate(case.bodies, SIDES) if body.solid)


class Heat:
    def __init__(self, case: Case, bodies: list[Body], flow: Flow, region: Region) -> None:
        assert case.heat
        self.case, self.grid, self.region, self._flow = case, region.grid, region, flow
        self.unknown = Unknown("temperature", thermal_conditions(case), region, lags=case.scheme.variant == "robust")
        self.temperature = self.unknown.value
        self._solids = {wall: solid for wall, body in enumerate(case.bodies, SIDES) if (solid := body.solid)}
        self._stirred = [wall for wall in self._solids if not bodies[wall - SIDES].motion.is_still]
        self._wall_velocity = [Walls(walls.conditions, region) for walls in flow.walls] if self._solids else flow.walls
        materials: dict[int, HeatSettings | Solid] = {FLUID: case.heat, **self._solids}
        self._sources = {m: OnNodes(made.source, self.grid) for m, made in materials.items() if not made.source.is_zero}
        self._diffusivities = np.zeros(SIDES + len(bodies) + 1)
        self._diffusivities[list(materials)] = [made.diffusivity for made in materials.values()]
        self.largest_diffusivity, self.largest_source = float(self._diffusivities.max()), 0.0
        self.is_buoyant = any(case.heat.buoyancy)
        self._lay(region)

    def _lay(self, region: Region) -> None:
        self.region = region
        self._diffusivity = self._diffusivities[region.material] if self._solids else float(self._diffusivities[FLUID])
        for walls in self._wall_velocity:
            walls.follow(region)

    def nodes_of(self, material: int) -> Bools:
        return (
            self._flow.region.inside if material == FLUID else self.region.inside & (self.region.material == material)
        )

    def start(self) -> None:
        starts = {FLUID: None} | {wall: solid.initial for wall, solid in self._solids.items()}
        for material, formula in starts.items():
            start = OnNodes(formula or self.case.initial.temperature, self.grid)
            start.add_to(self.temperature, self.nodes_of(material), 0.0)
        self.grid.share(self.temperature)

    def restore(self, state: State) -> None:
        self.unknown.restore(state)
        self.grid.share(self.temperature)

    def evaluate(self, moment: Moment) -> None:
        t, velocity = moment.time, self._flow.velocity
        self._move_solids(t)
        self.unknown.transport(moment, velocity, self._diffusivity, entering(self._wall_velocity, velocity, t))
        added = [source.add_to(self.unknown.rate, self.nodes_of(m), t) for m, source in self._sources.items()]
        self.largest_source = max(added, default=0.0)
        self.unknown.note_rate(moment)

    def _move_solids(self, t: float) -> None:
        """The flow does not depend on the nodes in solids, so they can hold the solids' velocity."""
        for wall in self._stirred:
            nodes = np.flatnonzero(self.nodes_of(wall))
            points = self.grid.points(nodes)
            for walls, component in zip(self._flow.walls, self._flow.velocity):
                component.flat[nodes] = walls.conditions.rigid(wall)(points, t)

    def advance(self, moment: Moment, layout: Layout, t: float) -> None:
        handover = Handover(self.region, layout) if self.region.series.moves else None
        self.unknown.integrate(moment, handover)
        self.unknown.follow(handover)
        if handover:
            self._lay(handover.new)
        self.grid.share(self.temperature)
