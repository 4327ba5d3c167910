"""The memory that a case will need, known before any of it is asked for."""

import os
from math import log2, prod

from mpi4py import MPI

from pariim.case import Case
from pariim.errors import CaseError
from pariim.grid.team import Team

_BYTES_PER_CELL = {"amg": 1200, "fft": 600, "direct": 3000}
_BYTES_PER_ENTRY = 60
_BYTES_PER_RANK = 260e6


def memory_per_rank(case: Case, cells: tuple[int, ...], ranks: int) -> float:
    per_cell: float = _BYTES_PER_CELL[case.pressure.solver]
    if case.time.seeks_steady_state:  # the factors grow as N log N
        per_cell += _BYTES_PER_ENTRY * (3 + (case.heat is not None)) ** 2 * log2(prod(cells))
    return _BYTES_PER_RANK + per_cell * prod(cells) / ranks


def check_memory(case: Case, cells: tuple[int, ...], team: Team) -> None:
    node = team.comm.Split_type(MPI.COMM_TYPE_SHARED)
    needed = (memory_per_rank(case, cells, team.size) - _BYTES_PER_RANK) * node.size
    node.Free()
    present = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with team.together():
        if needed > present:
            raise CaseError(
                f"{case.domain.size_key}: {list(cells)} cells need about {needed / 1e9:.3g} GB of memory on a machine "
                f"that has {present / 1e9:.3g} GB. Use fewer cells, or spread the ranks over more machines."
            )
