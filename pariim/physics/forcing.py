"""What acts on each unit of the fluid's mass: f − ∇P/ρ + b (T − T₀), with ∇P the mean pressure gradient."""

import numpy as np

from pariim.case import Case
from pariim.grid.grid import Vector
from pariim.operators import bulk
from pariim.operators.region import Region, Regions
from pariim.physics.flow import Flow, Scalar
from pariim.physics.heat import Heat, mean_temperature
from pariim.physics.sources import OnNodes


class Forcing:
    def __init__(self, case: Case, regions: Regions) -> None:
        self._forces = [OnNodes(formula, regions) for formula in case.fluid.force or ()]
        self._gradient, self._density = case.fluid.pressure_gradient or (), case.fluid.density
        self._buoyancy, self.reference_temperature = case.heat.buoyancy if case.heat else (), 0.0

    def __bool__(self) -> bool:
        return bool(self._forces or self._gradient) or any(self._buoyancy)

    def mean_gradient(self, t: float) -> list[float]:
        """∇P/ρ, or nothing."""
        return [part.at(t) / self._density for part in self._gradient]

    def add(self, out: Vector, flow: Flow) -> float:
        """Returns the largest force on this rank, buoyancy aside."""
        inside = flow.region.inside
        for buoyancy, component in zip(self._buoyancy, out):
            if buoyancy and flow.temperature:
                bulk.add_multiple(
                    component.flat, buoyancy, flow.temperature.field.flat, inside, self.reference_temperature
                )
        gradient = self.mean_gradient(flow.t)
        for slope, component in zip(gradient, out):
            np.subtract(component.flat, slope, out=component.flat, where=inside)
        added = [force.add_to(component, inside, flow.t) for force, component in zip(self._forces, out)]
        return sum(added) + sum(map(abs, gradient))


def reference_temperature(case: Case, heat: Heat, temperature: Scalar, fluid: Region) -> float:
    """The given one, or that of what enters at open sides, or the fluid's mean. Collective."""
    if case.heat and case.heat.reference_temperature is not None:
        return case.heat.reference_temperature
    region = temperature.region
    areas = region.crossings.face_area * heat.takes_in(region) * region.counted
    total, area = fluid.grid.team.sum([areas @ temperature.exact[0], areas.sum()])
    return float(total / area) if area else mean_temperature(temperature, fluid)
