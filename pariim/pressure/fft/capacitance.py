"""Sources σ in the wall rows, and the pools' multipliers λ, with which the box's solution solves the true system.

    p = A⁻¹ (f + σ − λ c),   L p + λ c = r in the wall rows,   Σ (f + σ − λ c) = 0

With several pools their levels are free, which is settled by asking that σ add up to zero in all but the first.
"""

from typing import NamedTuple

import numpy as np
from mpi4py import MPI
from scipy.linalg import lapack

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.pressure.fft.box import Box
from pariim.pressure.fft.green import Green
from pariim.pressure.fft.wall_rows import WallRows


class Column(NamedTuple):
    """The column c of a multiplier."""

    values: Floats  # over the rank's block
    spectrum: Floats | None  # none if the box need not be told of it
    total: float


class Capacitance:
    """The dense matrix is factored on every rank."""

    def __init__(self, box: Box, green: Green, walls: WallRows, columns: list[Column], pools: Ints) -> None:
        """`pools` tells to which column each of the rank's own wall rows belongs."""
        self._box, self._walls, self._columns, self._team = box, walls, columns, box.grid.team
        first, width = box.slabs.first, box.grid.cells[0]
        self._read_rows, self._read = _in_rows(walls.targets, first, width)
        self._in_slab = np.flatnonzero((walls.nodes[1] >= first) & (walls.nodes[1] < first + box.slabs.height))
        self._written_rows, self._written = _in_rows(walls.nodes[:, self._in_slab], first, width)
        self._factors = lapack.sgetrf(self._matrix(green, pools).T, overwrite_a=True)[:2]

    def _matrix(self, green: Green, pools: Ints) -> Floats:
        walls, count = self._walls, self._walls.count
        matrix = np.zeros((count + len(self._columns),) * 2, np.float32)
        matrix[:count, :count] = green.responses(walls.matrix, walls.targets, walls.nodes)
        for index, column in enumerate(self._columns):
            response = 0.0 if column.spectrum is None else self._first_pass(column.spectrum)[0]
            matrix[:count, count + index] = walls.placed(column.values[walls.own] * (pools == index)) - response
            matrix[count + index, :count] = walls.placed(pools == index if index else np.ones(len(pools)))
        if self._team.size > 1:
            self._team.comm.Allreduce(MPI.IN_PLACE, matrix)
        matrix[count, count:] = [-column.total for column in self._columns]
        return matrix

    def _first_pass(self, spectrum: Floats) -> tuple[Floats, float]:
        """This slab's part of L A⁻¹ f in the wall rows, and the total of f."""
        rows = self._read_rows
        total = self._box.solve(spectrum, *((rows[0], rows[-1] + 1) if len(rows) else (0, 0)))
        return self._walls.matrix @ self._box.rows(rows).ravel()[self._read].astype(float), total

    def add_sources(self, spectrum: Floats, residual: Floats) -> None:
        """Turn the spectrum of f into that of f + σ − λ c."""
        walls, (response, total) = self._walls, self._first_pass(spectrum)
        wanted = np.zeros(walls.count + len(self._columns), np.float32)
        wanted[: walls.count], wanted[walls.count] = (
            self._team.sum(walls.placed(residual[walls.own]) - response),
            -total,
        )
        found = lapack.sgetrs(*self._factors, wanted, trans=1)[0]
        sources = np.zeros((len(self._written_rows), self._box.grid.cells[0]), np.float32)
        sources.ravel()[self._written] = found[self._in_slab]
        _add_rows(spectrum, self._written_rows, self._box.waves.analyse(sources))
        for multiplier, column in zip(found[walls.count :], self._columns):
            subtract_column(spectrum, multiplier, column)


def subtract_column(spectrum: Floats, multiplier: float, column: Column) -> None:
    if column.spectrum is not None:
        _subtract(spectrum.ravel(), np.float32(multiplier), column.spectrum.ravel())


def _in_rows(nodes: Ints, first: int, width: int) -> tuple[Ints, Ints]:
    """The slab's rows that hold these nodes, and where each node lies in a stack of just those rows."""
    rows, places = np.unique(nodes[1] - first, return_inverse=True)
    return rows, places * width + nodes[0]


@vectorised
def _add_rows(spectrum: Floats, rows: Ints, added: Floats) -> None:
    for index in range(len(rows)):
        row, values = spectrum[rows[index]], added[index]
        for k in range(len(row)):
            row[k] += values[k]


@vectorised
def _subtract(values: Floats, multiple: float, other: Floats) -> None:
    for i in range(len(values)):
        values[i] -= multiple * other[i]
