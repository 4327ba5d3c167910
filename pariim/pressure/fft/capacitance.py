"""Sources σ in the wall rows, and the pools' multipliers λ, with which the box's solution solves the true system.

    p = A⁻¹ (f + σ − λ c),   L p + λ c = r in the wall rows

Each pool with a multiplier has a free level, which is settled by asking that σ add up to zero in it. If the box is
singular, the first is asked instead that f + σ − λ c have no mean.
"""

from typing import NamedTuple

import numpy as np
from mpi4py import MPI
from scipy.linalg import blas, lapack

from pariim.arrays import Floats, Ints
from pariim.pressure.fft.box import Box
from pariim.pressure.fft.green import Green
from pariim.pressure.fft.wall_rows import WallRows


class Column(NamedTuple):
    """The column c of a multiplier."""

    values: Floats  # over the rank's block
    response: Floats | None  # the spectrum of A⁻¹ c; none if the box need not be told of it
    total: float


class Capacitance:
    """The dense matrix is factored on every rank."""

    def __init__(self, box: Box, green: Green, rows: WallRows, columns: list[Column], pools: Ints) -> None:
        """`pools` tells to which column, if any, each of the rank's own wall rows belongs."""
        self._box, self._rows, self._columns = box, rows, columns
        self._factors = lapack.sgetrf(self._matrix(green, pools).T, overwrite_a=True)[:2]

    def _matrix(self, green: Green, pools: Ints) -> Floats:
        rows, count = self._rows, self._rows.count
        matrix = np.zeros((count + len(self._columns),) * 2, np.float32)
        matrix[:count, :count] = green.responses(rows)
        for index, column in enumerate(self._columns):
            misses = rows.placed(own := column.values[rows.own] * (pools == index))
            if column.response is not None:
                rows.write_misses(misses, own.astype(float), self._box.read(column.response, rows.targets))
            matrix[:count, count + index] = misses
            matrix[count + index, :count] = rows.placed(pools == index)
        self._box.grid.team.comm.Allreduce(MPI.IN_PLACE, matrix)
        if self._box.is_singular:
            matrix[count] = np.r_[self._box.totals(rows.nodes), [-column.total for column in self._columns]]
        return matrix

    def solved(self, spectrum: Floats, residual: Floats) -> Floats:
        """The spectrum of p, from that of f, which is overwritten."""
        rows, team = self._rows, self._box.grid.team
        wanted = np.zeros(rows.count + len(self._columns))
        rows.write_misses(wanted, residual[rows.own], self._box.read(self._box.solved(spectrum), rows.targets))
        wanted = team.sum(wanted)
        if self._box.is_singular:
            wanted[rows.count] = -self._box.total(spectrum)
        found = lapack.sgetrs(*self._factors, wanted.astype(np.float32), trans=1)[0]
        self._box.write(spectrum, rows.sources, found[: rows.count])
        solution = self._box.solved(spectrum)
        for multiplier, column in zip(found[rows.count :], self._columns):
            subtract_column(solution, multiplier, column)
        return solution


def subtract_column(spectrum: Floats, multiplier: float, column: Column) -> None:
    if column.response is not None and spectrum.size:
        axpy = blas.saxpy if spectrum.dtype == np.float32 else blas.daxpy
        axpy(column.response.ravel(), spectrum.ravel(), a=-multiplier)
