"""An approximate solve on the band round a body in three dimensions, where exact factors would fill in."""

import weakref

import numpy as np
from scipy import sparse

from pariim.arrays import Floats
from pariim.grid.petsc import library


class Incomplete:
    def __init__(self, matrix: sparse.csr_array) -> None:
        petsc = library()
        csr = matrix.indptr.astype(petsc.IntType), matrix.indices.astype(petsc.IntType), matrix.data
        self._matrix = petsc.Mat().createAIJ(matrix.shape, csr=csr, comm=petsc.COMM_SELF)
        self._factors = petsc.PC().create(petsc.COMM_SELF)
        self._factors.setOperators(self._matrix)
        self._factors.setType("ilu")
        self._factors.setFactorShift(petsc.Mat.FactorShiftType.NONZERO)
        self._factors.setUp()
        self._solution, self._source = self._matrix.createVecs()
        for held in (self._factors, self._matrix, self._solution, self._source):  # petsc4py would only put them aside
            weakref.finalize(self, held.destroy).atexit = False

    def solve(self, source: Floats) -> Floats:
        self._source.array[:] = source
        self._factors.apply(self._source, self._solution)
        return np.copy(self._solution.array_r)
