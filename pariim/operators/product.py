"""A parallel matrix that acts on fields, and the place for its product."""

from typing import Any, Self

import numpy as np
from numpy import uint64
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field, Grid
from pariim.grid.petsc import library, parallel_matrix


class Product:
    def __init__(self, matrix: Any) -> None:
        self._matrix, self._vector = matrix, matrix.createVecLeft()
        self._result = self._vector.array

    @classmethod
    def of(cls, grid: Grid, rows: sparse.csr_array) -> Self:
        """From each rank's rows, with global columns."""
        return cls(parallel_matrix(rows, grid.size, grid.team.comm))

    @classmethod
    def by_site(cls, grid: Grid, starts: Ints, columns: Ints, weights: Floats, rows: tuple[int, ...]) -> Self:
        """Some `rows` of the weights at each site in turn. PETSc is twice as fast on rows that share their columns."""
        chosen, is_own = np.array(rows), (columns >= grid.start) & (columns < grid.start + grid.size)
        blocks: Any = _interleaved(starts, columns - grid.start, weights, chosen, is_own)
        if grid.team.size > 1:
            blocks = blocks, _interleaved(starts, columns, weights, chosen, ~is_own)
        sizes = ((len(starts) - 1) * len(rows), None), (grid.size, grid.global_size)
        return cls(library().Mat().createAIJWithArrays(sizes, blocks, comm=grid.team.comm))

    def __call__(self, field: Field) -> Floats:
        """Valid until the next call."""
        self._matrix.mult(field.vector, self._vector)
        return self._result

    def destroy(self) -> None:
        self._matrix.destroy()
        self._vector.destroy()


def _interleaved(starts: Ints, columns: Ints, weights: Floats, rows: Ints, kept: Bools) -> tuple[Ints, Ints, Floats]:
    """Compressed rows, with their columns in order. In a small periodic box a column may come twice."""
    most = np.count_nonzero(kept) * len(rows)
    indices, values = np.empty(most, columns.dtype), np.empty(most)
    pointers = _interleave(indices, values, starts, columns, weights, rows, kept)
    return pointers, indices[: pointers[-1]], values[: pointers[-1]]


@exact
def _interleave(
    indices: Ints, values: Floats, starts: Ints, columns: Ints, weights: Floats, rows: Ints, kept: Bools
) -> Ints:
    pointers = np.zeros((len(starts) - 1) * len(rows) + 1, columns.dtype)
    entries, size = np.empty(np.diff(starts).max() if len(columns) else 0, np.uint32), uint64(0)
    for site in range(len(starts) - 1):
        count = 0
        for entry in range(starts[site], starts[site + 1]):
            if kept[entry]:
                place, count = count, count + 1
                while place and columns[entries[place - 1]] > columns[entry]:
                    entries[place], place = entries[place - 1], place - 1
                entries[place] = entry
        for index in range(len(rows)):
            row, column = uint64(rows[index]), -1
            for entry in entries[:count]:
                if columns[entry] == column:
                    values[size - uint64(1)] += weights[row, entry]
                else:
                    indices[size] = column = columns[entry]
                    values[size], size = weights[row, entry], size + uint64(1)
            pointers[site * len(rows) + index + 1] = size
    return pointers
