import numpy as np
import pytest
from flows import PERIODIC, box
from mpi4py import MPI

import pariim
from pariim.geometry.plan.planning import build_axes
from pariim.grid.grid import Grid
from pariim.grid.partition import rank_counts
from pariim.grid.team import Team


@pytest.mark.parametrize(
    ("cells", "ranks", "counts"), [((48, 48), 16, (4, 4)), ((440, 82), 7, (7, 1)), ((4, 64), 16, (1, 16))]
)
def test_ranks_are_laid_out_along_the_shortest_cuts(cells, ranks, counts):
    assert rank_counts(cells, ranks) == counts


def test_too_many_ranks_are_refused_with_a_count_that_works():
    with pytest.raises(pariim.CaseError, match=r"domain\.cells: 12 x 8 .* 7 ranks.* run on 6 or fewer"):
        rank_counts((12, 8), 7)


@pytest.mark.parametrize("comm", [MPI.COMM_SELF, pytest.param(MPI.COMM_WORLD, marks=pytest.mark.mpi)])
def test_halos_hold_the_neighbours_through_periodic_sides(comm):
    grid = Grid(build_axes(pariim.load(box((17, 13), PERIODIC)), []), Team(comm))
    i, j = grid.block.nodes(np.arange(grid.size))
    field, names = grid.field(), i % 17 + 100 * (j % 13) + 1
    field.flat[:] = names * grid.is_owned
    grid.fill_halos(field)
    in_line = (i >= grid.own.first[0]) & (i < grid.own.end[0]) | (j >= grid.own.first[1]) & (j < grid.own.end[1])
    assert (field.flat[in_line] == names[in_line]).all()
    grid.destroy()
