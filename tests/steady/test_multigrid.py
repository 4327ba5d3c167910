"""The levels of the steady search's multigrid cycle."""

from types import SimpleNamespace

import numpy as np
import pytest

from pariim.geometry.maps.axes import Axes, Axis
from pariim.geometry.maps.window import Window
from pariim.steady.multigrid import _coarsenings


def one_of_equal_blocks(block, ranks):
    """As much of a grid as the levels depend on. A search that does not end runs out of sums."""
    cells, sums = np.multiply(block, ranks), iter(range(50))

    def total(value):
        assert next(sums, None) is not None
        return value * np.prod(ranks)

    return SimpleNamespace(
        axes=Axes(Axis(0.0, float(count), int(count), False) for count in cells),
        own=Window(np.zeros(3, int), np.array(block)),
        cells=cells,
        team=SimpleNamespace(size=np.prod(ranks), sum=total),
    )


@pytest.mark.parametrize(
    ("block", "ranks", "coarsest"), [((24, 8, 8), (8, 8, 8), [2, 1, 1]), ((12008, 8, 8), (1, 1, 1), [751, 1, 1])]
)
def test_coarsening_ends_when_only_an_odd_row_of_cells_is_left(block, ranks, coarsest):
    *_, last = _coarsenings(one_of_equal_blocks(block, ranks))
    assert [groups[-1] + 1 for groups in last] == coarsest
