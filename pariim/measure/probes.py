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
from pariim.measure.interpolation import ROUND_OFF, interpolant
from pariim.operators.product import Product
from pariim.operators.region import Region
from pariim.physics.flow import Flow, Scalar


class Probes:
    def __init__(self, case: Case, bodies: list[Body], grid: Grid, positions: Floats) -> None:
        self.case, self._bodies, self._grid = case, bodies, grid
        self._in_lab, self._box = positions, Box.of(case)
        self._layout: Layout | None = None

    def columns(self, flow: Flow, p: Field | None) -> dict[str, Floats]:
        """Each history column of the probes, as an array over them."""
        t = flow.t
        self._follow(flow.region, t)
        own = {component.name: self._velocity(component, t) for component in flow.components}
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
        rules = unknown.walls.conditions.rules
        with self._grid.team.deferring():
            for row, found in enumerate(self._interpolants):
                if found.wall_point is not None and found.material == FLUID and rules[found.wall].given:
                    values[row] = held[row] + found.on_wall * rules[found.wall].jump(found.wall_point, t)[0]
            for side, rows in self._on_sides:
                if rules[side].given:
                    values[rows] = rules[side].jump(self._positions[:, self._own[rows]], t)
        return values

    def _velocity(self, component: Scalar, t: float) -> Floats:
        values = self._read(component, t)
        for row in np.flatnonzero(self._materials != FLUID):
            rigid = component.walls.conditions.rigid(self._materials[row])
            values[row] = rigid(self._positions[:, self._own[[row]]], t)[0]
        return values

    def _follow(self, region: Region, t: float) -> None:
        if (layout := region.layout) is self._layout and not self._grid.frame.moves:
            return
        self.destroy()
        grid, order, self._layout = self._grid, region.differences.fit_order, layout
        self._positions = self._box.wrap((self._in_lab.T - grid.frame.shift(t)).T) if grid.frame.moves else self._in_lab
        self._is_in_box = self._box.beyond(self._positions) <= ROUND_OFF * self._box.spacing
        self._own = np.flatnonzero(grid.owns(grid.index(self._positions)) & self._is_in_box)
        found = [
            interpolant(self.case, self._bodies, grid, layout, at, order, t) for at in self._positions.T[self._own]
        ]
        self._interpolants, self._materials = found, np.array([each.material for each in found], np.int64)
        self._on_sides = list(self._find_sides())
        nodes = [np.zeros(0, np.int64), *[each.nodes for each in found] * 2]
        weights = np.concatenate([np.zeros(0), *(each.weights for each in found), *(each.held for each in found)])
        entries = weights, grid.window_numbers[np.concatenate(nodes)], np.cumsum(list(map(len, nodes)))
        self._product = Product.of(grid, sparse.csr_array(entries, (2 * len(found), grid.global_size)))

    def _find_sides(self) -> Iterator[tuple[int, Ints]]:
        """The rows on each side of the box. Where a body's wall meets the side, the body's condition holds."""
        box, is_free = self._box, np.array([not each.is_on_it for each in self._interpolants], bool)
        for side in np.flatnonzero(~box.periodic.repeat(2)):
            axis, upper = divmod(side, 2)
            apart = np.abs(self._positions[axis, self._own] - (box.lower, box.upper)[upper][axis])
            if (is_on_it := is_free & (apart < ROUND_OFF * box.spacing)).any():
                yield int(side), np.flatnonzero(is_on_it)

    def destroy(self) -> None:
        if self._layout is not None:
            self._product.destroy()
            self._layout = None
