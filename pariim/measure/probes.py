"""Values at given points: interpolated where no wall is near, else from a fit on the point's own side of the wall."""

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.body import Body
from pariim.geometry.crossings import SIDES
from pariim.geometry.layout import Layout
from pariim.geometry.lookup import nearest_wall
from pariim.geometry.sweep import FLUID
from pariim.geometry.window import Window
from pariim.grid.grid import Field
from pariim.measure.anchors import sites_at
from pariim.operators.sampling import Batch, Product
from pariim.physics.flow import Flow
from pariim.stencils.fits import Kind, Row

_ON_THE_WALL = 1e-6  # cells


class Probes:
    def __init__(self, case: Case, bodies: list[Body], flow: Flow) -> None:
        self.case, self._bodies, self._flow, self._grid = case, bodies, flow, flow.grid
        self._positions = np.array([probe.position for probe in case.probes]).T
        self._own = np.flatnonzero(flow.grid.owns(flow.grid.index(self._positions)))
        self._order = flow.region.differences.fit_order
        self._layout: Layout | None = None

    def columns(self, p: Field | None, temperature: Field | None, t: float) -> dict[str, Floats]:
        """Each history column of the probes, as an array over them."""
        self._follow(self._flow.region.layout, t)
        fields = dict(zip("uv", self._flow.velocity)) | {"p": p, "temperature": temperature}
        own = {name: self._product(field).copy() for name, field in fields.items() if field is not None}
        if p is not None:
            own["p"] *= self.case.fluid.density
        for row in np.flatnonzero(self._materials != FLUID):
            self._read_in_solid(own, row, t)
        values = np.zeros((len(own), len(self.case.probes)))
        values[:, self._own] = list(own.values())
        return dict(zip(own, self._grid.team.sum(values)))

    def _read_in_solid(self, values: dict[str, Floats], row: int, t: float) -> None:
        wall = self._materials[row]
        for name in values.keys() - ({"temperature"} if self.case.bodies[wall - SIDES].solid else set()):
            values[name][row] = np.nan
        for name, walls in zip("uv", self._flow.walls):
            values[name][row] = walls.conditions.rigid(wall)(self._positions[:, self._own[[row]]], t)[0]

    def _follow(self, layout: Layout, t: float) -> None:
        if layout is not self._layout:
            self.destroy()
            self._layout = layout
            found = [self._weights(layout, self._positions[:, probe], t) for probe in self._own]
            materials, nodes, weights = zip(*found) if found else ((), (), ())
            self._materials, starts = np.array(materials, np.int64), np.cumsum([0, *map(len, nodes)])
            columns = self._grid.window_numbers[np.concatenate([np.zeros(0, np.int64), *nodes])]
            shape = len(found), self._grid.global_size
            self._product = Product(self._grid, sparse.csr_array((np.r_[(0.0, *weights)][1:], columns, starts), shape))

    def _weights(self, layout: Layout, position: Floats, t: float) -> tuple[int, Ints, Floats]:
        """The point's material, the window's nodes that it takes its value from, and their weights."""
        grid, point = self._grid, self._grid.index(position[:, None])
        first = np.floor(point[:, 0]).astype(np.int64) + 1 - self._order // 2
        first = np.where(grid.periodic, first, np.clip(first, 0, np.array(grid.cells) - self._order))
        block = Window(first, first + self._order)
        material, blocked = (layout.window.cut(table, block) for table in (layout.material, layout.blocked))
        if (material == material[0, 0]).all() and not ((blocked[:, :-1] & 2).any() or (blocked[:-1] & 8).any()):
            across, up = (_lagrange(offset, self._order) for offset in point[:, 0] - first)
            return material[0, 0], layout.window.flat(block.nodes(np.arange(block.size))), np.outer(up, across).ravel()
        wall = nearest_wall(self._bodies, self.case, position, t)
        material, side = (FLUID, 1) if wall.distance > -_ON_THE_WALL * grid.spacing else (wall.body + SIDES, -1)
        sites, found = sites_at(layout, point, side * wall.normal[:, None], material)
        weights = Batch(grid, layout, sites).weights(Kind(self._order, with_wall=False, for_stencils=False))
        return material, weights.nodes, weights.on_nodes[Row.VALUE] * (1 if found[0] else np.nan)

    def destroy(self) -> None:
        if self._layout is not None:
            self._product.destroy()
            self._layout = None


def _lagrange(offset: float, count: int) -> Floats:
    nodes, others = np.arange(count), ~np.eye(count, dtype=bool)
    return np.prod(np.where(others, offset - nodes, 1) / np.where(others, nodes[:, None] - nodes, 1), 1)
