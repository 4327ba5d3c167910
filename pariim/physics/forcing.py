"""What acts on each unit of the fluid's mass: f + b (T − T₀)."""

from pariim.case import Case
from pariim.grid.grid import Grid, Vector
from pariim.operators import bulk
from pariim.physics.flow import Flow
from pariim.physics.sources import OnNodes


class Forcing:
    def __init__(self, case: Case, grid: Grid) -> None:
        self._forces = [OnNodes(formula, grid) for formula in case.fluid.force or ()]
        self._buoyancy = case.heat.buoyancy if case.heat else ()
        self.reference_temperature = case.heat.reference_temperature if case.heat else 0.0

    def __bool__(self) -> bool:
        return bool(self._forces) or any(self._buoyancy)

    def add(self, out: Vector, flow: Flow) -> float:
        """Returns the largest force on this rank, buoyancy aside."""
        inside = flow.region.inside
        for buoyancy, component in zip(self._buoyancy, out):
            if buoyancy and flow.temperature:
                bulk.add_multiple(
                    component.flat, buoyancy, flow.temperature.field.flat, inside, self.reference_temperature
                )
        return sum(force.add_to(component, inside, flow.t) for force, component in zip(self._forces, out))
