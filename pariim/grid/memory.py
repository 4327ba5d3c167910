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

# Rounded up from the peaks in runs/benchmarks/sizes_growth.md and sizes_steady.md; "direct" is a guess.
_BYTES_PER_CELL = {"amg": 1200, "fft": 700, "direct": 3000}
_BYTES_PER_ENTRY = 25
_BYTES_PER_RANK = 320e6
# In three dimensions, per cell of a block with its halo. Fitted to the peaks of runs on one rank.
_SPATIAL_BYTES = {"amg": 1400, "fft": 910, "direct": 910}
_FOR_STRETCHING, _FOR_HEAT, _FOR_MEANS, _FOR_MOTION, _FOR_EACH_JACOBIAN_ENTRY = 90, 140, 350, 850, 220
_FOR_FACTORS = 400  # per cell, times the cube root of the cells
_BYTES_PER_CROSSING = 130e3  # of a body: its fits, and its share of the stations'
_FOR_BOTH_SIDES = 1.7  # times that, at a conducting body
_PETSC_OUT_OF_MEMORY = 55


def memory_per_rank(case: Case, cells: tuple[int, ...], ranks: int, crossings: int = 0, moves: bool = False) -> float:
    """`crossings` are those of the bodies on the fullest rank, if known yet. Moving ones take three times the room."""
    if len(cells) == 3:
        conducts = any(body.solid for body in case.bodies)
        at_walls = _BYTES_PER_CROSSING * crossings * (1 + 2 * moves) * (_FOR_BOTH_SIDES if conducts else 1)
        return _BYTES_PER_RANK + _of_a_block(case, cells, ranks, moves) + at_walls
    per_cell: float = _BYTES_PER_CELL[case.pressure.solver]
    if case.time.seeks_steady_state:  # the factors grow as N log N
        per_cell += _BYTES_PER_ENTRY * (3 + (case.heat is not None)) ** 2 * log2(prod(cells))
    return _BYTES_PER_RANK + per_cell * prod(cells) / ranks


def _of_a_block(case: Case, cells: tuple[int, ...], ranks: int, moves: bool) -> float:
    has_heat, has_means = case.heat is not None, case.output.average_from is not None
    per_cell = _SPATIAL_BYTES[case.pressure.solver] + _FOR_HEAT * has_heat + _FOR_MEANS * has_means
    per_cell += _FOR_STRETCHING * (not case.domain.cells) + _FOR_MOTION * moves
    per_cell += _FOR_EACH_JACOBIAN_ENTRY * (4 + has_heat) ** 2 * case.time.seeks_steady_state
    factors = _FOR_FACTORS * prod(cells) ** (4 / 3) / ranks if case.pressure.solver == "direct" else 0.0
    counts = rank_counts(cells, ranks, case.domain.size_key)
    return factors + per_cell * prod(count / parts + 2 * HALO for count, parts in zip(cells, counts))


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
    needed = prod(count + 2 * HALO * parts for count, parts in zip(cells, counts))
    if case.time.seeks_steady_state:
        fields = len(cells) + 1 + (case.heat is not None)
        # In space a rank also counts the entries of its rows of the Jacobian.
        needed = max(fields * needed, 7 * fields**2 * prod(cells) // ranks * (len(cells) == 3))
    if needed > most.max:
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
