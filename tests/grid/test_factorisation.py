"""LU factors, and those that outgrow the memory or PETSc's indices."""

from contextlib import closing
from itertools import product

import numpy as np
import pytest
from flows import PERIODIC, box, largest, on_any_ranks, solve, wall
from mpi4py import MPI

import pariim
from pariim.grid import factorisation
from pariim.grid.petsc import default_options, library
from pariim.model import Model
from pariim.steady import elimination, plane, search

LID = ("wall", "wall", "wall", wall(velocity=[1, 0]))
STEADY = {"time.mode": "steady"}
ONE_MEGABYTE = {"mat_mumps_icntl_23": 1}
pytestmark = pytest.mark.skipif(not factorisation.has_mumps(), reason="needs MUMPS")
with_32_bits = pytest.mark.skipif(library().IntType().itemsize > 4, reason="needs 32-bit indices")


@on_any_ranks
def test_a_direct_solve_that_runs_out_of_memory_says_so(comm):
    with default_options("pressure_direct_", ONE_MEGABYTE), pytest.raises(pariim.PariimError, match="memory ran out"):
        solve(box(96, LID), {"pressure.solver": "direct"}, comm, steps=1)


@on_any_ranks
def test_a_steady_search_that_runs_out_of_memory_on_one_rank_says_so(comm, monkeypatch):
    def no_room(*_):
        raise MemoryError

    if comm.rank == comm.size - 1:
        monkeypatch.setattr(plane, "Elimination", no_room)
    with pytest.raises(pariim.PariimError, match="memory ran out"):
        solve(box(64, LID), STEADY, comm, steps=1)


@on_any_ranks
@pytest.mark.parametrize("by_mumps", [True, False])
@pytest.mark.parametrize("sides", [LID, PERIODIC], ids=["walls", "periodic"])
@pytest.mark.parametrize(("most_in_32_bits", "bound"), [(np.inf, 1e-4), (0, 16 * 2.0**-15)])
def test_the_factors_of_a_plane_invert_a_random_stencil_with_holes(
    comm, sides, by_mumps, most_in_32_bits, bound, monkeypatch
):
    monkeypatch.setattr(elimination, "_MOST_IN_32_BITS", most_in_32_bits)
    monkeypatch.setattr(plane, "has_mumps", lambda: by_mumps)
    n, random = 27, np.random.default_rng(0)
    is_used, wanted = random.random((n, n)) > 0.1, random.normal(size=(n, n, 3))
    entries = random.normal(size=(n, n, 5, 3, 3))
    entries[:, :, -1] += 8 * np.eye(3)
    given = np.einsum("ijab,ijb->ija", entries[:, :, -1], wanted)
    for way, (axis, step) in enumerate(product(range(2), (-1, 1))):
        beyond = np.indices((n, n))[axis] + step
        is_linked = is_used & np.roll(is_used, -step, axis) & ((beyond % n == beyond) | (sides is PERIODIC))
        entries[:, :, way] *= is_linked[..., None, None]
        given += np.einsum("ijab,ijb->ija", entries[:, :, way], np.roll(wanted, -step, axis))
    with closing(Model(pariim.load(box(n, sides)), comm)) as model:
        own = tuple(model.grid.block.nodes(np.flatnonzero(model.grid.is_owned)))
        factors, found = plane.PlaneFactors(model.grid, is_used[own], "test_"), given[own]
        factors.renew(entries[own])
        factors.solve(found)
        factors.destroy()
    assert largest((found - wanted[own])[is_used[own]]) < bound


@on_any_ranks
def test_a_search_goes_back_to_32_bits_when_fresh_factors_need_many_iterations(comm, monkeypatch):
    made, make = [], plane.Elimination
    monkeypatch.setattr(plane, "Elimination", lambda *given: made.append(make(*given)) or made[-1])
    monkeypatch.setattr(elimination, "_MOST_IN_32_BITS", 0)
    monkeypatch.setattr(search, "_STALE_EFFORT", 0)
    solve(box(32, LID), STEADY, comm)
    assert [factors.is_coarse for factors in made[:2]] == [True, False]
    assert not made[-1].is_coarse


@with_32_bits
def test_entries_too_many_for_the_indices_are_refused():
    """A vector of this grid would fit many times over."""
    case = box(300, LID, time={"mode": "steady"})
    case["domain"] = {"lower": [0] * 3, "upper": [1] * 3, "cells": [300] * 3}
    case["boundary"] = dict.fromkeys(("left", "right", "bottom", "top", "back", "front"), "wall")
    with pytest.raises(pariim.CaseError, match=r"^domain\.cells: .*--with-64-bit-indices"):
        pariim.Simulation(case, MPI.COMM_SELF)
