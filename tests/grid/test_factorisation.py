"""LU factors that outgrow the memory or PETSc's indices."""

import pytest
from flows import box, largest, on_any_ranks, solve, wall
from mpi4py import MPI

import pariim
from pariim.grid import factorisation, memory
from pariim.grid.petsc import default_options, library

LID = ("wall", "wall", "wall", wall(velocity=[1, 0]))
STEADY = {"time.mode": "steady"}
ONE_MEGABYTE = {"mat_mumps_icntl_23": 1}
pytestmark = pytest.mark.skipif(not factorisation.has_mumps(), reason="needs MUMPS")
with_32_bits = pytest.mark.skipif(library().IntType().itemsize > 4, reason="needs 32-bit indices")


@on_any_ranks
def test_a_direct_solve_that_runs_out_of_memory_says_so(comm):
    with default_options("pressure_direct_", ONE_MEGABYTE), pytest.raises(pariim.PariimError, match="memory ran out"):
        solve(box(96, LID), {"pressure.solver": "direct"}, comm, steps=1)


@with_32_bits
@on_any_ranks
def test_a_steady_search_that_runs_out_of_memory_says_so(comm, monkeypatch):
    monkeypatch.setattr(factorisation, "_FILL", 1e9)  # so that one rank takes MUMPS too
    with default_options("steady_factors_", ONE_MEGABYTE), pytest.raises(pariim.PariimError, match="memory ran out"):
        solve(box(64, LID), STEADY, comm, steps=1)


@with_32_bits
def test_factors_too_large_for_the_indices_give_the_same_state_by_mumps(monkeypatch):
    expected = solve(box(16, LID), STEADY).fields["u"]
    monkeypatch.setattr(factorisation, "_FILL", 1e9)
    assert largest(solve(box(16, LID), STEADY).fields["u"] - expected) < 1e-7


@with_32_bits
@pytest.mark.parametrize(("cells", "has_mumps"), [(1900, False), (7000, True)], ids=["factors", "rows"])
def test_entries_too_many_for_the_indices_are_refused(cells, has_mumps, monkeypatch):
    """A vector of either grid would fit many times over."""
    monkeypatch.setattr(memory, "has_mumps", lambda: has_mumps)
    with pytest.raises(pariim.CaseError, match=r"^domain\.cells: .*--with-64-bit-indices"):
        pariim.Simulation(box(cells, LID, time={"mode": "steady"}), MPI.COMM_SELF)
