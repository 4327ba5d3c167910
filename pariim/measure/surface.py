"""Pressure, stress and heat flux along the bodies' walls, and what they add up to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.case import Case
from pariim.geometry.body import Body
from pariim.geometry.crossings import SIDES
from pariim.geometry.stations import surface_stations
from pariim.geometry.sweep import FLUID
from pariim.grid.grid import Field
from pariim.measure.edge_loads import EdgeLoads
from pariim.measure.patches import Patches
from pariim.operators.closure import Closure
from pariim.physics.flow import Flow
from pariim.physics.heat import Heat
from pariim.physics.robust import FixedWallFlow
from pariim.physics.sources import OnPoints
from pariim.physics.walls import WallData, closure_of
from pariim.stencils.fits import Kind, Row

_SLOPE = (Row.NORMAL_SLOPE,)


@dataclass(frozen=True)
class Surface:
    count: int  # of a body's points, over all ranks
    index: Ints  # of this rank's
    columns: dict[str, Floats]


class _WallMotion(NamedTuple):
    data: list[Floats]  # of each component's closure
    turning: Floats  # n·∂ₛu
    transposed: Floats  # ∇uᵀ·n


class Surfaces:
    def __init__(self, case: Case, bodies: list[Body], flow: Flow, heat: Heat | None) -> None:
        self.case, self._flow, self._heat, series = case, flow, heat, flow.region.series
        self.patches = Patches(surface_stations(bodies, case), flow.grid, series.kept.layout)
        order = series.differences.fit_order
        self._closed, self._free = (Kind(order, with_wall, for_stencils=False) for with_wall in (True, False))
        self._wall: _WallMotion | None = None

    def update(self, p: Field | None, t: float) -> None:
        """Evaluate everything at this rank's stations."""
        if self.patches.follow(self._flow.region.layout, t):
            self._lay_conditions()
            self._edges = self._edge_loads()
        self._p, self._time = p, t
        self.values: dict[str, Floats] = {}
        if p is not None:
            self._find_stress(p, t)
        if self._heat:
            self._find_heat(self._heat, t)

    def _edge_loads(self) -> EdgeLoads | None:
        if not isinstance(self._flow, FixedWallFlow) or any(body.wall_velocity for body in self.case.bodies):
            return None
        return EdgeLoads([stations.body for stations in self.patches.stations], self._flow, self.patches)

    def _lay_conditions(self) -> None:
        patches, series = self.patches, self._flow.region.series
        points, walls = patches.patch.position, patches.patch.body + SIDES
        fluid = np.full(len(walls), FLUID)
        sources = [[rule.jump for rule in component.conditions.rules] for component in self._flow.walls]
        self._velocity = [OnPoints(row, walls, points, series.grid.team) for row in sources]
        self._gradient = [
            [OnPoints([source.derivative(by) for source in row], walls, points, series.grid.team) for by in "xy"]
            for row in sources
        ]
        self._no_slip = Closure(patches.fits, self._closed, np.ones(len(walls), bool))
        if self._heat:
            conditions, beyond = (
                self._heat.unknown.walls.conditions,
                patches.beyond if self._heat.region.beyond else None,
            )
            self._thermal_data = WallData(conditions, series, points, fluid, walls)
            far = np.where(patches.filled, walls, 0)
            self._thermal = closure_of(conditions, self._thermal_data, (patches.fits, beyond), self._closed, fluid, far)

    def _find_stress(self, p: Field, t: float) -> None:
        """The traction is ν (∇u + ∇uᵀ)·n, of which ∇uᵀ·n follows from the wall's velocity and continuity.

        ∂ₙuₙ would too, but the fitted one is what the scheme's Laplacian acts on, and the pressure errs to match it.
        """
        fluid, patch = self.case.fluid, self.patches.patch
        if self._wall is None or not self._flow.has_steady_walls:
            self._wall = self._wall_motion(t)
        data, turning, transposed = self._wall
        inward = np.array(
            [self._no_slip.evaluate(u, _SLOPE, wall).rows[0] for u, wall in zip(self._flow.velocity, data)]
        )
        self._viscous = fluid.density * fluid.viscosity * (inward + transposed)
        self.values["p"] = fluid.density * self.patches.fits.sample(self._free, (Row.VALUE,), p)[0]
        self.values["shear"] = dot(self._viscous, patch.tangent)
        self.values["vorticity"] = inward[1] * patch.normal[0] - inward[0] * patch.normal[1] - turning

    def _wall_motion(self, t: float) -> _WallMotion:
        normal = self.patches.patch.normal
        along = np.array([-normal[1], normal[0]])
        sideways = [dot([slope.at(t) for slope in row], along) for row in self._gradient]
        turning, stretching = dot(sideways, normal), dot(sideways, along)
        data = [np.tile(wall.at(t), (2, 1)) for wall in self._velocity]
        return _WallMotion(data, turning, turning * along - stretching * normal)

    def _find_heat(self, heat: Heat, t: float) -> None:
        assert self.case.heat
        slope, self.values["temperature"] = self._thermal.evaluate(heat.temperature, _SLOPE, self._thermal_data.at(t))
        self.values["heat_flux"] = -self.case.heat.conductivity * slope[0]

    def loads(self) -> dict[str, Floats]:
        """Each history column of the bodies, as an array over them."""
        if "p" not in self.values:
            return {}
        patch, names = self.patches.patch, ("fx", "fy", "torque")
        tractions = -self.values["p"] * patch.normal, self._viscous
        densities = [row for x, y in tractions for row in (x, y, patch.lever[0] * y - patch.lever[1] * x)]
        parts = self.patches.integrals(np.array(densities)).reshape(2, len(names), -1)
        if self._edges and self._p:
            parts += self._edges.corrections(self._p, np.array(tractions), self._time)
        pressure, viscous = parts
        columns = dict(zip(names, pressure + viscous))
        for name, of_pressure, of_viscosity in zip(names, pressure, viscous):
            columns |= {f"{name}_pressure": of_pressure, f"{name}_viscous": of_viscosity}
        if reference := self.case.output.reference:
            scale = self.case.fluid.density * reference.speed**2 * reference.length / 2
            columns |= {"cd": columns["fx"] / scale, "cl": columns["fy"] / scale}
        return columns

    def blown(self, t: float) -> Floats:
        """What all bodies together let into the fluid, and what they let in and out."""
        blows = [body.wall_velocity is not None for body in self.case.bodies]
        if not any(blows) or "p" not in self.values:
            return np.zeros(2)
        inward = (self.patches.patch.normal * [wall.at(t) for wall in self._velocity]).sum(0)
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
