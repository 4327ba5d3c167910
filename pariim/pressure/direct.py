"""MUMPS on the whole bordered matrix: slow, and a check on the other solvers."""

from typing import Any

import numpy as np
from scipy import sparse

from pariim.arrays import Ints
from pariim.errors import CaseError
from pariim.grid.factorisation import factorised, has_mumps
from pariim.grid.grid import Field, Grid
from pariim.grid.petsc import parallel_matrix
from pariim.pressure.system import System

_PREFIX = "pressure_direct_"


class Direct:
    """The multipliers follow the last rank's nodes. Their rows set a node of each pool to zero, or else themselves."""

    guess_span, is_one_pass, is_nearly_exact = 0, False, True  # as a check, it always has its residual measured

    def __init__(self, grid: Grid) -> None:
        if not has_mumps():
            raise CaseError(
                'pressure.solver: "direct" needs MUMPS, which this PETSc was built without. '
                'Use "amg" or "fft", or configure PETSc with --download-mumps.'
            )
        self.grid = grid
        self._held: list[Any] = []

    def update(self, system: System) -> None:
        self.destroy()
        rows = _bordered(system)
        matrix = parallel_matrix(rows, rows.shape[0], self.grid.team.comm)
        self._held = [*matrix.createVecs()]
        self._held.append(factorised(matrix, _PREFIX, by_mumps=True))

    def apply(self, residual: Field, p: Field) -> None:
        solution, source, factors = self._held
        source.array[: self.grid.size] = residual.flat
        factors.apply(source, solution)
        p.flat[:] = solution.array_r[: self.grid.size]

    def smooth(self, residual: Field, p: Field) -> None:
        """An exact solve gains nothing from a better start."""

    def destroy(self) -> None:
        while self._held:
            self._held.pop().destroy()


def _bordered(system: System) -> sparse.csr_array:
    grid, region, count = system.grid, system.region, system.pools.count
    fluid = np.flatnonzero(region.inside)
    laplacian = system.laplacian.matrix(fluid).tocoo()
    outside, (nodes, pools, column) = np.flatnonzero(~region.inside), system.columns()
    pins = _pins(system)
    parts = [
        (fluid[laplacian.row], laplacian.col, laplacian.data),
        (outside, grid.start + outside, np.ones(len(outside))),
        (nodes, grid.global_size + pools, column),
        (grid.size + np.arange(len(pins)), pins, np.full(len(pins), grid.axes.finest**-2)),
    ]
    rows, columns, entries = map(np.concatenate, zip(*parts))
    return sparse.csr_array((entries, (rows, columns)), shape=(grid.size + len(pins), grid.global_size + count))


def _pins(system: System) -> Ints:
    grid, nodes, last = system.grid, np.flatnonzero(system.region.inside), np.zeros(system.pools.count)
    np.maximum.at(last, system.pools.of(nodes), grid.start + nodes)
    pins = np.where(system.floating, grid.team.max(last), grid.global_size + np.arange(len(last))).astype(np.int64)
    return pins if grid.team.rank == grid.team.size - 1 else pins[:0]
