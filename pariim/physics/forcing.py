"""What acts on each unit of the fluid's mass: f − ∇P/ρ + b (T − T₀) − Ω × u, on the box's axes.

∇P is the mean pressure gradient, and Ω the spin of the box.
"""

import numpy as np

from pariim.case import Case
from pariim.grid.grid import Vector
from pariim.operators import nodewise
from pariim.operators.region import Region, Regions
from pariim.physics.flow import Flow, Scalar
from pariim.physics.heat import Heat, mean_temperature
from pariim.physics.sources import VectorOnNodes


class Forcing:
    def __init__(self, case: Case, regions: Regions) -> None:
        self._force, self._frame = VectorOnNodes(case.fluid.force or (), regions), regions.grid.frame
        self._gradient, self._density = case.fluid.pressure_gradient or (), case.fluid.density
        self._buoyancy, self.reference_temperature = np.array(case.heat.buoyancy if case.heat else ()), 0.0
        # ∇P/ρ that holds a bulk velocity, as the latest rates have it.
        self.found_gradient = np.zeros(case.ndim if case.fluid.bulk_velocity else 0)
        self._acts = bool(
            self._force or self._gradient or self.found_gradient.size or self._buoyancy.any() or self._frame.turns
        )

    def __bool__(self) -> bool:
        return self._acts

    def mean_gradient(self, t: float) -> list[float]:
        """∇P/ρ, or nothing."""
        if not self._gradient:
            return self.found_gradient.tolist()
        return list(self._frame.onto_box(np.array([part.at(t) / self._density for part in self._gradient]), t))

    def add(self, out: Vector, flow: Flow) -> float:
        """Returns the largest given force on this rank, buoyancy aside."""
        if not self._acts:
            return 0.0
        inside, t = flow.region.inside, flow.t
        if flow.temperature:
            for buoyancy, component in zip(self._frame.onto_box(self._buoyancy, t), out):
                if buoyancy:
                    heat = flow.temperature.field.flat
                    nodewise.add_multiple(component.flat, buoyancy, heat, inside, self.reference_temperature)
        if self._frame.turns:
            for component, spins in zip(out, self._frame.at(t).spin):
                for u, spin in zip(flow.velocity, spins):
                    if spin:
                        nodewise.add_multiple(component.flat, -spin, u.flat, inside, 0.0)
        gradient = self.mean_gradient(t)
        for slope, component in zip(gradient, out):
            np.subtract(component.flat, slope, out=component.flat, where=inside)
        return self._force.add_to(out, inside, t) + sum(map(abs, gradient))


def reference_temperature(case: Case, heat: Heat, temperature: Scalar, fluid: Region) -> float:
    """The given one, or that of the fluid far away or of what enters at open sides, or the fluid's mean. Collective."""
    if case.heat and case.heat.reference_temperature is not None:
        return case.heat.reference_temperature
    if (far := case.boundary.far) and far.temperature:
        return far.temperature.at(0.0)
    region = temperature.region
    areas = region.crossings.face_area * heat.takes_in(region) * region.counted
    total, area = fluid.grid.team.sum([areas @ temperature.exact[0], areas.sum()])
    return float(total / area) if area else mean_temperature(temperature, fluid)
