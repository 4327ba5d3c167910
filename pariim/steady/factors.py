"""The low-order Jacobian's LU factors or multigrid cycle, which serve on while the fields and their scales change."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from pariim.arrays import Floats
from pariim.grid.factorisation import factor_entries, factorised, has_mumps
from pariim.grid.petsc import block_matrix, library, parallel_matrix
from pariim.steady.jacobian import Jacobian
from pariim.steady.multigrid import cycle_of
from pariim.steady.residual import Residual

_PREFIX = "steady_factors_"


class Factors:
    def __init__(self, equations: Residual) -> None:
        self._equations, self._jacobian, self._team = equations, Jacobian(equations), equations.grid.team
        self._levels, self._held = np.zeros(equations.grid.size), list[Any]()

    def renew(self, step: float) -> None:
        """For the fields at their latest evaluation."""
        self.destroy()
        equations, rows = self._equations, partial(self._jacobian.rows, step, self._row_weights())
        is_plane = equations.grid.ndim == 2
        solver = self._factorised(rows()) if is_plane else cycle_of(rows, equations.grid, equations.inside, _PREFIX)
        source = library().Vec().createMPI((equations.inside.size, None), comm=self._team.comm)
        self._held = [solver, source.duplicate(), source]
        self._scales, self._weights = equations.scales, self._row_weights()

    def _row_weights(self) -> Floats:
        """Multigrid adds up the cells' balances, and so wants them times their volumes."""
        equations, grid = self._equations, self._equations.grid
        if grid.ndim == 2:
            return equations.weights
        typical = self._team.max((equations.weights * equations.per_width.max(0)[:, None]).max(0)) * grid.axes.finest
        return equations.inside * typical * np.reshape(grid.volumes_at(equations.nodes), (-1, 1))

    def _factorised(self, rows: sparse.csr_array) -> Any:
        team, cells, fields = self._team, self._equations.grid.cells, len(self._equations.fields)
        # On one rank PETSc's own factors, a node at a time, are applied ten times as fast as MUMPS's. But their
        # entries are counted in PETSc's indices, where MUMPS always has 64 bits for them.
        if team.size == 1 and factor_entries(cells, fields) <= np.iinfo(library().IntType).max:
            return factorised(block_matrix(rows, fields, team.comm), _PREFIX, by_mumps=False)
        return factorised(parallel_matrix(rows, rows.shape[0], team.comm), _PREFIX, has_mumps())

    def apply(self, residual: Floats, change: Floats) -> None:
        equations, (solver, solution, source) = self._equations, self._held
        with source as values:
            unweighted = equations.by_node(residual) / np.where(equations.inside, equations.weights, 1.0)
            values[:] = (unweighted * self._weights).ravel()
        solver.apply(source, solution)
        change[:], nodes = residual, equations.by_node(change)
        nodes[:] = equations.by_node(solution.array_r) * (self._scales / equations.scales) * equations.inside
        if equations.projection:
            self._levels[equations.nodes] = nodes[:, -1]
            equations.projection.solver.current.remove_levels(self._levels)
            nodes[:, -1] = self._levels[equations.nodes]

    def destroy(self) -> None:
        while self._held:
            self._held.pop().destroy()
