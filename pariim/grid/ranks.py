"""PETSc's and MPI's own functions, with which a kernel talks to the other ranks. Each one here is collective."""

import ctypes
from typing import Any

import numpy as np
from mpi4py import MPI

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.grid.petsc import library
from pariim.records import record

_INSERT, _FORWARD = 1, 0  # of PETSc's InsertMode and ScatterMode


@record
class Ranks:
    """Its integers are the libraries' handles."""

    size: int
    comm: int
    double: int
    sum: int
    vectors: Ints  # parallel ones with no values of their own, one for each axis
    exchanges: Ints  # of the halos, one for each of those. There are none if nothing lies in a halo
    reduce: Any
    place: Any
    reset: Any
    multiply: Any
    begin: Any
    end: Any


def ranks_of(comm: MPI.Intracomm, vectors: list[Any], exchanges: list[Any]) -> Ranks:
    of_mpi: list[Any] = [comm.size, *map(MPI._handleof, (comm, MPI.DOUBLE, MPI.SUM))]
    handles = [np.array([each.handle for each in held], np.int64) for held in (vectors, exchanges)]
    arguments = {"VecPlaceArray": 2, "VecResetArray": 1, "MatMult": 3, "VecScatterBegin": 5, "VecScatterEnd": 5}
    functions = [_function(MPI, "MPI_Allreduce", 6), *(_function(library(), *each) for each in arguments.items())]
    return Ranks(*of_mpi, *handles, *functions)


def _function(module: Any, name: str, arguments: int) -> Any:
    """From the library that an extension has loaded. Pointers, handles and counts all pass as words."""
    return ctypes.PYFUNCTYPE(ctypes.c_int, *[ctypes.c_ssize_t] * arguments)((name, ctypes.CDLL(module.__file__)))


@borrowing
def _check(status: int) -> None:
    if status:
        raise RuntimeError("A call of PETSc or MPI failed.")


@borrowing
def _alive(handle: int) -> int:
    """Whoever destroys an object sets its handle to zero."""
    if not handle:
        raise RuntimeError("A PETSc object was used after its end.")
    return handle


@exact
def summed(ranks: Ranks, values: Floats) -> Floats:
    """A contiguous array's sum over the ranks. A lone rank gets the same array back."""
    if ranks.size == 1:
        return values
    sums = np.empty_like(values)
    _check(ranks.reduce(values.ctypes.data, sums.ctypes.data, values.size, ranks.double, ranks.sum, ranks.comm))
    return sums


@exact
def multiply(ranks: Ranks, handles: Ints, f: Floats) -> None:
    """A parallel matrix times a field. The `handles` are those of the matrix and of the vector for the result."""
    vector, matrix, result = _alive(ranks.vectors[0]), _alive(handles[0]), handles[1]
    _check(ranks.place(vector, f.ctypes.data) or ranks.multiply(matrix, vector, result) or ranks.reset(vector))


@exact
def multiply_own(ranks: Ranks, handles: Ints) -> None:
    """The same for one that acts on a vector of its own, whose handle comes last."""
    _check(ranks.multiply(_alive(handles[0]), handles[2], handles[1]))


@exact
def fill_halos(ranks: Ranks, fields: tuple[Floats, ...]) -> None:
    """Of a scalar or of a vector's components, with all their messages under way at once."""
    count = min(len(fields), len(ranks.exchanges))
    for k in range(count):
        vector = _alive(ranks.vectors[k])
        _check(ranks.place(vector, fields[k].ctypes.data))
        _check(ranks.begin(ranks.exchanges[k], vector, vector, _INSERT, _FORWARD))
    for k in range(count):
        vector = ranks.vectors[k]
        _check(ranks.end(ranks.exchanges[k], vector, vector, _INSERT, _FORWARD) or ranks.reset(vector))
