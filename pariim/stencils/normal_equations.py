"""Least-squares polynomials, one in each lane, solved for the weights that give something linear in them.

The normal equations are the quick way: in three variables 56 monomials have 1,596 products, of which 286 differ.
They square the condition number, so where that is large a lane is solved again by Gram-Schmidt.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing, vectorised
from pariim.lanes import LANES, filled, load, store, zeros
from pariim.stencils.monomials import DESCENT, HIGHEST_ORDER, TERMS, powers_of

MOST_NODES = (0, 0, 95, 495)  # by the number of axes. With the wall they make whole blocks
_BLOCK = 4  # data that are taken at once, which spares loads and stores
_DEPENDENT = 1e-8  # of a monomial's size: with less of its own, the data do not determine it


def _moments() -> tuple[Ints, Ints]:
    """By the number of variables: which product two terms have, counted by degree, and the first pair that has each."""
    most = TERMS[3, HIGHEST_ORDER]
    numbers, pairs = np.zeros((4, most, most), np.uint16), np.zeros((4, most * most // 8, 2), np.uint8)
    for variables in (2, 3):
        digits = (2 * HIGHEST_ORDER) ** np.arange(variables)
        own, products = (powers_of(order, variables) @ digits for order in (HIGHEST_ORDER, 2 * HIGHEST_ORDER - 1))
        later, term = np.tril_indices(len(own))
        found = products.argsort()[np.sort(products).searchsorted(own[term] + own[later])]
        numbers[variables, later, term], first = found, np.unique(found, return_index=True)[1]
        pairs[variables, : len(products)] = np.column_stack([term, later])[first]
    return numbers, pairs


_MOMENT, _PAIRS = _moments()


class Problems(NamedTuple):
    """The last axis is the lane. A datum that a lane lacks has a scaling of zero."""

    points: Floats  # (variable, datum)
    scaling: Floats  # of each datum's residual
    wanted: Floats  # (term, row): of each monomial
    weights: Floats  # (datum, row): the result
    members: Floats  # (term, datum of a block): the scaled monomials
    moments: Floats
    factors: Floats  # (term, term): L below the diagonal, 1/D on it, and D Lᵀ above
    multiples: Floats  # (row, term): of the monomials, that make the weights


@vectorised
def problems_for(ndim: int, rows: int) -> Problems:
    data, terms = MOST_NODES[ndim] + 1, TERMS[ndim, HIGHEST_ORDER]
    return Problems(
        zeros((3, data)),
        zeros((data,)),
        zeros((terms, rows)),
        zeros((data, rows)),
        zeros((terms, _BLOCK)),
        zeros((_PAIRS.shape[1],)),
        zeros((terms, terms)),
        zeros((rows, terms)),
    )


@borrowing
def solve(problems: Problems, first: int, order: int, variables: int, size: int, least: float, lanes: Bools) -> None:
    """In the monomials from `first` on, with up to `size` data. Of the `lanes` that count, those that fail are cleared.

    The quick way serves if the `least` share of every monomial's square is its own.
    """
    terms = TERMS[variables, order]
    if variables > 1:
        _sum_moments(problems, terms, variables, size)
        _factor(problems.factors, problems.moments, first, terms, variables)
        _substitute(problems.multiples, problems.factors, problems.wanted, first, terms)
        _combine(problems, first, terms, variables, size)
    for lane in range(LANES):
        is_solved = variables > 1
        for term in range(first, terms if is_solved and lanes[lane] else 0):
            square = problems.moments[_MOMENT[variables, term, term], lane]
            is_solved &= 0 < least * square * problems.factors[term, term, lane] < 1
        if lanes[lane] and not is_solved:
            lanes[lane] = _orthonormalise(problems, lane, first, terms, variables, size)


@borrowing
def _fill(members: Floats, points: Floats, scaling: Floats, start: int, terms: int, variables: int) -> None:
    for k in range(_BLOCK):
        store(members, (0, k), load(scaling, (start + k,)))
    for term in range(1, terms):
        parent, variable = DESCENT[variables, term, 0], DESCENT[variables, term, 1]
        for k in range(_BLOCK):
            store(members, (term, k), load(members, (parent, k)) * load(points, (variable, start + k)))


@borrowing
def _sum_moments(problems: Problems, terms: int, variables: int, size: int) -> None:
    members, moments, pairs = problems.members, problems.moments, _PAIRS[variables]
    count = _MOMENT[variables, terms - 1, terms - 1] + 1
    for moment in range(count):
        store(moments, (moment,), filled(0.0))
    for start in range(0, size, _BLOCK):
        _fill(members, problems.points, problems.scaling, start, terms, variables)
        for moment in range(np.uint64(count)):
            a, b, total = pairs[moment, 0], pairs[moment, 1], load(moments, (moment,))
            for k in range(_BLOCK):
                total += load(members, (a, k)) * load(members, (b, k))
            store(moments, (moment,), total)


@borrowing
def _factor(factors: Floats, moments: Floats, first: int, terms: int, variables: int) -> None:
    for term in range(first, terms):
        for later in range(term, terms):
            rest = load(moments, (_MOMENT[variables, later, term],))
            for earlier in range(first, term):
                rest -= load(factors, (later, earlier)) * load(factors, (earlier, term))
            if later == term:
                store(factors, (term, term), filled(1.0) / rest)
            else:
                store(factors, (term, later), rest)
                store(factors, (later, term), rest * load(factors, (term, term)))


@borrowing
def _substitute(multiples: Floats, factors: Floats, wanted: Floats, first: int, terms: int) -> None:
    for term in range(first, terms):
        for row in range(len(multiples)):
            rest = load(wanted, (term, row))
            for earlier in range(first, term):
                rest -= load(factors, (term, earlier)) * load(multiples, (row, earlier))
            store(multiples, (row, term), rest)
    for term in range(terms - 1, first - 1, -1):
        for row in range(len(multiples)):
            rest = load(multiples, (row, term))
            for later in range(term + 1, terms):
                rest -= load(factors, (term, later)) * load(multiples, (row, later))
            store(multiples, (row, term), rest * load(factors, (term, term)))


@borrowing
def _combine(problems: Problems, first: int, terms: int, variables: int, size: int) -> None:
    members, multiples, scaling, weights = problems.members, problems.multiples, problems.scaling, problems.weights
    for start in range(0, size, _BLOCK):
        _fill(members, problems.points, scaling, start, terms, variables)
        for row in range(len(multiples)):
            a = b = c = d = filled(0.0)
            for term in range(first, terms):
                multiple = load(multiples, (row, term))
                a, b = a + multiple * load(members, (term, 0)), b + multiple * load(members, (term, 1))
                c, d = c + multiple * load(members, (term, 2)), d + multiple * load(members, (term, 3))
            store(weights, (start, row), a * load(scaling, (start,)))
            store(weights, (start + 1, row), b * load(scaling, (start + 1,)))
            store(weights, (start + 2, row), c * load(scaling, (start + 2,)))
            store(weights, (start + 3, row), d * load(scaling, (start + 3,)))


@vectorised
def _orthonormalise(problems: Problems, lane: int, first: int, terms: int, variables: int, size: int) -> bool:
    """What is wanted goes through the same steps as the monomials, so no system is left to solve."""
    rows, points, scaling = problems.wanted.shape[1], problems.points, problems.scaling
    basis = np.empty((terms, size + rows))
    for term in range(terms):
        parent, variable = DESCENT[variables, term, 0], DESCENT[variables, term, 1]
        for k in range(size):
            basis[term, k] = basis[parent, k] * points[variable, k, lane] if term else scaling[k, lane]
        for row in range(rows):
            basis[term, size + row] = problems.wanted[term, row, lane]
    for term in range(first, terms):
        square = _overlap(basis, term, term, size)
        for earlier in range(2 * (term - first)):  # the second pass removes what rounding has left
            other = first + earlier % (term - first)
            overlap = _overlap(basis, term, other, size)
            for k in range(np.uint64(size + rows)):
                basis[term, k] -= overlap * basis[other, k]
        own = _overlap(basis, term, term, size)
        if not own > _DEPENDENT**2 * square:
            return False
        for k in range(np.uint64(size + rows)):
            basis[term, k] *= own**-0.5
    for k in range(size):
        for row in range(rows):
            total = 0.0
            for term in range(first, terms):
                total += basis[term, k] * basis[term, size + row]
            problems.weights[k, row, lane] = total * scaling[k, lane]
    return True


@vectorised
def _overlap(basis: Floats, term: int, other: int, size: int) -> float:
    total = 0.0
    for k in range(np.uint64(size)):
        total += basis[term, k] * basis[other, k]
    return total
