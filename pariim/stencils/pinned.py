"""Weights for anything linear in a polynomial that takes the wall's value exactly, and is fitted to the nodes."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.lanes import LANES
from pariim.stencils.fits import Sites
from pariim.stencils.monomials import HIGHEST_ORDER, TERMS
from pariim.stencils.normal_equations import Problems, problems_for, solve

_WELL_POSED = 1e-7


class Support(NamedTuple):
    """As in `Weights`."""

    starts: Ints
    nodes: Ints
    order: Ints


def pinned_weights(sites: Sites, support: Support, nodes: Ints, of_terms: Floats) -> tuple[Floats, Floats]:
    """(row, entry) and (row, site), on the `nodes` (axis, entry) and of the order of another fit.

    `of_terms` is (site, term, row): what is wanted, of each monomial about the site.
    """
    offsets = nodes - np.repeat(sites.anchor + sites.offset, np.diff(support.starts), 1)
    return _weigh(support.starts, np.ascontiguousarray(offsets), support.order * ~sites.along_line, of_terms)


@vectorised
def _weigh(starts: Ints, offsets: Floats, orders: Ints, of_terms: Floats) -> tuple[Floats, Floats]:
    """The constant term is the wall's value, and the others are fitted to the nodes' excess over it."""
    ndim, rows = len(offsets), of_terms.shape[2]
    on_nodes, on_wall, problems = np.zeros((starts[-1], rows)), np.zeros((rows, len(orders))), problems_for(ndim, rows)
    weights = problems.weights
    for order in range(1, HIGHEST_ORDER + 1):
        alike = np.flatnonzero(orders == order)
        for first in range(0, len(alike), LANES):
            sites = alike[first : first + LANES]
            size = _place(problems, sites, starts, offsets, of_terms, TERMS[ndim, order])
            solve(problems, 1, order, ndim, size, _WELL_POSED, np.arange(LANES) < len(sites))
            for lane, s in enumerate(sites):
                for row in range(rows):
                    rest = of_terms[s, 0, row]
                    for k in range(np.uint64(starts[s + 1] - starts[s])):
                        on_nodes[np.uint64(starts[s]) + k, row] = weights[k, row, lane]
                        rest -= weights[k, row, lane]
                    on_wall[row, s] = rest
    return on_nodes.T, on_wall


@vectorised
def _place(problems: Problems, sites: Ints, starts: Ints, offsets: Floats, of_terms: Floats, terms: int) -> int:
    """Returns the most nodes that any has."""
    points, scaling, wanted, most = problems.points, problems.scaling, problems.wanted, 0
    scaling[:] = 0.0
    for lane, s in enumerate(sites):
        most = max(most, starts[s + 1] - starts[s])
        for k in range(starts[s + 1] - starts[s]):
            scaling[k, lane] = 1.0
            for axis in range(len(offsets)):
                points[axis, k, lane] = offsets[axis, starts[s] + k]
        for term in range(terms):
            for row in range(wanted.shape[1]):
                wanted[term, row, lane] = of_terms[s, term, row]
    return most
