"""Pressure, stress and heat flux along the bodies' walls, and the history's columns that follow from them."""

from dataclasses import dataclass

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.case import Case
from pariim.geometry.crossings import SIDES
from pariim.geometry.sweep import FLUID
from pariim.grid.grid import Field
from pariim.loads.integrals import Loads
from pariim.loads.reported import SmoothedLoads
from pariim.operators.patches import Patch, Patches
from pariim.physics.heat import Heat
from pariim.physics.walls import WallData, closure_of
from pariim.stencils.fits import Row


@dataclass(frozen=True)
class Surface:
    count: int  # of a body's points, over all ranks
    index: Ints  # of this rank's
    columns: dict[str, Floats]
    triangles: Ints | None = None  # between all of the body's points


class Surfaces:
    def __init__(
        self, case: Case, patches: Patches, loads: Loads | None, smoothed: SmoothedLoads | None, heat: Heat | None
    ) -> None:
        self._smoothed = smoothed
        self.case, self.patches, self._loads, self._heat = case, patches, loads, heat
        self._patch: Patch | None = None

    def update(self, p: Field | None, t: float) -> None:
        """Evaluate everything at this rank's stations."""
        self._time, self.values = t, dict[str, Floats]()
        if self._loads and p:
            self._loads.follow(t)
            self._p, self._viscous, density = p, self._loads.viscous(t), self.case.fluid.density
            self.values["p"] = density * self._loads.on_walls(p)
            self.values["shear"] = density * dot(self._viscous.traction, self.patches.patch.tangent)
            self.values["vorticity"] = self._viscous.vorticity
        if self._heat:
            self._find_heat(self._heat, t)

    def _find_heat(self, heat: Heat, t: float) -> None:
        assert self.case.heat
        self.patches.follow(heat.region.layout, t)
        if self.patches.patch is not self._patch:
            self._lay_conditions(heat)
        data = self._thermal_data.at(t)
        slope, self.values["temperature"] = self._thermal.evaluate(heat.temperature, (Row.NORMAL_SLOPE,), data)
        self.values["heat_flux"] = -self.case.heat.conductivity * slope[0]

    def _lay_conditions(self, heat: Heat) -> None:
        patches, conditions, self._patch = self.patches, heat.unknown.walls.conditions, self.patches.patch
        walls, fits = patches.patch.body + SIDES, (patches.fits, patches.beyond if heat.region.beyond else None)
        fluid, far = np.full(len(walls), FLUID), np.where(patches.filled, walls, 0) if fits[1] else 0 * walls
        self._thermal_data = WallData(conditions, heat.region.series, patches.patch.position, fluid, walls)
        self._thermal = closure_of(conditions, self._thermal_data, fits, heat.region.kinds.measured, fluid, far)

    def loads(self) -> dict[str, Floats]:
        """Each history column of the bodies, as an array over them."""
        if not self._loads:
            return {}
        names, density = ("fx", "fy", "torque"), self.case.fluid.density
        parts = self._smoothed.parts if self._smoothed else self._loads.acting(self._p, self._viscous, self._time)
        pressure, viscous = density * parts
        columns = dict(zip(names, pressure + viscous))
        for name, of_pressure, of_viscosity in zip(names, pressure, viscous):
            columns |= {f"{name}_pressure": of_pressure, f"{name}_viscous": of_viscosity}
        if reference := self.case.output.reference:
            scale = density * reference.speed**2 * reference.size / 2
            columns |= {"cd": columns["fx"] / scale, "cl": columns["fy"] / scale}
        return columns

    def blown(self) -> Floats:
        """What all bodies together let into the fluid, and what they let in and out."""
        blows = [body.wall_velocity is not None for body in self.case.bodies]
        if not any(blows) or not self._loads:
            return np.zeros(2)
        inward = dot(self.patches.patch.normal, self._viscous.wall)
        return self.patches.integrals(np.array([inward, np.abs(inward)])) @ blows

    def heat_flows(self) -> dict[str, Floats]:
        flux, temperature = self.values["heat_flux"], self.values["temperature"]
        flow, total, length = self.patches.integrals(np.array([flux, temperature, np.ones(len(flux))]))
        return {"heat_flow": flow, "mean_temperature": total / np.where(length > 0, length, np.nan)}

    def of_bodies(self) -> dict[str, Surface]:
        patch, wetted = self.patches.patch, self.patches.wetted
        columns = dict(zip(("x", "y", "nx", "ny", "arc"), (*patch.position, *patch.normal, patch.arc)))
        columns |= {name: np.where(wetted, values, np.nan) for name, values in self.values.items()}
        surfaces = {}
        for body, stations in enumerate(self.patches.stations):
            own = np.flatnonzero(patch.body == body)
            own_columns = {name: values[own] for name, values in columns.items()}
            surfaces[stations.body.name] = Surface(len(stations), patch.index[own], own_columns)
        return surfaces
