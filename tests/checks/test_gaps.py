"""A gap of under a cell is remarked on, whether or not a node lies in it."""

import re

import numpy as np
import pytest
from flows import PERIODIC, WALLS, box, on_any_ranks, slab, solve

CELLS = 32


def remarked_width(bodies, sides=WALLS, **keys):
    found = re.search(r"gap is only (\S+) cells", " ".join(solve(box(CELLS, sides, bodies), steps=0, **keys).warnings))
    return found and float(found[1])


def blocks(width, middle):
    """Both in cells."""
    return [slab(0.5, 0.25, y=middle / CELLS + sign * (0.125 + width / CELLS / 2)) for sign in (-1, 1)]


@pytest.mark.parametrize("seed", range(6))
def test_at_any_offset(seed):
    random = np.random.default_rng(seed)
    width = random.uniform(0.1, 0.9)
    assert remarked_width(blocks(width, random.uniform(15.5, 16.5))) == pytest.approx(width, rel=0.05)


@on_any_ranks
@pytest.mark.parametrize("middle", [16, 16.5], ids=["between nodes", "round nodes"])
def test_on_any_ranks(middle, comm):
    assert remarked_width(blocks(0.4, middle), PERIODIC, comm=comm) == (None if comm.rank else 0.4)


@pytest.mark.parametrize("y", [0.125 + 0.3 / CELLS, 0.875 - 0.3 / CELLS])
def test_between_a_body_and_a_side(y):
    assert remarked_width([slab(0.5, 0.25, y=y)]) == 0.3


@pytest.mark.parametrize("width", [1.2, 0, -0.5])
def test_a_wider_gap_or_none_is_not(width):
    assert remarked_width(blocks(width, 16.2)) is None
