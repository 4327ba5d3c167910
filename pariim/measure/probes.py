"""The solution at given points, in the fluid, on a wall or inside a body."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field, Grid
from pariim.measure.interpolation import ROUND_OFF, Entries, Interpolants
from pariim.operators.product import Product
from pariim.operators.region import Region
from pariim.physics.flow import Flow, Scalar


class Probes:
    def __init__(self, case: Case, bodies: list[Body], grid: Grid, positions: Floats) -> None:
        self.case, self._bodies, self._grid = case, bodies, grid
        self._in_lab, self._box = positions, Box.of(case)
        self._layout: Layout | None = None

    def are_at(self, positions: Floats) -> bool:
        return np.array_equal(positions, self._in_lab)

    def columns(self, flow: Flow, p: Field | None) -> dict[str, Floats]:
        """Each history column of the probes, as an array over them."""
        t = flow.t
        self._follow(flow.region, t)
        velocity = np.array([self._velocity(component, t) for component in flow.components])
        own = dict(zip("uvw", self._grid.frame.onto_lab(velocity, t)))
        if p is not None:
            own["p"] = np.where(self._materials == FLUID, self.case.fluid.density * self._sample(p)[0], np.nan)
        if flow.temperature:
            conducts = flow.temperature.region.series.holds(self._materials)
            own["temperature"] = np.where(conducts, self._read(flow.temperature, t), np.nan)
        self._grid.team.agree()
        values = np.zeros((len(own), self._in_lab.shape[1]))
        values[:, self._own] = list(own.values())
        return dict(zip(own, np.where(self._is_in_box, self._grid.team.sum(values), np.nan)))

    def _sample(self, field: Field) -> Floats:
        return self._product(field).reshape(2, -1).copy()

    def _read(self, unknown: Scalar, t: float) -> Floats:
        values, held = self._sample(unknown.field)
        conditions, rules = unknown.walls.conditions, unknown.walls.conditions.rules
        with self._grid.team.deferring():
            found = self._interpolants
            for wall in np.unique(found.walls[found.walls >= 0]):
                if rules[wall].given and (rows := (found.walls == wall) & (self._materials == FLUID)).any():
                    values[rows] = held[rows] + found.on_wall[rows] * rules[wall].jump(found.wall_points[:, rows], t)
            for side, rows in self._on_sides:
                points = self._positions[:, self._own[rows]]
                keys = conditions.with_ports(np.full(len(rows), side), points, unknown.region.series.openings)
                keys[self._materials[rows] != FLUID] = side
                for key in np.unique(keys):
                    if rules[key].given:
                        values[rows[keys == key]] = rules[key].jump(points[:, keys == key], t)
        return values

    def _velocity(self, component: Scalar, t: float) -> Floats:
        values = self._read(component, t)
        for material in np.unique(self._materials[self._materials != FLUID]):
            rows = self._materials == material
            values[rows] = component.walls.conditions.rigid(material)(self._positions[:, self._own[rows]], t)
        return values

    def _follow(self, region: Region, t: float) -> None:
        if (layout := region.layout) is self._layout and not self._grid.frame.moves:
            return
        self.destroy()
        grid, order, self._layout = self._grid, region.differences.fit_order, layout
        self._positions = self._box.wrap(grid.frame.to_box(self._in_lab, t))
        self._is_in_box = self._box.beyond(self._positions) <= ROUND_OFF * self._box.spacing
        self._own = np.flatnonzero(grid.owns(grid.index(self._positions)) & self._is_in_box)
        found = Interpolants(self.case, self._bodies, grid, layout, self._positions[:, self._own], order, t)
        self._interpolants, self._materials, count = found, found.materials, len(self._own)
        self._on_sides = list(self._find_sides())
        held = (each._replace(points=each.points + count) for each in found.held)
        rows, nodes, weights = Entries._make(map(np.concatenate, zip(*found.plain, *held)))
        matrix = sparse.csr_array((weights, (rows, grid.window_numbers[nodes])), (2 * count, grid.global_size))
        self._product = Product.of(grid, matrix)

    def _find_sides(self) -> Iterator[tuple[int, Ints]]:
        """The rows on each side of the box. Where a body's wall meets the side, the body's condition holds."""
        box, is_free = self._box, ~self._interpolants.is_on_it
        for side in np.flatnonzero(~box.periodic.repeat(2)):
            axis, upper = divmod(side, 2)
            apart = np.abs(self._positions[axis, self._own] - (box.lower, box.upper)[upper][axis])
            if (is_on_it := is_free & (apart < ROUND_OFF * box.spacing)).any():
                yield int(side), np.flatnonzero(is_on_it)

    def destroy(self) -> None:
        if self._layout is not None:
            self._product.destroy()
            self._layout = None
