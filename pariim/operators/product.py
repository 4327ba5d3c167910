"""A parallel matrix that acts on fields, and the place for its product."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy import uint64
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field, Grid
from pariim.grid.petsc import library, parallel_matrix


class Acting(NamedTuple):
    """How a kernel applies the fits at some sites."""

    handles: Ints  # of the matrix, unless no rank has a row in it
    values: Floats  # its product, in sets of rows
    sites: Ints  # of those sets. Several in a row add up
    # If the matrix is a kept one: see kept_products.py.
    columns: Ints = np.zeros(0, np.int32)
    gathered: Floats = np.zeros(0)
    fetch: Ints = np.zeros(0, np.int64)
    fetched: Floats = np.zeros(0)


NO_MATRIX = Acting(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


class Product:
    def __init__(self, matrix: Any, *source: Any) -> None:
        """It acts on a field, unless it has a `source` vector of its own."""
        self._matrix, self._vector = matrix, matrix.createVecLeft()
        self.values, self._held = self._vector.array, (matrix, self._vector, *source)
        self.handles = np.array([each.handle for each in self._held], np.int64)  # for kernels

    @classmethod
    def of(cls, grid: Grid, rows: sparse.csr_array) -> Self:
        """From each rank's rows, with global columns."""
        return cls(parallel_matrix(rows, grid.size, grid.team.comm))

    @classmethod
    def by_site(cls, grid: Grid, sites: Ints, starts: Ints, nodes: Ints, weights: Floats, rows: Ints) -> Self:
        """Some `rows` of the weights on the window's `nodes`, for some `sites` in turn.

        PETSc is twice as fast on rows that share their columns.
        """
        fits = sites, starts, nodes, weights, rows, grid.window_numbers, grid.start, grid.size
        blocks = _interleaved(*fits, True)
        if grid.team.size > 1:
            blocks = blocks, _interleaved(*fits, False)
        sizes = (len(sites) * len(rows), None), (grid.size, grid.global_size)
        return cls(library().Mat().createAIJWithArrays(sizes, blocks, comm=grid.team.comm))

    @classmethod
    def of_blocks(cls, grid: Grid, blocks: Floats) -> tuple[Self, Floats]:
        """Along the diagonal, with the values that they act on. PETSc copies neither, so both may be written to."""
        petsc, (count, rows, width) = library(), blocks.shape
        columns = np.arange(count * width, dtype=petsc.IntType).reshape(count, width).repeat(rows, 0).ravel()
        starts = width * np.arange(count * rows + 1, dtype=petsc.IntType)
        csr: Any = starts, columns, blocks.ravel()
        if grid.team.size > 1:
            csr = csr, (0 * starts, columns[:0], np.zeros(0))
        sizes = (count * rows, None), (count * width, None)
        matrix, values = petsc.Mat().createAIJWithArrays(sizes, csr, comm=grid.team.comm), np.zeros(count * width)
        return cls(matrix, petsc.Vec().createWithArray(values, matrix.getSizes()[1], comm=grid.team.comm)), values

    def __call__(self, field: Field) -> Floats:
        """Valid until the next call."""
        self._matrix.mult(field.vector, self._vector)
        return self.values

    def destroy(self) -> None:
        self.handles[:] = 0
        for each in self._held:
            each.destroy()


@exact
def _interleaved(
    sites: Ints,
    starts: Ints,
    nodes: Ints,
    weights: Floats,
    rows: Ints,
    numbers: Ints,
    first: int,
    own: int,
    is_own: bool,
) -> tuple[Ints, Ints, Floats]:
    """Compressed rows of the rank's own columns or of the others, in order. In a small periodic box one may repeat."""
    most = longest = 0
    for site in sites:
        longest = max(longest, starts[site + 1] - starts[site])
        for entry in range(starts[site], starts[site + 1]):
            most += len(rows) * ((0 <= numbers[nodes[entry]] - first < own) == is_own)
    pointers, indices = np.zeros(len(sites) * len(rows) + 1, numbers.dtype), np.empty(most, numbers.dtype)
    values, (entries, columns), size = np.empty(most), np.empty((2, longest), np.int64), uint64(0)
    for place, site in enumerate(sites):
        count = 0
        for entry in range(starts[site], starts[site + 1]):
            column = numbers[nodes[entry]]
            if (0 <= column - first < own) == is_own:
                at, count, column = count, count + 1, column - first * is_own
                while at and columns[at - 1] > column:
                    entries[at], columns[at], at = entries[at - 1], columns[at - 1], at - 1
                entries[at], columns[at] = entry, column
        for index in range(len(rows)):
            row, column = uint64(rows[index]), -1
            for k in range(uint64(count)):
                if columns[k] == column:
                    values[size - uint64(1)] += weights[row, uint64(entries[k])]
                else:
                    indices[size] = column = columns[k]
                    values[size], size = weights[row, uint64(entries[k])], size + uint64(1)
            pointers[place * len(rows) + index + 1] = size
    return pointers, indices[:size], values[:size]
