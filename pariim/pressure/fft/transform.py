"""The preconditioner: the box's solve with a capacitance matrix, or else between two exact solves near the walls."""

from math import prod

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.grid.grid import Field, Grid
from pariim.pressure.band import Band
from pariim.pressure.fft import costs
from pariim.pressure.fft.box import Box
from pariim.pressure.fft.capacitance import Capacitance, Column, subtract_column
from pariim.pressure.fft.green import Green
from pariim.pressure.fft.sides import Sides
from pariim.pressure.fft.wall_rows import WallRows, rows_at_bodies, with_close_sides
from pariim.pressure.system import System
from pariim.stencils.differences import Differences

_EXACT_POOLS = 4  # each costs a pass over the grid; the multipliers of smaller ones are left to the iteration


class Transform:
    guess_span = 2

    def __init__(self, grid: Grid, order: tuple[int, ...]) -> None:
        differences = Differences.of(order)
        self.grid, self._box = grid, Box(grid, differences.second)
        self._sides = Sides(grid, differences.second, differences.fit_order)
        self._green, self._band = Green(grid, self._box.waves), Band()
        self._source = np.empty(grid.own.shape, np.float32)
        self._lumped: Column | None = None
        self._capacitance: Capacitance | None = None

    def update(self, system: System) -> None:
        self._inside = system.region.inside
        self._lumped = self._lumped or self._lumped_column(system)
        at_bodies = rows_at_bodies(system.region)
        count = int(self.grid.team.sum(len(at_bodies)))
        pays = count and costs.capacitance_pays(self.grid, count + system.pools.count, system.region.series.moves)
        self._capacitance = self._new_capacitance(system, at_bodies) if pays else None
        self._is_banded = count > 0 and self._capacitance is None
        if self._is_banded:
            self._band.follow(system)

    def _new_capacitance(self, system: System, at_bodies: Ints) -> Capacitance | None:
        walls = WallRows(system.laplacian, with_close_sides(system.region, at_bodies), self._box.slabs)
        if not costs.table_fits(self.grid, prod(map(np.sum, self._green.distances(walls.targets, walls.nodes)))):
            return None
        columns = [self._lumped] if self._lumped and system.pools.count == 1 else self._columns(system)
        return Capacitance(self._box, self._green, walls, columns, system.pools.of(walls.own))

    def _lumped_column(self, system: System) -> Column:
        """All pools as one. With no outflow it is uniform, and the box ignores a uniform source by itself."""
        if system.closed.all():
            cells = prod(self.grid.cells)
            return Column(np.broadcast_to(1 / cells, self.grid.size), None, 1.0)
        nodes, pools, values = system.columns()
        return self._column(nodes[~system.closed[pools]], values[~system.closed[pools]])

    def _columns(self, system: System) -> list[Column]:
        nodes, pools, values = system.columns()
        columns = [Column(np.broadcast_to(1.0, self.grid.size), None, 0.0)] * system.pools.count
        for pool in np.argsort(-system.pools.sizes, kind="stable")[:_EXACT_POOLS]:
            columns[pool] = self._column(nodes[pools == pool], values[pools == pool])
        return columns

    def _column(self, nodes: Ints, entries: Floats) -> Column:
        values, team = np.zeros(self.grid.size, np.float32), self.grid.team
        values[nodes] = entries / team.sum(entries.sum())
        spectrum = self._spectrum(values).copy()
        return Column(values, spectrum, self._box.total(spectrum))

    def _spectrum(self, f: Floats) -> Floats:
        self._source[:] = f.reshape(self.grid.block.shape)[self.grid.interior]
        self._sides.add_sources(self._source)
        return self._box.analyse(self._source)

    def apply(self, residual: Field, p: Field) -> None:
        if self._is_banded:
            self._band.around(self._solve, residual, p)
        else:
            self._solve(residual, p)

    def _solve(self, residual: Field, p: Field) -> None:
        spectrum = self._spectrum(residual.flat)
        if self._capacitance:
            self._capacitance.add_sources(spectrum, residual.flat)
        elif self._lumped and self._lumped.spectrum is not None:
            subtract_column(spectrum, self._box.total(spectrum) / self._lumped.total, self._lumped)
        self._box.solve(spectrum, 0, len(spectrum))
        self._box.store(p, self._inside)

    def smooth(self, residual: Field, p: Field) -> None:
        """A capacitance matrix removes errors at the walls so well that mending them first saves nothing."""
        if self._is_banded:
            self._band.mend(residual, p)

    def destroy(self) -> None:
        self._box.slabs.destroy()
