"""Tables that kernels take as one pointer."""

import numpy as np
import pytest
from common.launching import run

from pariim.compiled import exact
from pariim.records import record


@record
class Inner:
    values: np.ndarray
    factor: float


@record
class Outer:
    inner: Inner
    shifts: np.ndarray


@exact
def scale(on):
    for i in range(len(on.shifts)):
        on.inner.values[i] = on.inner.factor * on.inner.values[i] + on.shifts[i]


def test_a_kernel_writes_to_the_arrays_that_python_holds():
    values = np.array([1.0, 2.0, 3.0])
    outer = Outer(Inner(values, 10.0), np.arange(3.0))
    scale(outer)
    assert outer.inner.values is values and values.tolist() == [10, 21, 32]


def test_arrays_with_gaps_need_no_kernel_of_their_own():
    values = np.ones(3)
    for shifts in np.zeros(3), np.arange(6.0)[::2]:
        scale(Outer(Inner(values, 1.0), shifts))
    assert values.tolist() == [1, 3, 5] and len(scale.signatures) == 1


def test_a_member_that_is_missing_is_refused():
    with pytest.raises(TypeError):
        Inner(np.ones(3))


def test_cached_kernels_follow_a_change_in_the_order_of_the_members(tmp_path):
    head = "from pariim.compiled import exact\nfrom pariim.records import record\n@record\nclass Pair:\n"
    tail = "@exact\ndef first(pair):\n    return pair.a\nprint(first(Pair(1, 2)))\n"
    for members, expected in ("    a: int\n    b: int\n", "1\n"), ("    b: int\n    a: int\n", "2\n"):
        (tmp_path / "pairs.py").write_text(head + members + tail)
        assert run(program=["-B", "-c", "import pairs"], cwd=tmp_path, NUMBA_CACHE_DIR="") == expected
