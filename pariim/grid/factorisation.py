"""PETSc's LU factors, with the failures that it would pass over in silence."""

from typing import Any

from pariim.errors import PariimError
from pariim.grid.petsc import default_options, library

# MUMPS's INFOG(1), which is the same on all ranks. petsc4py 3.18 does not wrap PCGetFailedReason.
_OUT_OF_MEMORY = (-5, -7, -8, -9, -11, -12, -13, -14, -15, -17, -19, -20)
_SINGULAR = (-6, -10)  # these are the equations' fault: the solve that follows fails, and its caller knows what to do
_SPARE_WORKSPACE = {"mat_mumps_icntl_14": 100}  # percent, for the fill that pivoting adds


def has_mumps() -> bool:
    return bool(library().Sys.hasExternalPackage("mumps"))


def factorised(matrix: Any, prefix: str, by_mumps: bool) -> Any:
    """A preconditioner, which takes the matrix over. Without MUMPS, every rank factorises all of it."""
    factors = library().PC().create(matrix.getComm())
    factors.setOptionsPrefix(prefix)
    factors.setOperators(matrix)
    factors.setType("lu" if by_mumps or matrix.getComm().size == 1 else "redundant")
    matrix.destroy()
    if by_mumps:
        factors.setFactorSolverType("mumps")
    with default_options(prefix, _SPARE_WORKSPACE if by_mumps else {}):
        factors.setFromOptions()
        factors.setUp()
    status = factors.getFactorMatrix().getMumpsInfog(1) if factors.getFactorSolverType() == "mumps" else 0
    if status >= 0 or status in _SINGULAR:
        return factors
    factors.destroy()
    if status in _OUT_OF_MEMORY:
        raise MemoryError
    raise PariimError(f"MUMPS failed with INFOG(1) = {status}. Remove any -{prefix} options, or use fewer cells.")
