"""The layouts and the sums on which the transform rests."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from pariim.geometry.maps.window import Window
from pariim.grid.partition import even_cuts, rank_counts
from pariim.pressure.fft.green import exponential_sum, interpolation
from pariim.pressure.fft.pencils import Transpose, pencils


@pytest.mark.parametrize("cells", [(128, 128, 128), (700, 90, 60), (64, 64, 2048)], ids=str)
@pytest.mark.parametrize("ranks", [4, 16, 60, 256])
def test_a_rank_exchanges_with_about_the_root_of_the_ranks(cells, ranks):
    counts = rank_counts(cells, ranks)
    cuts = [even_cuts(*pair) for pair in zip(cells, counts)]
    blocks = [
        Window(*np.array([own[part : part + 2] for own, part in zip(cuts, place[::-1])]).T)
        for place in np.ndindex(counts[::-1])
    ]
    layouts = [blocks, *(pencils(cuts, axis, ranks) for axis in range(3))]
    for before, after in pairwise(layouts):
        assert sum(window.size for window in after) == np.prod(cells)
        for rank in (0, ranks // 3, ranks - 1):
            assert max(map(len, Transpose(SimpleNamespace(rank=rank), before, after).parts)) <= 2 * np.sqrt(ranks)


@pytest.mark.parametrize("fastest", [10, 1e4, 1e9])
def test_the_sum_of_exponentials_is_the_reciprocal(fastest):
    times, weights = exponential_sum(0.3, fastest)
    rates = np.geomspace(0.3, fastest, 500)
    assert rates * (np.exp(-np.outer(rates, times)) @ weights) == pytest.approx(1, abs=3e-5)


@pytest.mark.parametrize("count", [8, 300, 20_000])
def test_a_few_waves_stand_for_all(count):
    values = -(np.sin(np.pi / 2 * np.arange(count) / count) ** 2)
    chosen, weights = interpolation(values, 1e-7)
    other = -np.geomspace(1e-12, 1e3, 60)[:, None]
    assert np.abs((values + other) * (1 / (chosen + other) @ weights) - 1).max() < 1e-7
    assert len(chosen) < 100
