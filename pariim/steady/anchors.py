"""A level that nothing holds is set by the flow's history, which the search for a steady state does not follow."""

from pariim.errors import CaseError
from pariim.physics.flow import Flow
from pariim.physics.heat import Heat
from pariim.pressure.pools import Pools

_REMEDY = 'Or set time.mode = "transient".'


def refuse_loose_levels(flow: Flow, equation: Heat | None) -> None:
    """Collective."""
    region = flow.region
    pools = Pools(region, region.grid.field())
    for component in () if flow.is_given else flow.components:
        if not pools.add_up(region.owners[component.walls.given & region.counted], 1.0).all():
            raise CaseError(
                f"time.mode: no wall, inflow or body holds the velocity's component {component.name}, so that a stream "
                f"of any speed is steady. Add one. {_REMEDY}"
            )
    if (heat := flow.temperature) and equation:
        walls, own = heat.walls, heat.region.counted
        given, in_fluid = (walls.given | equation.takes_in(heat.region)) & own, region.inside[heat.region.owners] & own
        is_held = (given | (walls.closure.far > 0)) & in_fluid
        if not (pools.add_up(heat.region.owners[is_held], 1.0).all() & flow.grid.team.any(given.any())):
            raise CaseError(
                "time.mode: some of the fluid meets no given temperature, so that its steady level depends on how it "
                f"started. Give a wall or an inflow there a temperature. {_REMEDY}"
            )
