"""Systems along all the grid's lines of one axis, solved for eight lines at a time:

    xᵢ + lowerᵢ (xᵢ − xᵢ₋₁) + upperᵢ (xᵢ − xᵢ₊₁) + Σ weight (xᵢ − value) = rᵢ

The sum is over the `Ties` of the node. Where a line passes from rank to rank, or closes on itself, each piece first
says how its two ends follow the nodes beyond them. From those every rank finds its neighbours' values.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.grid.grid import Grid
from pariim.grid.partition import HALO
from pariim.lanes import LANES, filled, load, store, zeros
from pariim.operators.bulk import Components


class Coefficients(NamedTuple):
    firsts: Ints  # of each line, its first node in the rank's block
    stride: int
    lower: Floats  # (set of lines, place along them, line of the set)
    upper: Floats


class Ties(NamedTuple):
    places: Ints  # flat among the coefficients, and rising
    weights: Floats  # (field, tie)
    values: Floats


class Tridiagonal:
    """Its owner writes the `coefficients`. They must be zero towards a side that is not periodic. Collective."""

    def __init__(self, grid: Grid, axis: int) -> None:
        nodes = np.moveaxis(np.arange(grid.size).reshape(grid.block.shape)[grid.interior], -1 - axis, 0)
        self._stride, self._extent = grid.strides[axis], grid.block.shape[-1 - axis]
        firsts = nodes[0].ravel()
        lower, upper = np.zeros((2, -(-len(firsts) // LANES), len(nodes), LANES))
        self.coefficients = Coefficients(np.ascontiguousarray(firsts), self._stride, lower, upper)
        parts = [int(np.searchsorted(cuts, first)) for cuts, first in zip(grid.cuts, grid.own.first)]
        bundle = np.ravel_multi_index([*parts[:axis], 0, *parts[axis + 1 :]], [len(cuts) for cuts in grid.cuts])
        self._along = grid.team.comm.Split(int(bundle), parts[axis])
        self._is_whole = self._along.size == 1 and not grid.periodic[axis]

    def places_of(self, nodes: Ints) -> Ints:
        """Of some of the rank's own nodes, flat among the coefficients."""
        along = nodes // self._stride % self._extent - HALO
        line = np.searchsorted(self.coefficients.firsts, nodes - along * self._stride)
        return (line // LANES * self.coefficients.lower.shape[1] + along) * LANES + line % LANES

    def solve(self, fields: Components, ties: Ties) -> None:
        """Replace each r by its x."""
        beyond = np.zeros((len(fields), len(self.coefficients.lower), 2, LANES))
        if not self._is_whole:
            own = _ends(fields, self.coefficients, *ties)
            self._along.Allgather(own, pieces := np.empty((self._along.size, *own.shape)))
            _find_neighbours(beyond, pieces, self._along.rank)
        _solve(fields, self.coefficients, *ties, beyond)

    def destroy(self) -> None:
        self._along.Free()


@borrowing
def _are_side_by_side(firsts: Ints) -> bool:
    return len(firsts) == LANES == firsts[-1] - firsts[0] + 1


@borrowing
def _gather(
    r: Floats, diagonal: Floats, f: Floats, on: Coefficients, group: int, places: Ints, weights: Floats, values: Floats
) -> None:
    """The rows of one set of lines."""
    lower, upper, firsts, count = on.lower, on.upper, on.firsts[group * LANES :][:LANES], len(r)
    for i in range(count):
        if _are_side_by_side(firsts):
            store(r, (i,), load(f, (firsts[0] + i * on.stride,)))
        else:
            for lane in range(uint64(len(firsts))):
                r[uint64(i), lane] = f[uint64(firsts[lane] + i * on.stride)]
        store(diagonal, (i,), 1.0 + load(lower, (group, i)) + load(upper, (group, i)))
    for tie in range(np.searchsorted(places, group * r.size), len(places)):
        i, lane = divmod(places[tie] - group * r.size, LANES)
        if i >= count:
            break
        diagonal[i, lane] += weights[tie]
        r[i, lane] += weights[tie] * values[tie]


@borrowing
def _scatter(f: Floats, x: Floats, firsts: Ints, stride: int) -> None:
    for i in range(len(x)):
        if _are_side_by_side(firsts):
            store(f, (firsts[0] + i * stride,), load(x, (i,)))
        else:
            for lane in range(uint64(len(firsts))):
                f[uint64(firsts[lane] + i * stride)] = x[uint64(i), lane]


@exact
def _solve(fields: Components, on: Coefficients, places: Ints, weights: Floats, values: Floats, beyond: Floats) -> None:
    lower, upper, count = on.lower, on.upper, on.lower.shape[1]
    r, diagonal = zeros((count,)), zeros((count,))
    for group in range(len(lower)):
        firsts = on.firsts[group * LANES :][:LANES]
        for k, f in enumerate(fields):
            _gather(r, diagonal, f, on, group, places, weights[k], values[k])
            x, ratio = load(beyond, (k, group, 0)), filled(0.0)
            for i in range(count):
                pivot = 1.0 / (load(diagonal, (i,)) - load(lower, (group, i)) * ratio)
                x, ratio = (load(r, (i,)) + load(lower, (group, i)) * x) * pivot, load(upper, (group, i)) * pivot
                store(r, (i,), x)
                store(diagonal, (i,), ratio)
            x = load(beyond, (k, group, 1))
            for i in range(count - 1, -1, -1):
                x = load(r, (i,)) + load(diagonal, (i,)) * x
                store(r, (i,), x)
            _scatter(f, r, firsts, on.stride)


@exact
def _ends(fields: Components, on: Coefficients, places: Ints, weights: Floats, values: Floats) -> Floats:
    """(field, set, 6, line): the first x and the last, each a constant plus shares of the x before and the x after."""
    lower, upper, count = on.lower, on.upper, on.lower.shape[1]
    r, diagonal, ends = zeros((count,)), zeros((count,)), np.empty((len(fields), len(lower), 6, LANES))
    for group in range(len(lower)):
        for k, f in enumerate(fields):
            _gather(r, diagonal, f, on, group, places, weights[k], values[k])
            x = ratio = first = first_of_before = filled(0.0)
            of_before = first_of_after = filled(1.0)
            for i in range(count):
                pivot = 1.0 / (load(diagonal, (i,)) - load(lower, (group, i)) * ratio)
                x, ratio = (load(r, (i,)) + load(lower, (group, i)) * x) * pivot, load(upper, (group, i)) * pivot
                of_before = of_before * load(lower, (group, i)) * pivot
                first, first_of_before = first + first_of_after * x, first_of_before + first_of_after * of_before
                first_of_after = first_of_after * ratio
            for row, part in enumerate((first, first_of_before, first_of_after, x, of_before, ratio)):
                store(ends, (k, group, row), part)
    return ends


@exact
def _find_neighbours(beyond: Floats, pieces: Floats, own: int) -> None:
    """The pieces form a ring, in which a side is a link of no strength."""
    for k, group, lane in np.ndindex(len(beyond), beyond.shape[1], LANES):
        beyond[k, group, 0, lane] = _ends_of_ring(pieces[:, k, group, :, lane], own)[1]
        beyond[k, group, 1, lane] = _ends_of_ring(pieces[:, k, group, :, lane], own + 1)[0]


@borrowing
def _ends_of_ring(pieces: Floats, start: int) -> tuple[float, float]:
    """The first x and the last, if it is cut open before one of its pieces."""
    a0, a1, a2, b0, b1, b2 = 0.0, 0.0, 1.0, 0.0, 1.0, 0.0  # as in `_ends`, of those that are joined so far
    for count in range(len(pieces)):
        c0, c1, c2, d0, d1, d2 = pieces[(start + count) % len(pieces)]
        echo = 1 / (1 - b2 * c1)
        e0, e1, e2 = echo * (c0 + c1 * b0), echo * c1 * b1, echo * c2  # the new piece's first x
        a0, a1, a2 = a0 + a2 * e0, a1 + a2 * e1, a2 * e2
        b0, b1, b2 = d0 + d1 * (b0 + b2 * e0), d1 * (b1 + b2 * e1), d2 + d1 * b2 * e2
    determinant = (1 - a2) * (1 - b1) - a1 * b2
    return ((1 - b1) * a0 + a1 * b0) / determinant, ((1 - a2) * b0 + b2 * a0) / determinant
