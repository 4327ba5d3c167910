"""Pressure, stress and heat flux along the bodies' walls, and the history's columns that follow from them."""

from dataclasses import dataclass

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.case import Case
from pariim.geometry.bodies.stations import Stations
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field
from pariim.loads.integrals import Loads
from pariim.loads.own_power import own_power
from pariim.loads.reported import SmoothedLoads
from pariim.measure.motion import LOADS
from pariim.operators.patches import Patch, Patches
from pariim.physics.equations import Evaluation
from pariim.physics.flow import Flow, Scalar
from pariim.physics.mass import notable
from pariim.physics.walls import WallData, closure_of


@dataclass(frozen=True)
class Surface:
    count: int  # of a body's points, over all ranks
    index: Ints  # of this rank's
    columns: dict[str, Floats]
    triangles: Ints | None = None  # between all of the body's points


class Surfaces:
    def __init__(self, case: Case, patches: Patches, loads: Loads | None, smoothed: SmoothedLoads | None) -> None:
        self.case, self.patches, self._loads, self._smoothed = case, patches, loads, smoothed
        self._patch: Patch | None = None

    def update(self, now: Evaluation, p: Field | None) -> None:
        """To this flow, at this rank's stations."""
        self._now, flow, self._of_heat = now, now.flow, dict[str, Floats]()
        if self._loads and p:
            self._loads.follow(flow)
            self._p, self._viscous = p, self._loads.viscous(flow)
        if flow.temperature:
            self._find_heat(flow.temperature, flow.t)

    def values(self) -> dict[str, Floats]:
        """Collective."""
        if not self._loads:
            return self._of_heat
        viscous, patch, density = self._viscous, self.patches.patch, self.case.fluid.density
        friction = _friction(density * viscous.traction, viscous.vorticity(patch.normal), patch)
        return {"p": density * self._loads.on_walls(self._p)} | friction | self._of_heat

    def _find_heat(self, heat: Scalar, t: float) -> None:
        assert self.case.heat
        self.patches.follow(heat.region.layout, t)
        if self.patches.patch is not self._patch:
            self._lay_conditions(heat)
        data = self._thermal_data.at(t)
        (slope,), (self._of_heat["temperature"],) = self._thermal.slopes((heat.field,), (data,))
        self._of_heat["heat_flux"] = -self.case.heat.conductivity * slope

    def _lay_conditions(self, heat: Scalar) -> None:
        patches, conditions, self._patch = self.patches, heat.walls.conditions, self.patches.patch
        walls = patches.patch.body + 2 * self.case.ndim
        fits = patches.fits, patches.beyond if heat.region.beyond else None
        fluid, far = np.full(len(walls), FLUID), np.where(patches.filled, walls, 0) if fits[1] else 0 * walls
        self._thermal_data = WallData(conditions, heat.region.series, patches.patch.position, fluid, walls)
        self._thermal = closure_of(conditions, self._thermal_data, fits, heat.region.kinds.measured, fluid, far)

    def loads(self, is_raw: bool) -> dict[str, Floats]:
        """Each history column of the bodies, as an array over them. In a raw row the filtered ones are not."""
        if not self._loads:
            return {}
        names, density = LOADS[self.case.ndim], self.case.fluid.density
        flow, rate = self._now.flow, self._now.rates.velocity
        parts = self._loads.acting(flow, rate, self._p, self._viscous)
        parts[0] += self._now.held.residual_loads()
        pressure, viscous = (flow.grid.frame.onto_lab(density * part, flow.t) for part in parts)
        columns = dict(zip(names, pressure + viscous))
        for name, of_pressure, of_viscosity in zip(names, pressure, viscous):
            columns |= {f"{name}_pressure": of_pressure, f"{name}_viscous": of_viscosity}
        columns |= self._coefficients(columns)
        if self.case.output.smooth_forces:
            filtered = density * self._smoothed.parts.sum(0) if self._smoothed and not is_raw else pressure + viscous
            smooth = dict(zip(names, filtered))
            columns |= {f"{name}_smooth": load for name, load in (smooth | self._coefficients(smooth)).items()}
        return columns

    def _coefficients(self, loads: dict[str, Floats]) -> dict[str, Floats]:
        if not (reference := self.case.output.reference):
            return {}
        scale = self.case.fluid.density * reference.speed**2 * reference.size / 2
        return {"cd": loads["fx"] / scale, "cl": loads["fy"] / scale}

    def own_powers(self, row: dict[str, float]) -> Floats:
        """By body, on its slip and its change of shape. The `row` holds the loads."""
        flow, patch, density = self._now.flow, self.patches.patch, self.case.fluid.density
        if not self._loads:
            return np.zeros(len(self.case.bodies))
        loads = np.array([[row[f"{body.name}.{name}"] for body in self.case.bodies] for name in LOADS[self.case.ndim]])
        pressure = density * (self._loads.on_walls(self._p) + np.dot(self._loads.mean_gradient(flow.t), patch.lever))
        traction = density * self._viscous.traction - pressure * patch.normal
        return own_power(flow, self.patches, self._viscous.wall, traction, flow.grid.frame.onto_box(loads, flow.t))

    def heat_flows(self, conserved: Floats) -> dict[str, Floats]:
        """The integrals of the flux, where they are as good as `conserved`, since they are of a higher order."""
        flux, temperature = self._of_heat["heat_flux"], self._of_heat["temperature"]
        flow, gross, total, area = self.patches.integrals(
            np.array([flux, np.abs(flux), temperature, np.ones(len(flux))])
        )
        flow = flow + notable(conserved - flow, gross)
        return {"heat_flow": flow, "mean_temperature": total / np.where(area > 0, area, np.nan)}

    def hottest(self, heat: Scalar) -> dict[str, float]:
        """Of each body that conducts: at its nodes and, unless the temperature jumps there, along its wall."""
        region, patches, found = heat.region, self.patches, {}
        for index, body in enumerate(self.case.bodies):
            if body.solid:
                inside = region.inside & (region.material == index + 2 * self.case.ndim)
                on_wall = (patches.patch.body == index) & patches.wetted & body.solid.jump.is_zero
                at_nodes = heat.field.flat.max(initial=-np.inf, where=inside)
                found[f"{body.name}.max_temperature"] = self._of_heat["temperature"].max(
                    initial=at_nodes, where=on_wall
                )
        return dict(zip(found, region.grid.team.max(list(found.values())))) if found else {}

    def of_bodies(self) -> dict[str, Surface]:
        patch, wetted = self.patches.patch, self.patches.wetted
        columns = dict(zip("xyz", patch.position)) | dict(zip(("nx", "ny", "nz"), patch.normal))
        columns |= {"arc": patch.arc} if self.case.ndim == 2 else {"area": patch.weight}
        columns |= {name: np.where(wetted, values, np.nan) for name, values in self.values().items()}
        vectors_onto_lab(columns, self._now.flow)
        surfaces = {}
        for body, stations in enumerate(self.patches.stations):
            own = np.flatnonzero(patch.body == body)
            own_columns = {name: values[own] for name, values in columns.items()}
            triangles = _in_one_piece(stations, self._now.flow.t) if self.case.ndim == 3 else None
            surfaces[stations.body.name] = Surface(len(stations), patch.index[own], own_columns, triangles)
        return surfaces


def vectors_onto_lab(columns: dict[str, Floats], flow: Flow) -> None:
    """Among values at points of the box, turn the vectors' components onto the lab's axes."""
    axes = "xyz"[: flow.grid.ndim]
    for names in ("uvw"[: len(axes)], *([stem + axis for axis in axes] for stem in ("shear_", "vorticity_"))):
        if flow.grid.frame.turns and names[0] in columns:
            columns |= zip(names, flow.grid.frame.onto_lab(np.array([columns[name] for name in names]), flow.t))


def _friction(traction: Floats, vorticity: Floats, patch: Patch) -> dict[str, Floats]:
    if len(traction) == 2:
        return {"shear": dot(traction, patch.tangent), "vorticity": vorticity}
    vectors = {"shear": traction - dot(traction, patch.normal) * patch.normal, "vorticity": vorticity}
    return {f"{name}_{axis}": part for name, vector in vectors.items() for axis, part in zip("xyz", vector)}


def _in_one_piece(stations: Stations, t: float) -> Ints:
    """The triangles, but for those that a periodic side tears apart."""
    placed = stations.at(t)
    wrapped = (placed.position - placed.lever)[:, stations.triangles]
    return stations.triangles[np.ptp(wrapped, axis=2).max(0) < stations.box.spacing]
