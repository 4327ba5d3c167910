"""A quick way to a fit. In three variables its 56 monomials have 1,596 products, but only 286 different ones.

It squares the condition number, and so gives up where that is large.
"""

import numpy as np
from numpy import uint64

from pariim.arrays import Floats, Ints
from pariim.compiled import inlined, vectorised
from pariim.stencils.monomials import HIGHEST_ORDER, powers_of

LANES = 16  # rows are padded with zeros to whole vectors
_CACHED = 12  # members of the basis that fit in the fastest cache
_MOST_TERMS = len(powers_of(HIGHEST_ORDER, 3))


def _first_pairs() -> Ints:
    """(variables, term, later term): the first pair, in the order of rows, that has the same product."""
    pairs = np.zeros((4, _MOST_TERMS, _MOST_TERMS, 2), np.uint8)
    for variables in (2, 3):
        powers = powers_of(HIGHEST_ORDER, variables) @ (2 * HIGHEST_ORDER) ** np.arange(variables)
        later, term = np.tril_indices(len(powers))
        _, first, same = np.unique(powers[term] + powers[later], return_index=True, return_inverse=True)
        pairs[variables, term, later] = np.column_stack([term, later])[first[same]]
    return pairs


_PAIRS = _first_pairs()


@vectorised
def tableau() -> Floats:
    return np.zeros((_MOST_TERMS + 1, _MOST_TERMS + 2 * LANES))


@inlined
def _add_rows(out: Floats, start: int, end: int, rows: Floats, first: int, last: int, factors: Floats) -> None:
    """Add to some columns of `out` the rows from `first` up to `last`, each times its factor."""
    columns, whole = range(uint64(start), uint64(end)), last - (last - first) % 4
    for row in range(first, whole, 4):  # four at once spare loads and stores
        r, (a, b, c, d) = uint64(row), (factors[row], factors[row + 1], factors[row + 2], factors[row + 3])
        for k in columns:
            out[k] += (
                a * rows[r, k] + b * rows[r + uint64(1), k] + c * rows[r + uint64(2), k] + d * rows[r + uint64(3), k]
            )
    for row in range(whole, last):
        r, a = uint64(row), factors[row]
        for k in columns:
            out[k] += a * rows[r, k]


@vectorised
def combine(weights: Floats, start: int, size: int, basis: Floats, first: int, terms: int, wanted: Floats) -> None:
    """Add to each row of `weights`, from column `start` on, its multiples of the basis from member `first` on."""
    for term in range(first, terms, _CACHED):
        for row in range(len(weights)):
            _add_rows(weights[row, start:], 0, size, basis, term, min(term + _CACHED, terms), wanted[:, row])


@vectorised
def solve(
    first: int, terms: int, variables: int, size: int, basis: Floats, wanted: Floats, work: Floats, least_pivot: float
) -> bool:
    """Turn what is `wanted` of the monomials from `first` on into the multiples of them that make its weights.

    Returns False, and changes nothing, if less than `least_pivot` of some monomial's square is its own.
    """
    sides = -(-terms // 8) * 8  # the first column of the right-hand sides
    end, factors = sides + LANES, np.empty(terms)
    _find_products(terms, end, _PAIRS[variables], size, basis, work)
    for term in range(first, terms):
        square, start = work[term, term], end - (end - term + LANES - 1) // LANES * LANES
        for row in range(wanted.shape[1]):
            work[term, sides + row] = wanted[term, row]
        for earlier in range(first, term):
            factors[earlier] = -work[earlier, term] * work[-1, earlier]
        _add_rows(work[term], max(start, 0), end, work, first, term, factors)
        if not work[term, term] > least_pivot * square:
            return False
        work[-1, term] = 1 / work[term, term]
    for term in range(terms - 1, first - 1, -1):  # the later rows by now hold the solution's negative
        _add_rows(work[term], sides, end, work, term + 1, terms, work[term])
        for row in range(wanted.shape[1]):
            wanted[term, row] = work[term, sides + row] * work[-1, term]
            work[term, sides + row] = -wanted[term, row]
    return True


@vectorised
def _find_products(terms: int, end: int, pairs: Ints, size: int, basis: Floats, work: Floats) -> None:
    for term in range(uint64(terms)):
        for column in range(uint64(end)):
            work[term, column] = 0.0
    for later in range(uint64(terms)):
        for term in range(later + uint64(1)):
            a, b = uint64(pairs[term, later, 0]), uint64(pairs[term, later, 1])
            total = work[a, b]
            if b == later and a == term:
                for k in range(uint64(size)):
                    total += basis[a, k] * basis[b, k]
            work[term, later] = total
