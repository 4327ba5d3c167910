"""Free bodies go on from a checkpoint as if nothing had happened, on any number of ranks."""

import numpy as np
import pytest
from common.splits import CASES
from mpi4py import MPI

import pariim


@pytest.mark.mpi
@pytest.mark.parametrize("name", ["free", "followed"])
def test_a_run_that_resumes_on_one_rank_equals_the_unbroken_one(name, mpi_tmp_path):
    world, case = MPI.COMM_WORLD, pariim.load(CASES[name], {"time.end": 0.015, "time.step": 0.003})
    with pariim.Simulation(case, world, mpi_tmp_path) as first:
        for _ in range(3):
            first.step()
        assert not first.finished
    if world.rank == 0:
        with pariim.Simulation(case, MPI.COMM_SELF, mpi_tmp_path, resume=True) as resumed:
            resumed.run()
    with pariim.Simulation(case, world) as unbroken:
        unbroken.run()
    world.Barrier()
    history = pariim.read(mpi_tmp_path).history
    for column in unbroken.history.keys() - {"pressure_iterations"}:
        np.testing.assert_allclose(history[column], unbroken.history[column], rtol=1e-7, atol=1e-8, err_msg=column)
