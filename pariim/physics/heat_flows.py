"""The heat that passes each wall, as the differences themselves conserve it.

Summed over a material, the second differences leave a flux through each face of the staircase. With the slivers up to
the wall, that is the wall's flow. Where a temperature is given, it is what is reported. Where a flux is given, or two
solids must agree, the difference is made good at the wall's own nodes, most of all at its edges.

What is then left of a material's sum, advection's part included, has been lost at corners and where walls meet. It goes
to the same roughest places: to the flow of a wall whose temperature is given, and else to the nodes.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, dot, sums_by
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field
from pariim.operators.cell_weights import cell_weights
from pariim.operators.flux_form import FluxForm
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.operators.wall_flux import Faces, faces_of
from pariim.physics import heat_sums
from pariim.physics.flow import Flow, Scalar
from pariim.stencils.differences import REACH
from pariim.stencils.monomials import HIGHEST_ORDER

_SMOOTH = 0.01  # what a crossing with fits of full order counts for, beside one at an edge
_STIRRING = 0.1  # of the heat that advection moves about: the flow by which a loss is judged if none passes the walls


class Materials(NamedTuple):
    """By their walls' numbers, the fluid last."""

    diffusivities: Floats
    capacities: Floats  # of unit volume

    @property
    def conducting(self) -> Ints:
        return np.flatnonzero(self.capacities)


class HeatFlows(NamedTuple):
    """Over all ranks."""

    into_fluid: Floats  # by wall, through conduction
    by_side: Floats  # into solids too
    exchanged: Floats  # with the world outside: through each wall, and carried through each side and the outlets
    restored: float  # in magnitude


class HeatBudget:
    """On one region. `heat_sums.py` has its loops and its tables."""

    def __init__(self, region: Region, materials: Materials, is_solved: bool, corrects: bool) -> None:
        self.region, self._corrects, self._materials = region, corrects, materials
        self._rule = rule = SideRule(region, region.kinds.dirichlet)
        weights, self.flux_form = cell_weights(region, rule), FluxForm(region, is_solved and corrects)
        self.capacities = weights.volumes * materials.capacities[region.material]  # by node
        self._shape, conducts = (len(materials.conducting), len(materials.capacities)), materials.capacities > 0
        row = np.maximum(np.cumsum(conducts) - 1, 0)
        self._row, self._row_of_wall = row[region.material], np.where(conducts, row, -1)
        self._conductivities = materials.capacities * materials.diffusivities
        self._lay_outlets()
        self._walls, near, faces = self._lay_walls(row), region.crossings.near, faces_of(region)
        self._conductors = heat_sums.Conductors(
            rule.crossings,
            rule.areas * self._conductivities[near[rule.crossings]],
            faces.crossing,
            faces.node,
            faces.inner,
            self._conductances(faces),
            weights.crossing,
            weights.node,
            materials.capacities[near[weights.crossing]] * weights.sliver,
        )
        steps = np.abs(dot(region.crossings.widths, region.crossings.step))
        self.peclet_per_speed = steps / (materials.diffusivities[near] + 1e-300)  # by crossing
        is_carried = (near == FLUID) & ~self._at_outlets[region.owners]
        self._carrying_areas = rule.areas * is_carried[rule.crossings]

    def _lay_walls(self, row: Ints) -> heat_sums.AtWalls:
        region, grid, crossings = self.region, self.region.grid, self.region.crossings
        is_plain = (self._rule.weights_of(region.owners) == 1) | crossings.on_side
        is_smooth = (region.fits.order(region.kinds.pressure) == region.kinds.pressure.order) & is_plain
        inner = np.clip(region.owners - grid.strides @ crossings.step, 0, grid.size - 1)
        backwards = region.blocked[region.owners] >> (crossings.direction ^ 1) & 1 > 0
        areas = crossings.face_area * region.counted
        return heat_sums.AtWalls(
            row=row[crossings.near],
            column=crossings.far % self._shape[1],
            node=region.owners,
            inner=np.where(backwards, region.owners, inner),
            roughness=np.where(is_smooth, _SMOOTH, 1.0) * region.counted,
            stirring=self._materials.capacities[crossings.near] * areas * ~self._at_outlets[region.owners],
            least_roughness=1e-300 * region.counted,
            per_flux=-areas * np.abs(dot(crossings.normal, crossings.step)),
            per_source=region.counted / self._of_cells(region.owners),
        )

    def _lay_outlets(self) -> None:
        """The layers of fluid along them, and the faces that bound these.

        What leaves is all that enters the layers and does not stay. Long cells there would make any other sum a guess.
        """
        region, grid, series = self.region, self.region.grid, self.region.series
        self._at_outlets, self._planes = np.zeros(grid.block.shape, bool), []
        outlets = [divmod(side, 2) for side in (*series.outflow_sides, *series.open_sides)]
        for axis, is_upper in outlets:
            depth = np.arange(grid.block.first[axis], grid.block.end[axis])
            depth = grid.cells[axis] - 1 - depth if is_upper else depth
            self._at_outlets |= (depth < HIGHEST_ORDER).reshape(-1, *[1] * axis)
        self._at_outlets = at_outlets = self._at_outlets.ravel() & (region.material == FLUID)
        for axis in {axis for axis, _ in outlets}:
            outwards = np.roll(at_outlets, -grid.strides[axis]) * 1.0 - at_outlets
            nodes = np.flatnonzero(region.inside & (outwards != 0) & (region.blocked & 2 << 2 * axis == 0))
            inner = nodes + grid.strides[axis] * (outwards[nodes] < 0)
            areas = grid.volumes_at(nodes) * grid.unit_volume * grid.metric_at(axis, nodes).per_width
            weights = self._rule.weights_of(np.where(grid.is_owned[inner], inner, nodes))
            self._planes.append((axis, nodes, outwards[nodes] * areas * weights))

    def conserve(
        self, rate: Field, diffusion: Floats, flow: Flow, zero: float, given: Floats, slip: Floats
    ) -> HeatFlows:
        """Correct the `rate` of transport, of which `diffusion` is κ ΔT.

        Carried heat counts from the temperature `zero`. `given` is, by wall, what a body's given flux adds up to, and
        `slip` the normal speed at each crossing's node, relative to the wall.
        """
        heat, region, series = flow.temperature, self.region, self.region.series
        assert heat
        (rows, walls), sides, f, closed = self._shape, 2 * region.grid.ndim, heat.field.flat, heat.closed
        tables, is_held = np.zeros((4, rows, walls)), heat.closure.given == 1
        roughness = heat_sums.over_walls(
            tables, self._walls, self._conductors, f, diffusion, closed.rows, closed.wall, is_held, heat.data[1], slip
        )
        tables, (by_diffusion, by_advection), (at_outlets, moved), carried = region.grid.team.sums(
            tables,
            *heat_sums.over_nodes(rate.flat, diffusion, self.capacities, self._row, self._at_outlets, rows),
            self._carried(flow, heat, zero),
        )
        passing = np.abs(tables[heat_sums.FLOW]).sum() + np.abs(carried).sum()
        scale = passing + _STIRRING * moved if self._corrects else np.inf
        in_contact = tables[heat_sums.GIVEN, -1]
        in_contact[:-1], in_contact[-1] = given, 0.0
        misses = heat_sums.misses_at_bodies(tables, self._row_of_wall, self._conductivities, sides)
        by_advection[-1] -= at_outlets + carried.sum()
        carried[-1] += at_outlets
        blown = 0.0
        if series.moves or series.blowing or flow.is_given or region.grid.frame.is_wide:  # advection passes the bodies
            blown, by_advection = by_advection.sum() * (not series.moves and walls > sides + 1), 0 * by_advection
        reported, restored = heat_sums.settle(
            rate.flat, self._walls, roughness, is_held, tables, misses, by_diffusion + by_advection, scale
        )
        by_wall, is_outside = reported.sum(0), self._row_of_wall < 0
        exchanged = np.concatenate([by_wall[is_outside], in_contact[~is_outside], carried, [blown]])
        return HeatFlows(reported[-1, :-1], by_wall[:sides], exchanged, restored)

    def _conductances(self, faces: Faces) -> Floats:
        grid, crossings = self.region.grid, self.region.crossings
        middles, own = (crossings.owner + crossings.step / 2)[:, faces.crossing], np.arange(len(faces.axis))
        widths, growth = (each(middles)[faces.axis, own] for each in (grid.axes.widths, grid.axes.growth))
        second, bend = self.region.differences.second[REACH + 1 : REACH + 3], growth * np.sign(faces.outward_area) / 24
        areas = np.abs(faces.outward_area) * self._rule.weights_of(faces.node)
        weights = np.broadcast_arrays(second.sum(), second[1], bend)
        return np.array(weights) * areas * self._conductivities[crossings.near[faces.crossing]] / widths

    def _carried(self, flow: Flow, heat: Scalar, zero: float) -> Floats:
        """Into the fluid short of the outlets' layers: through each side, and last from those layers."""
        densities = (flow.into_heat_region * (heat.closed.wall - zero))[self._rule.crossings]
        carried = sums_by(self._rule.sides, densities * self._carrying_areas, 2 * self.region.grid.ndim + 1)
        for axis, nodes, areas in self._planes:
            carried[-1] -= areas @ self.flux_form.fluxes(nodes, axis, heat.field, flow.relative_velocity[axis], zero)
        return self._materials.capacities[FLUID] * carried

    def _of_cells(self, nodes: Ints) -> Floats:
        """Their capacities. In a narrow gap the slivers may leave next to nothing."""
        grid = self.region.grid
        plain = self._materials.capacities[self.region.material[nodes]] * grid.volumes_at(nodes) * grid.unit_volume
        return np.maximum(self.capacities[nodes], plain / 4 + 1e-300)
