"""An approximate solve on the band round a body in three dimensions, where exact factors would fill in."""

import weakref

import numpy as np
from scipy import sparse

from pariim.arrays import Floats
from pariim.grid.petsc import library


class Incomplete:
    def __init__(self, matrix: sparse.csr_array, iterations: int) -> None:
        """Of GMRES, with incomplete factors. One stands for the factors alone."""
        petsc = library()
        csr = matrix.indptr.astype(petsc.IntType), matrix.indices.astype(petsc.IntType), matrix.data
        self._matrix = petsc.Mat().createAIJWithArrays(matrix.shape, csr, comm=petsc.COMM_SELF)
        self._solver = petsc.KSP().create(petsc.COMM_SELF)
        self._solver.setOperators(self._matrix)
        self._solver.setType("gmres" if iterations > 1 else "preonly")
        self._solver.setTolerances(max_it=iterations)
        if iterations > 1:
            self._solver.setPCSide(petsc.PC.Side.RIGHT)
        self._solver.getPC().setType("ilu")
        self._solver.getPC().setFactorShift(petsc.Mat.FactorShiftType.NONZERO)
        self._solution, self._source = self._matrix.createVecs()
        for held in (self._solver, self._matrix, self._solution, self._source):  # petsc4py would only put them aside
            weakref.finalize(self, held.destroy).atexit = False

    def solve(self, source: Floats) -> Floats:
        self._source.array[:] = source
        self._solver.solve(self._source, self._solution)
        return np.copy(self._solution.array_r)
