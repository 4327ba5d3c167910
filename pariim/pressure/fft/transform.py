"""The preconditioner: the box's solve with a capacitance matrix, or else between two exact solves near the walls."""

from math import prod

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.grid.grid import Field, Grid
from pariim.pressure.band import Band
from pariim.pressure.fft import costs
from pariim.pressure.fft.box import Box
from pariim.pressure.fft.capacitance import Capacitance, Column, subtract_column
from pariim.pressure.fft.green import Green
from pariim.pressure.fft.wall_rows import WallRows, rows_at_bodies, with_sides
from pariim.pressure.system import System
from pariim.stencils.differences import Differences

_EXACT_POOLS = 4  # each costs a pass over the grid; the multipliers of smaller ones are left to the iteration


class Transform:
    guess_span = 2

    def __init__(self, grid: Grid, case: Case, moves: bool) -> None:
        is_open = [side.type == "open" for side in case.boundary.sides]
        self._box = Box(grid, Differences.of(case.scheme.order), is_open, moves)
        self.grid, self._green, self._band, self.is_one_pass = grid, Green(self._box, moves), Band(), False
        self._lumped: Column | None = None
        self._capacitance: Capacitance | None = None

    def update(self, system: System) -> None:
        self._inside = system.region.inside
        if self._box.is_singular and (not self._lumped or system.region.touches):
            self._lumped = self._lumped_column(system)
        at_bodies = rows_at_bodies(system.region)
        count = int(self.grid.team.sum(len(at_bodies)))
        pays = count and costs.capacitance_pays(system.region, count + system.pools.count)
        self._capacitance = self._new_capacitance(system, at_bodies) if pays else None
        self._is_banded = count > 0 and self._capacitance is None
        self.is_nearly_exact = not self._is_banded
        self.is_one_pass = not self._is_banded and not system.region.series.moves and system.pools.count <= _EXACT_POOLS
        if self._is_banded:
            self._band.follow(system)

    def _new_capacitance(self, system: System, at_bodies: Ints) -> Capacitance | None:
        box = self._box
        rows = WallRows(system.laplacian, with_sides(system.region, at_bodies, box.has_cosines), box.order)
        shape = rows.targets.shape  # cosines are summed along whole lines
        if not costs.patch_fits(self.grid, shape[0] * self.grid.cells[0] if box.has_cosines else prod(shape)):
            return None
        columns = [self._lumped] if self._lumped and system.pools.count == 1 else self._columns(system)
        places = np.where(system.floating, np.cumsum(system.floating) - 1, -1)
        return Capacitance(box, self._green, rows, columns, places[system.pools.of(rows.own)])

    def _lumped_column(self, system: System) -> Column:
        """All pools as one. With no outflow it is uniform, and the box ignores a uniform source by itself."""
        if system.closed.all():
            values = np.broadcast_to(1 / prod(self.grid.cells), self.grid.size)
            return Column(values, None, self._box.total(self._box.analyse(values)))
        nodes, pools, values = system.columns()
        return self._column(nodes[~system.closed[pools]], values[~system.closed[pools]])

    def _columns(self, system: System) -> list[Column]:
        nodes, pools, values = system.columns()
        floating = np.flatnonzero(system.floating)
        columns = [Column(np.broadcast_to(1.0, self.grid.size), None, 0.0)] * len(floating)
        for place in np.argsort(-system.pools.sizes[floating], kind="stable")[:_EXACT_POOLS]:
            columns[place] = self._column(nodes[pools == floating[place]], values[pools == floating[place]])
        return columns

    def _column(self, nodes: Ints, entries: Floats) -> Column:
        values, team = np.zeros(self.grid.size, np.float32), self.grid.team
        values[nodes] = entries / team.sum(entries.sum())
        spectrum = self._box.analyse(values)
        return Column(values, self._box.solved(spectrum), self._box.total(spectrum))

    def apply(self, residual: Field, p: Field) -> None:
        if self._is_banded:
            self._band.around(self._solve, residual, p)
        else:
            self._solve(residual, p)

    def _solve(self, residual: Field, p: Field) -> None:
        spectrum = self._box.analyse(residual.flat)
        if self._capacitance:
            solution = self._capacitance.solved(spectrum, residual.flat)
        else:
            solution = self._box.solved(spectrum)
            if self._lumped:
                subtract_column(solution, self._box.total(spectrum) / self._lumped.total, self._lumped)
        self._box.synthesise(solution, p, self._inside)

    def smooth(self, residual: Field, p: Field) -> None:
        """A capacitance matrix removes errors at the walls so well that smoothing them first saves nothing."""
        if self._is_banded:
            self._band.smooth(residual, p)

    def destroy(self) -> None:
        self._box.destroy()
