"""Kernels reach the other ranks as PETSc's and MPI's own wrappers do."""

import gc
from contextlib import contextmanager

import numpy as np
import pytest
from flows import box, on_any_ranks, solve
from mpi4py import MPI
from scipy import sparse

from pariim.geometry.maps.axes import Axes, Axis
from pariim.grid.grid import Grid
from pariim.grid.ranks import multiply, summed
from pariim.grid.team import Team
from pariim.operators.product import Product

CELLS = 27, 13


@contextmanager
def torus(comm):
    grid = Grid(Axes(Axis(0, count, count, True) for count in CELLS), Team(comm))
    yield grid
    grid.destroy()


def label(nodes):
    return nodes[0] % CELLS[0] + 100.0 * (nodes[1] % CELLS[1])


@on_any_ranks
def test_sums_are_over_all_ranks(comm):
    with torus(comm) as grid:
        found = summed(grid.ranks, np.array([1.0, comm.rank]))
    assert found.tolist() == [comm.size, comm.size * (comm.size - 1) / 2]


@on_any_ranks
def test_each_component_gets_its_own_halos_along_the_axes(comm):
    with torus(comm) as grid:
        nodes, vector = grid.block.nodes(np.arange(grid.size)), grid.vector()
        for sign, component in zip((1, -1), vector):
            component.flat[:] = sign * label(nodes) * grid.is_owned
        grid.fill_halos(*vector)
        beyond = ((grid.own.first > nodes.T) | (grid.own.end <= nodes.T)).sum(1)
    assert (vector[0].flat == label(nodes) * (beyond < 2)).all() and (vector[1].flat == -vector[0].flat).all()


@on_any_ranks
def test_a_product_takes_a_plain_array_and_reads_any_rank(comm):
    with torus(comm) as grid:
        wanted = np.array([[0, 26, 13], [0, 12, 6]])
        rows = sparse.csr_array(([1.0, 2.0, 3.0], (range(3), grid.numbers(wanted))), (3, grid.global_size))
        product, field = Product.of(grid, rows), label(grid.block.nodes(np.arange(grid.size))) * grid.is_owned
        multiply(grid.ranks, product.handles, field)
        assert product.values.tolist() == [0, 2 * 1226, 3 * 613]
        product.destroy()
        with pytest.raises(RuntimeError, match="after its end"):
            multiply(grid.ranks, product.handles, field)


@pytest.mark.mpi
def test_a_second_simulation_starts_although_only_one_rank_has_collected_the_firsts_garbage():
    comm = MPI.COMM_WORLD.Dup()
    gc.disable()
    try:
        first = solve(box(16), comm=comm)
        if comm.rank == 0:
            gc.collect()
        assert solve(box(16), comm=comm)["step"] == first["step"]
    finally:
        gc.enable()
    comm.Free()
