"""Kernels that work on eight numbers at once give what numpy does."""

import numba
import numpy as np
import pytest

from pariim.lanes import LANES, filled, halves, larger, load, store, total, where, zeros


def mixed(out, table, counts):
    first, shifted = load(table, (1,)), load(counts, (3,))
    first -= abs(load(table, (0,))) / filled(4.0)
    store(out, (2, 1), first * shifted + filled(0.5))
    return total(shifted)


@pytest.mark.parametrize("kernel", [mixed, numba.njit(mixed)])
@pytest.mark.parametrize("kind", [np.int16, np.int32, float])
def test_loads_arithmetic_and_stores(kernel, kind):
    out, table = zeros((3, 2)), np.random.default_rng(0).normal(size=(2, LANES))
    counts, expected = np.arange(-6, 9).astype(kind), np.zeros((3, 2, LANES))
    expected[2, 1] = (table[1] - np.abs(table[0]) / 4) * counts[3:11] + 0.5
    assert kernel(out, table, counts) == counts[3:11].sum()
    np.testing.assert_allclose(out, expected, rtol=1e-14)
    assert out.ctypes.data % 64 == 0


def chosen(out, values, inside):
    pairs = halves(values, np.uint64(1), np.uint64(9))
    store(out, (0,), where(inside, (2,), larger(2.0 * pairs, load(values, (3,)) + 1.0)))


@pytest.mark.parametrize("kernel", [chosen, numba.njit(chosen)])
def test_halves_maxima_and_masks(kernel):
    out, values, inside = np.empty(LANES), np.arange(13.0), np.arange(10) % 3 != 0
    values[[2, 5]] = np.nan
    kernel(out, values, inside)
    np.testing.assert_equal(out, [4, 0, np.nan, 8, 0, 20, 22, 0])


def test_an_array_with_gaps_is_refused():
    with pytest.raises(numba.TypingError):
        numba.njit(mixed)(zeros((3, 2)), np.zeros((2, 2 * LANES))[:, ::2], np.zeros(20))
