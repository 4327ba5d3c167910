"""The memory and the indices that a case will need, known before any of it is asked for."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from math import log2, prod

import numpy as np
from mpi4py import MPI

from pariim.case import Case
from pariim.errors import CaseError, PariimError
from pariim.grid.allowance import allowances
from pariim.grid.partition import HALO, rank_counts
from pariim.grid.petsc import library
from pariim.grid.team import Team

_BYTES_PER_CELL = {"amg": 1200, "fft": 600, "direct": 3000}
_BYTES_PER_ENTRY = 60
_BYTES_PER_RANK = 260e6
_PETSC_OUT_OF_MEMORY = 55


def memory_per_rank(case: Case, cells: tuple[int, ...], ranks: int) -> float:
    per_cell: float = _BYTES_PER_CELL[case.pressure.solver]
    if case.time.seeks_steady_state:  # the factors grow as N log N
        per_cell += _BYTES_PER_ENTRY * (len(cells) + 1 + (case.heat is not None)) ** 2 * log2(prod(cells))
    return _BYTES_PER_RANK + per_cell * prod(cells) / ranks


def check_memory(case: Case, cells: tuple[int, ...], team: Team) -> None:
    _check_indices(case, cells, team.size)
    per_rank, limits = memory_per_rank(case, cells, team.size) - _BYTES_PER_RANK, allowances()
    node = team.comm.Split_type(MPI.COMM_TYPE_SHARED)
    sharing = Counter(holder for holders in node.allgather([limit.holder for limit in limits]) for holder in holders)
    node.Free()
    with team.together():
        for limit in limits:
            if (needed := (per_rank + limit.taken) * sharing[limit.holder]) > limit.size:
                raise CaseError(
                    f"{case.domain.size_key}: {list(cells)} cells need about {needed / 1e9:.3g} GB of memory "
                    f"{limit.where} {limit.size / 1e9:.3g} GB. Use fewer cells, or {limit.remedy}."
                )


def _check_indices(case: Case, cells: tuple[int, ...], ranks: int) -> None:
    """A parallel vector holds the halos too, and a steady search all its fields in one."""
    counts, most = rank_counts(cells, ranks, case.domain.size_key), np.iinfo(library().IntType)
    fields = len(cells) + 1 + (case.heat is not None) if case.time.seeks_steady_state else 1
    if (needed := fields * prod(count + 2 * HALO * parts for count, parts in zip(cells, counts))) > most.max:
        raise CaseError(
            f"{case.domain.size_key}: {list(cells)} cells need {needed:,} indices, and the {most.bits}-bit ones of "
            f"this PETSc end at {most.max:,}, however much memory there is. Use fewer cells, or a PETSc built "
            "--with-64-bit-indices."
        )


@contextmanager
def explaining_lack_of_memory(case: Case) -> Iterator[None]:
    """For when the estimate was too low."""
    try:
        yield
    except (MemoryError, library().Error) as error:
        if not isinstance(error, MemoryError) and error.ierr != _PETSC_OUT_OF_MEMORY:
            raise
        raise PariimError(
            f"{case.domain.size_key}: the memory ran out. Use fewer cells, or allow the run more memory: "
            "see `ulimit -v` and the job's limit."
        ) from None
