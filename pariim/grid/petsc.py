"""PETSc's start-up, and parallel matrices from each rank's own rows."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from mpi4py import MPI
from scipy import sparse

from pariim.errors import PariimError


def check_scalars() -> None:
    if np.dtype(scalar := library().ScalarType) != np.float64:
        raise PariimError(
            f"This PETSc computes in {np.dtype(scalar)}, and pariim needs real numbers in double precision. "
            "Install such a build (with conda, 'petsc=*=real*'), or point PETSC_DIR and PETSC_ARCH at one."
        )


def library() -> Any:
    """The PETSc module, started without options if nobody has started it."""
    from petsc4py import PETSc

    return PETSc


def keep_communicator(comm: MPI.Intracomm) -> None:
    """Hold on to PETSc's copy of it for good. Collective.

    Else the copy goes with its last object, which Python may collect on some ranks sooner than on others. They would
    then wait for a new copy, and the others would not.
    """
    duplicate = ctypes.CDLL(library().__file__).PetscCommDuplicate
    duplicate(ctypes.c_void_p(MPI._handleof(comm)), ctypes.byref(ctypes.c_void_p()), None)


def unused_options() -> list[str]:
    """The options that nothing in PETSc has asked for so far."""
    options = library().Options()
    if hasattr(options, "used"):
        return [f"-{name}" for name in options.getAll() if not options.used(name)]
    # Older petsc4py does not wrap the call, but the library that it has loaded has it.
    was_used = ctypes.CDLL(library().__file__).PetscOptionsUsed
    unused = []
    for name in options.getAll():
        flag = ctypes.c_int()
        was_used(None, name.encode(), ctypes.byref(flag))
        if not flag.value:
            unused.append(f"-{name}")
    return unused


@contextmanager
def default_options(prefix: str, defaults: dict[str, Any]) -> Iterator[None]:
    """Set, for the block, those options that the user has not."""
    options = library().Options(prefix)
    added = [name for name in defaults if not options.hasName(name)]
    for name in added:
        options[name] = defaults[name]
    try:
        yield
    finally:
        for name in added:
            del options[name]


def parallel_matrix(rows: sparse.csr_array, own_columns: int, comm: Any) -> Any:
    """Stack every rank's `rows`, whose columns are numbered globally, into one PETSc matrix."""
    petsc = library()
    rows.sum_duplicates()
    csr = *(each.astype(petsc.IntType, copy=False) for each in (rows.indptr, rows.indices)), rows.data
    sizes = (rows.shape[0], None), (own_columns, rows.shape[1])
    matrix = petsc.Mat().createAIJ(sizes, csr=csr, comm=comm)
    matrix.assemble()
    return matrix


def block_matrix(rows: sparse.csr_array, fields: int, comm: Any) -> Any:
    """The same for a square one, stored with the `fields` of each node together."""
    petsc, blocks = library(), rows.tobsr((fields, fields))
    blocks.sort_indices()
    csr = blocks.indptr.astype(petsc.IntType), blocks.indices.astype(petsc.IntType), blocks.data
    return petsc.Mat().createBAIJ(((rows.shape[0], None),) * 2, fields, csr=csr, comm=comm)
