"""Weights for anything linear in a polynomial that takes the wall's value exactly, and is fitted to the nodes."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.stencils.fits import Sites
from pariim.stencils.least_squares import MOST_NODES
from pariim.stencils.monomials import DESCENT, TERMS
from pariim.stencils.normal_equations import combine, solve, tableau

_WELL_POSED = 1e-7


class Support(NamedTuple):
    """As in `Weights`."""

    starts: Ints
    nodes: Ints
    order: Ints


def pinned_weights(sites: Sites, support: Support, nodes: Ints, of_terms: Floats) -> tuple[Floats, Floats]:
    """(row, entry) and (row, site), on the `nodes` (axis, entry) and of the order of another fit.

    `of_terms` is (site, term, row): what is wanted, of each monomial about the site. It is overwritten.
    """
    offsets = nodes - np.repeat(sites.anchor + sites.offset, np.diff(support.starts), 1)
    terms = np.where(sites.along_line, 0, TERMS[len(nodes), support.order])
    return _weigh(support.starts, np.ascontiguousarray(offsets), terms, of_terms)


@vectorised
def _weigh(starts: Ints, offsets: Floats, terms: Ints, of_terms: Floats) -> tuple[Floats, Floats]:
    """The constant term is the wall's value, and the others are fitted to the nodes' excess over it."""
    rows = of_terms.shape[2]
    on_nodes, on_wall = np.zeros((rows, starts[-1])), np.zeros((rows, len(terms)))
    basis, work = np.zeros((of_terms.shape[1], MOST_NODES[len(offsets)] + 1)), tableau()
    for s in range(len(terms)):
        first, size, wanted = starts[s], starts[s + 1] - starts[s], of_terms[s]
        _fill(basis, offsets, first, size, terms[s])
        if not solve(1, terms[s], len(offsets), size, basis, wanted, work, _WELL_POSED):
            for term in range(1, terms[s]):
                _orthonormalise(term, size, basis, wanted)
        combine(on_nodes, first, size, basis, 1, terms[s], wanted)
        for row in range(rows if terms[s] else 0):
            on_wall[row, s] = wanted[0, row] - on_nodes[row, first : first + size].sum()
    return on_nodes, on_wall


@vectorised
def _fill(basis: Floats, offsets: Floats, first: int, size: int, terms: int) -> None:
    basis[0, :size] = 1.0
    for term in range(1, terms):
        parent, axis = DESCENT[len(offsets), term]
        member, earlier, factor = basis[term], basis[parent], offsets[axis, first:]
        for k in range(size):
            member[k] = earlier[k] * factor[k]


@vectorised
def _orthonormalise(term: int, size: int, basis: Floats, wanted: Floats) -> None:
    member = basis[term]
    for earlier in range(1, term):
        other, overlap = basis[earlier], 0.0
        for k in range(size):
            overlap += member[k] * other[k]
        for k in range(size):
            member[k] -= overlap * other[k]
        for row in range(wanted.shape[1]):
            wanted[term, row] -= overlap * wanted[earlier, row]
    square = 0.0
    for k in range(size):
        square += member[k] ** 2
    scale = 1 / np.sqrt(square)
    for k in range(size):
        member[k] *= scale
    for row in range(wanted.shape[1]):
        wanted[term, row] *= scale
