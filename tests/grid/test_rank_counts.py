"""Any number of ranks gives the answer of one."""

import pytest
from common.splits import CASES, largest_difference, outcome
from mpi4py import MPI


@pytest.mark.mpi
@pytest.mark.parametrize("name", CASES)
def test_all_ranks_together_report_what_one_does(name):
    shared, difference = outcome(CASES[name], MPI.COMM_WORLD), None
    if MPI.COMM_WORLD.rank == 0:
        difference = largest_difference(shared, outcome(CASES[name], MPI.COMM_SELF))
    size, quantity = MPI.COMM_WORLD.bcast(difference)
    assert size < 1e-8, quantity
