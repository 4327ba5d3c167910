"""The preconditioner: the box's solve with a capacitance matrix, or else between two exact solves near the walls."""

from math import prod

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.grid.grid import Field, Grid
from pariim.pressure.band import Band
from pariim.pressure.fft import costs
from pariim.pressure.fft.capacitance import Capacitance, Column, subtract_column
from pariim.pressure.fft.empty_box import EmptyBox
from pariim.pressure.fft.wall_rows import rows_at_bodies, with_close_sides
from pariim.pressure.system import System
from pariim.stencils.differences import Differences

_EXACT_POOLS = 4  # each costs a pass over the grid; the multipliers of smaller ones are left to the iteration


def _is_separable(grid: Grid, case: Case, moves: bool) -> bool:
    """The uniform box is the quicker one when it is large, or walls move. The separable one is exact."""
    if grid.ndim == 3 or not grid.is_uniform or any(side.type == "open" for side in case.boundary.sides):
        return True
    return min(grid.cells) <= costs.MOST_EIGENVECTORS and not moves


def _empty_box(grid: Grid, case: Case, is_separable: bool) -> EmptyBox:
    """Each is slow to import."""
    differences, is_open = Differences.of(case.scheme.order), [side.type == "open" for side in case.boundary.sides]
    if grid.ndim == 3:
        from pariim.pressure.fft.spatial.box import SpatialBox

        return SpatialBox(grid, differences, is_open)
    if not is_separable:
        from pariim.pressure.fft.uniform.box import UniformBox

        return UniformBox(grid, differences)
    from pariim.pressure.fft.separable.box import SeparableBox

    return SeparableBox(grid, differences, is_open)


class Transform:
    guess_span = 2

    def __init__(self, grid: Grid, case: Case, moves: bool) -> None:
        self.is_one_pass, self._is_separable = False, _is_separable(grid, case, moves)
        self.grid, self._box, self._band = grid, _empty_box(grid, case, self._is_separable), Band()
        self._lumped: Column | None = None
        self._capacitance: Capacitance | None = None

    def update(self, system: System) -> None:
        self._inside = system.region.inside
        if self._box.is_singular and not self._lumped:
            self._lumped = self._lumped_column(system)
        at_bodies = rows_at_bodies(system.region)
        count = int(self.grid.team.sum(len(at_bodies)))
        pays = count and costs.capacitance_pays(system.region, count + system.pools.count)
        self._capacitance = self._new_capacitance(system, at_bodies) if pays else None
        self._is_banded = count > 0 and self._capacitance is None
        is_simple = not self._is_banded and not system.region.series.moves and system.pools.count <= _EXACT_POOLS
        self.is_one_pass = self._is_separable and is_simple
        if self._is_banded:
            self._band.follow(system)

    def _new_capacitance(self, system: System, at_bodies: Ints) -> Capacitance | None:
        walls = self._box.at_walls(system.laplacian, with_close_sides(system.region, at_bodies))
        if walls is None:
            return None
        columns = [self._lumped] if self._lumped and system.pools.count == 1 else self._columns(system)
        places = np.where(system.floating, np.cumsum(system.floating) - 1, -1)
        return Capacitance(
            self.grid.team, walls, columns, places[system.pools.of(walls.rows.own)], self._box.is_singular
        )

    def _lumped_column(self, system: System) -> Column:
        """All pools as one. With no outflow it is uniform, and the box ignores a uniform source by itself."""
        if system.closed.all():
            cells = prod(self.grid.cells)
            return Column(np.broadcast_to(1 / cells, self.grid.size), None, 1.0)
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
        spectrum = self._box.analyse(values).copy()
        return Column(values, spectrum, self._box.total(spectrum))

    def apply(self, residual: Field, p: Field) -> None:
        if self._is_banded:
            self._band.around(self._solve, residual, p)
        else:
            self._solve(residual, p)

    def _solve(self, residual: Field, p: Field) -> None:
        spectrum = self._box.analyse(residual.flat)
        if self._capacitance:
            self._capacitance.add_sources(spectrum, residual.flat)
        elif self._lumped and self._lumped.spectrum is not None:
            subtract_column(spectrum, self._box.total(spectrum) / self._lumped.total, self._lumped)
        self._box.solve(spectrum, p, self._inside)

    def smooth(self, residual: Field, p: Field) -> None:
        """A capacitance matrix removes errors at the walls so well that mending them first saves nothing."""
        if self._is_banded:
            self._band.mend(residual, p)

    def destroy(self) -> None:
        self._box.destroy()
