"""∂T/∂t = κ ΔT − u·∇T + source, in the fluid and in the solids that conduct, which carry their heat with them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case, Solid
from pariim.case import Heat as HeatSettings
from pariim.compiled import exact
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.stations import surface_stations
from pariim.geometry.bodies.wetting import passing_exposures
from pariim.geometry.box import Box
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field
from pariim.operators import calculus, nodewise
from pariim.operators.closure import Closure
from pariim.operators.region import Region, Regions
from pariim.operators.thin_lines import ThinLines
from pariim.physics.flow import Flow, Scalar
from pariim.physics.heat_bounds import given_bounds, keep_within
from pariim.physics.heat_flows import HeatBudget, HeatFlows, Materials
from pariim.physics.sources import OnNodes
from pariim.physics.stored import Stored
from pariim.physics.values import Values
from pariim.physics.walls import Walls
from pariim.stencils.fits import Row


class HeatRate(NamedTuple):
    source: float  # the largest on this rank
    flows: HeatFlows


class Heat:
    zero = 0.0  # the temperature from which heat is counted

    def __init__(self, case: Case, bodies: list[Body], regions: Regions) -> None:
        assert case.heat
        grid = regions.grid
        self._case, self._grid, self._regions, first = case, grid, regions, 2 * grid.ndim
        self.solids = {wall: solid for wall, body in enumerate(case.bodies, first) if (solid := body.solid)}
        made: dict[int, HeatSettings | Solid] = {FLUID: case.heat, **self.solids}
        self._sources = {m: OnNodes(each.source, regions) for m, each in made.items() if not each.source.is_zero}
        self.materials = Materials(*np.zeros((2, first + len(bodies) + 1)))
        for material, each in made.items():
            self.materials.diffusivities[material] = each.diffusivity
            self.materials.capacities[material] = (
                each.conductivity / each.diffusivity if each.conductivity * each.diffusivity else 1.0
            )
        sides = enumerate(case.conditions)
        self._intakes = [number for number, side in sides if side.type == "open" and side.temperature is not None]
        heated = [
            body
            for body in bodies
            if body.spec.heat_flux or (body.spec.solid and not body.spec.solid.flux_jump.is_zero)
        ]
        self._heated = dict(zip((first + bodies.index(body) for body in heated), surface_stations(heated, case)))
        self._bodies, self._box = bodies, Box.of(case)
        self._conserves, self._diffusion = case.scheme.variant == "robust", np.zeros(grid.size)
        self._on_nodes: tuple[Region | None, Floats] = None, np.zeros(0)
        self._budget: HeatBudget | None = None
        self._bounds = np.full(2, np.inf)  # on T and on −T

    def begin(self, flow: Flow, stored: Stored) -> None:
        """With a run's first flow, or a checkpoint's. Collective."""
        temperature = flow.temperature
        assert temperature
        self.zero = stored.scalars.get("heat_zero", mean_temperature(temperature, flow.region))
        extremes = self._grid.team.max(nodewise.extremes(temperature.field.flat, temperature.region.inside))
        if self._conserves:  # the case may have changed since the checkpoint
            earlier = [
                now if then is None else then
                for now, then in zip(extremes, stored.scalars.get("heat_bounds", [None] * 2))
            ]
            self._bounds = np.maximum(given_bounds(self._case, self._grid.frame.moves), earlier)

    def save(self, stored: Stored) -> None:
        bounds = [each if each < np.inf else None for each in self._bounds.tolist()]
        stored.scalars.update(heat_zero=self.zero, heat_bounds=bounds)

    def keep_within_bounds(self, temperature: Field, walls: Walls) -> float:
        """Returns by how much it had left them."""
        if (self._bounds == np.inf).all():
            return 0.0
        return keep_within(self._bounds, temperature, walls.regions[-1], self.budget(walls.regions[-1]).capacities)

    def rate(self, rates: Values, flow: Flow, thin_lines: ThinLines) -> HeatRate:
        """Set ∂T/∂t, and the rates of the heat that has come in, gone out and been restored."""
        temperature, out = flow.temperature, rates.fields["temperature"]
        assert temperature
        budget, diffusivity = self.budget(temperature.region), self.diffusivity(temperature.region)
        slip = _slip(flow, temperature)
        temperature.transport(
            out, flow.local_velocity, diffusivity, flow.entering_heat, self._level(flow, temperature, slip)
        )
        thin_lines.advect((out,), (temperature.field,), flow.relative_velocity)
        if self._conserves and not flow.is_given:
            as_they_were = out.flat[thin_lines.nodes]
            budget.flux_form.correct(out, temperature.field, flow.relative_velocity, scratch=self._diffusion)
            out.flat[thin_lines.nodes] = as_they_were
        calculus.laplacian(self._diffusion, temperature.region, temperature.field, temperature.closed.rows)
        self._diffusion *= diffusivity
        flows = budget.conserve(out, self._diffusion, flow, self.zero, self._given_flows(temperature, flow.t), slip)
        largest, added = 0.0, np.zeros(len(self._sources))
        for index, (material, source) in enumerate(self._sources.items()):
            before = budget.capacities @ out.flat
            largest = max(largest, source.add_to(out, nodes_of(flow.walls, material), flow.t))
            added[index] = budget.capacities @ out.flat - before
        exchanged = np.concatenate([flows.exchanged, self._grid.team.sum(added) if self._sources else added])
        rates.heat[:] = exchanged @ (exchanged > 0), -exchanged @ (exchanged < 0), flows.restored
        return HeatRate(largest, flows)

    def budget(self, region: Region) -> HeatBudget:
        if self._budget is None or self._budget.region is not region:
            self._budget = HeatBudget(region, self.materials, not self._case.fluid.velocity, self._conserves)
        return self._budget

    def content(self, flow: Flow) -> Floats:
        """The heat in the box, and the same with every part of it counted as positive. Collective."""
        assert flow.temperature
        parts = self.budget(flow.temperature.region).capacities * (flow.temperature.field.flat - self.zero)
        return self._grid.team.sum([parts.sum(), np.abs(parts).sum()])

    def _given_flows(self, temperature: Scalar, t: float) -> Floats:
        """By wall: what a body's given flux adds up to. Every rank takes the whole wall."""
        flows = np.zeros(len(self.materials.capacities) - 1)
        exposures = passing_exposures(self._bodies, self._box, t) if self._heated else []
        for wall, whole in self._heated.items():
            stations = whole.as_at(t, exposures[wall - 2 * self._grid.ndim])
            with self._grid.team.deferring():
                flows[wall] = -stations.weight @ temperature.walls.conditions.rules[wall].flux(
                    stations.at(t).position, t
                )
        return flows

    def _level(self, flow: Flow, temperature: Scalar, slip: Floats) -> Floats:
        """At a wall that gives no value, only diffusion holds the ghosts. It cannot beyond a Péclet number of 1."""
        region, closure = temperature.region, temperature.closure
        per_speed = self.budget(region).peclet_per_speed
        speeds = slip, flow.into_heat_region, region.crossings.on_side
        return _level(*speeds, per_speed, self._conserves, region.outlet, (closure.given == 0) & (closure.far == 0))

    def start(self, temperature: Field, walls: Walls) -> None:
        for material, formula in ({FLUID: None} | {wall: solid.initial for wall, solid in self.solids.items()}).items():
            start = OnNodes(formula or self._case.initial.temperature, self._regions, layout=walls.region.layout)
            start.add_to(temperature, nodes_of(walls, material), 0.0)

    def diffusivity(self, region: Region) -> float | Floats:
        if not self.solids:
            return float(self.materials.diffusivities[FLUID])
        if self._on_nodes[0] is not region:
            self._on_nodes = region, self.materials.diffusivities[region.material]
        return self._on_nodes[1]

    def takes_in(self, region: Region) -> Bools:
        """The crossings on those open sides that say how warm the entering fluid is."""
        return np.isin(region.conditions, self._intakes) & (region.crossings.near == FLUID)

    def closure(self, temperature: Scalar, flow: Flow) -> Closure:
        """Where fluid of a given temperature enters an open side, κ ∂ₙT = uₙ (T − given), which holds at any speed."""
        closure, region = temperature.closure, temperature.region
        if not self._intakes:
            return closure
        taking = np.flatnonzero(self.takes_in(region))
        velocity = [component.flat[region.owners[taking]] for component in flow.relative_velocity]
        speed = np.maximum((region.crossings.normal[:, taking] * velocity).sum(0), 0)
        conductance = -self.materials.diffusivities[FLUID] * region.fits.on_wall(closure.kind)[Row.NORMAL_SLOPE, taking]
        given = closure.given.astype(float)
        given[taking] = speed / np.maximum(speed + conductance, 1e-300)
        return replace(closure, given=given)


def mean_temperature(temperature: Scalar, fluid: Region) -> float:
    volumes = fluid.inside * fluid.grid.volumes_at(slice(None))
    total, volume = fluid.grid.team.sum([volumes @ (temperature.field.flat * fluid.inside), volumes.sum()])
    return float(total / volume)


def nodes_of(walls: Walls, material: int) -> Bools:
    region = walls.regions[-1]
    return walls.region.inside if material == FLUID else region.inside & (region.material == material)


def _slip(flow: Flow, temperature: Scalar) -> Floats:
    """The normal speed at each crossing's node, relative to its wall."""
    region = temperature.region
    velocity = tuple(u.flat for u in flow.relative_velocity)
    return _normal_slip(velocity, region.owners, region.crossings.normal, flow.into_heat_region)


@exact
def _normal_slip(velocity: tuple[Floats, ...], owners: Ints, normal: Floats, of_walls: Floats) -> Floats:
    slip = np.empty(len(owners))
    for i, node in enumerate(owners):
        speed = 0.0
        for axis in range(len(velocity)):
            speed += normal[axis, i] * velocity[axis][node]
        slip[i] = abs(speed - of_walls[i])
    return slip


@exact
def _level(
    slip: Floats, inward: Floats, on_side: Bools, per_speed: Floats, conserves: bool, outlet: Bools, is_free: Bools
) -> Floats:
    level = np.zeros(len(slip))
    for i in range(len(slip)):
        if is_free[i]:
            peclet = (slip[i] + abs(inward[i]) * on_side[i]) * per_speed[i]
            level[i] = 1.0 if outlet[i] else min(max(peclet - 1, 0.0), 1.0) * conserves
    return level
