"""The heat that passes each wall, as the differences themselves conserve it.

Summed over a material, the second differences leave a flux through each face of the staircase. With the slivers up to
the wall, that is the wall's flow. Where a temperature is given, it is what is reported. Where a flux is given, or two
solids must agree, the difference is made good at the wall's own nodes, most of all at its edges.

What is then left of a material's sum, advection's part included, has been lost at corners and where walls meet. It goes
to the same roughest places: to the flow of a wall whose temperature is given, and else to the nodes.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, dot, sums_by
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field
from pariim.operators.cell_weights import cell_weights
from pariim.operators.flux_form import FluxForm
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.operators.wall_flux import faces_of
from pariim.physics.flow import Flow, Scalar
from pariim.physics.mass import notable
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
    """On one region. A table is (material, wall): what flows into a conducting material from the one beyond."""

    def __init__(self, region: Region, materials: Materials, is_solved: bool, corrects: bool) -> None:
        self.region, self._corrects = region, corrects
        grid, crossings, self._materials = region.grid, region.crossings, materials
        self._rule, self._faces = SideRule(region, region.kinds.dirichlet), faces_of(region)
        self._weights, self.flux_form = cell_weights(region, self._rule), FluxForm(region, is_solved and corrects)
        self.capacities = self._weights.volumes * materials.capacities[region.material]  # by node
        self._shape = len(materials.conducting), len(materials.capacities)
        row = np.maximum(np.cumsum(materials.capacities > 0) - 1, 0)
        self._row = row[region.material]
        self._group = row[crossings.near] * self._shape[1] + crossings.far % self._shape[1]
        self._conductivities = (materials.capacities * materials.diffusivities)[crossings.near]
        is_plain = self._rule.weights_of(region.owners) == 1
        is_smooth = (region.fits.order(region.kinds.pressure) == region.kinds.pressure.order) & (
            is_plain | crossings.on_side
        )
        self._roughness = np.where(is_smooth, _SMOOTH, 1.0) * region.counted
        self._inner = np.clip(region.owners - grid.strides @ crossings.step, 0, grid.size - 1)
        backwards = region.blocked[region.owners] >> (crossings.direction ^ 1) & 1 > 0
        self._inner[backwards] = region.owners[backwards]
        self._lay_outlets()
        self._sides_count = (crossings.near == FLUID) & ~self._at_outlets[region.owners]
        self._stirring = materials.capacities[crossings.near] * crossings.face_area * region.counted
        self._stirring[self._at_outlets[region.owners]] = 0
        self._per_flux = -crossings.face_area * np.abs(dot(crossings.normal, crossings.step)) * region.counted
        self._per_source = region.counted / self._of_cells(region.owners)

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
        heat, region, team = flow.temperature, self.region, self.region.grid.team
        assert heat
        (rows, walls), sides = self._shape, 2 * region.grid.ndim
        conducted, weights = self._conducted(heat), self._weights
        # A sliver's inner node may be another rank's, so the slivers count in the sums but not in the roughness.
        in_slivers = sums_by(weights.crossing, self._in_slivers * diffusion[weights.node], len(conducted))
        advected = self.capacities * (rate.flat - diffusion)
        at_outlets, carried = float(advected @ self._at_outlets), self._carried(flow, heat, zero)
        at_nodes, is_held = heat.field.flat[region.owners], heat.closure.given == 1
        drops = np.abs(at_nodes - heat.closed.wall) + np.abs(at_nodes - heat.field.flat[self._inner])
        roughness = np.abs(conducted) * self._roughness + self._stirring * slip * drops + 1e-300 * region.counted
        own = conducted + in_slivers, roughness, roughness * is_held, self._per_flux * heat.data[1]
        flows, rough, held, in_contact, by_diffusion, by_advection, carried, (at_outlets, moved) = team.sums(
            *(sums_by(self._group, each, rows * walls).reshape(rows, walls) for each in own),
            *(self._by_material(each) for each in (self.capacities * diffusion, advected)),
            carried,
            np.array([at_outlets, np.abs(advected).sum()]),
        )
        scale = np.abs(flows).sum() + np.abs(carried).sum() + _STIRRING * moved if self._corrects else np.inf
        in_contact[-1, :-1], in_contact[-1, -1] = given, 0.0
        reported, corrections = self._at_bodies(flows, rough, held > 0, in_contact, scale)
        by_advection[-1] -= at_outlets + carried.sum()
        carried[-1] += at_outlets
        series, blown = region.series, 0.0
        if (
            series.moves or series.blowing or flow.is_given or region.grid.frame.is_wide
        ):  # advection passes the bodies too
            blown, by_advection = by_advection.sum() * (not series.moves and walls > sides + 1), 0 * by_advection
        lost = notable(by_diffusion + by_advection - flows.sum(1), scale) / np.maximum(rough.sum(1), 1e-300)
        reported += lost[:, None] * held
        per_roughness = (corrections / np.maximum(rough, 1e-300)).ravel()[self._group]
        sources = roughness * (per_roughness - lost[self._group // walls] * ~is_held)
        np.add.at(rate.flat, region.owners, sources * self._per_source)

        is_outside = self._materials.capacities == 0
        exchanged = np.concatenate([reported[:, is_outside].sum(0), in_contact[-1, ~is_outside], carried, [blown]])
        restored = np.abs(corrections).sum() + np.abs(lost) @ (rough - held).sum(1)
        return HeatFlows(reported[-1, :-1], reported[:, :sides].sum(0), exchanged, float(restored))

    def _at_bodies(
        self, flows: Floats, rough: Floats, is_held: np.ndarray, given: Floats, scale: float
    ) -> tuple[Floats, Floats]:
        """The tables of what is reported, and of what must be added for that to be so.

        Of two that conduct, the better conductor gives way: its own flux is the small difference of large numbers.
        """
        materials, sides = self._materials, 2 * self.region.grid.ndim
        if not (rough * ~is_held)[:, sides:].any():
            return flows.copy(), 0 * flows
        conducting = materials.conducting
        says = (rough > 0) * ((materials.capacities * materials.diffusivities)[conducting, None] + 1e-300)
        beyond, their_says, wanted = np.zeros((3, *flows.shape))
        beyond[:, conducting], their_says[:, conducting] = flows[:, conducting].T, says[:, conducting].T
        wanted[:, materials.capacities == 0] = given[:, materials.capacities == 0]
        wanted[-1, conducting] = wanted[:, -1] = given[-1, conducting]
        is_body = (np.arange(flows.shape[1]) >= sides) & ~is_held
        misses = (wanted - flows - beyond) * is_body * says / np.maximum(says + their_says, 1e-300)
        return flows + misses, notable(misses, scale)

    def _conducted(self, heat: Scalar) -> Floats:
        """Into the near side of each of this rank's crossings, through its face of the staircase or of a side."""
        faces, rule, closed, f = self._faces, self._rule, heat.closed.rows, heat.field.flat
        flows = np.zeros(len(self._group))
        flows[rule.crossings] = -closed[-1, rule.crossings] * rule.areas * self._conductivities[rule.crossings]
        if len(faces.node):
            inner = np.where(faces.inner >= 0, f.take(faces.inner, mode="clip"), closed.take(~faces.inner, mode="clip"))
            own, (first, second) = f[faces.node], closed[:2, faces.crossing]
            flows[faces.crossing] = dot(self._conductances, (first - own, second - inner, second - first - own + inner))
        return flows

    @cached_property
    def _in_slivers(self) -> Floats:
        """Their capacities."""
        return self._materials.capacities[self.region.crossings.near[self._weights.crossing]] * self._weights.sliver

    @cached_property
    def _conductances(self) -> Floats:
        """Of each face: for the differences across it over one cell and over three, and for the second difference."""
        faces, grid, crossings = self._faces, self.region.grid, self.region.crossings
        middles, own = (crossings.owner + crossings.step / 2)[:, faces.crossing], np.arange(len(faces.axis))
        widths, growth = (each(middles)[faces.axis, own] for each in (grid.axes.widths, grid.axes.growth))
        second, bend = self.region.differences.second[REACH + 1 : REACH + 3], growth * np.sign(faces.outward_area) / 24
        areas = np.abs(faces.outward_area) * self._rule.weights_of(faces.node)
        weights = np.broadcast_arrays(second.sum(), second[1], bend)
        return np.array(weights) * areas * self._conductivities[faces.crossing] / widths

    def _carried(self, flow: Flow, heat: Scalar, zero: float) -> Floats:
        """Into the fluid short of the outlets' layers: through each side, and last from those layers."""
        through_sides = self._rule.totals(flow.into_heat_region * (heat.closed.wall - zero) * self._sides_count)
        outwards = sum(
            areas @ self.flux_form.fluxes(nodes, axis, heat.field, flow.relative_velocity[axis], zero)
            for axis, nodes, areas in self._planes
        )
        return self._materials.capacities[FLUID] * np.append(through_sides, -outwards)

    def _by_material(self, by_node: Floats) -> Floats:
        rows = self._shape[0]
        return sums_by(self._row, by_node, rows) if rows > 1 else by_node.sum(keepdims=True)

    def _of_cells(self, nodes: Ints) -> Floats:
        """Their capacities. In a narrow gap the slivers may leave next to nothing."""
        grid = self.region.grid
        plain = self._materials.capacities[self.region.material[nodes]] * grid.volumes_at(nodes) * grid.unit_volume
        return np.maximum(self.capacities[nodes], plain / 4 + 1e-300)
