"""What a fit of the velocity says of the stream function ψ at the two ends of a crossing's face. Lengths are in cells.

A central difference of u is a difference of face values F, and these are not the faces' means. With δ across a face,

    F = δΨ + e ∂ᵠu,   Ψ = ψ − (ψ_xx + ψ_yy)/24 + 7 (ψ_xxxx + ψ_yyyy)/5760 + ψ_xxyy/576

where e ∂ᵠu, along the grid line, is the error of the difference of order q. Without it the face would not match those
in the bulk, and the pressure would lose an order.
"""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import perm

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.stencils.fits import Kind, Sites, Weights
from pariim.stencils.least_squares import MOST_NODES


class Part(IntEnum):
    """The rows for u. Those for v follow."""

    RAY_AHEAD = 0  # the flux through the straight line from the crossing to the vertex ahead
    RAY_BEHIND = 1
    EXCESS_AHEAD = 2  # Ψ − ψ
    EXCESS_BEHIND = 3
    BULK_ERROR = 4


class StreamKind(NamedTuple):
    """A polynomial that takes the wall's value, on the nodes and of the order of a `free` fit."""

    free: Kind
    scheme_order: int


_BULK_ERROR = {2: 1 / 6, 4: -1 / 30}
# Ψ − ψ from u = ψ_y, as (derivatives along u, across it, factor). For v = −ψ_x the signs change.
_EXCESS = ((0, 1, -1 / 24), (0, 3, 7 / 5760), (2, 1, 1 / 1152))


def stream_weights(sites: Sites, support: Weights, nodes: Ints, widths: Floats, scheme_order: int) -> Weights:
    """Of polynomials that take the wall's value, and are fitted to the `nodes` (axis, entry) of another fit.

    What is fitted is u y′ and v x′, with the `widths` at those nodes: in node indices these have no divergence.
    """
    counts, orders = np.diff(support.starts), support.order
    offsets = nodes - np.repeat(sites.anchor + sites.offset, counts, 1)
    powers = _powers(int(orders.max(initial=1)))
    of_terms = _of_monomials(sites, powers, scheme_order)
    terms = np.where(sites.along_line, 0, orders * (orders + 1) // 2)
    on_nodes, on_wall = _weigh(support.starts, np.ascontiguousarray(offsets), powers, terms, of_terms)
    on_nodes *= widths[::-1].repeat(len(Part), 0)
    return Weights(support.starts, support.nodes, on_nodes, on_wall * sites.widths[::-1].repeat(len(Part), 0), orders)


@cache
def _powers(order: int) -> Ints:
    """(term, axis), by degree."""
    return np.array([(degree - up, up) for degree in range(order) for up in range(degree + 1)])


def _of_monomials(sites: Sites, powers: Ints, scheme_order: int) -> Floats:
    """(site, term, row): each `Part` of each monomial about the crossing."""
    middle, sideways = sites.step / 2 - sites.offset, np.array([-sites.step[1], sites.step[0]]) / 2
    ends = np.array([middle + sideways, middle - sideways, middle])
    slopes = _derivatives(ends, int(powers.max()))
    rows = []
    for along, across, sign in ((0, 1, 1), (1, 0, -1)):
        a, b = slopes[:, :, along][..., powers[:, along]], slopes[:, :, across][..., powers[:, across]]
        rays = a[0, :2] * b[0, :2] * ends[:2, across, :, None] / (powers.sum(1) + 1)
        excess = np.sum([factor * a[i, :2] * b[j, :2] for i, j, factor in _EXCESS], 0)
        error = _BULK_ERROR[scheme_order] * a[scheme_order, 2] * b[0, 2] * sites.step[along, :, None]
        rows += [*sign * rays, *sign * excess, error]
    return np.stack(rows, -1)


def _derivatives(x: Floats, highest: int) -> Floats:
    """(derivative, ..., power): the first five of xᵖ, from none on."""
    power, derivative = np.arange(highest + 1), np.arange(5)[:, None]
    table = np.vander(x.ravel(), highest + 1, increasing=True)[:, np.maximum(power - derivative, 0)]
    return (table * perm(power, derivative)).swapaxes(0, 1).reshape(5, *x.shape, highest + 1)


@vectorised
def _weigh(starts: Ints, offsets: Floats, powers: Ints, terms: Ints, of_terms: Floats) -> tuple[Floats, Floats]:
    """The constant term is the wall's value, and the others are fitted to the nodes' excess over it."""
    rows = of_terms.shape[2]
    on_nodes, on_wall = np.zeros((rows, starts[-1])), np.zeros((rows, len(terms)))
    basis = np.zeros((len(powers), MOST_NODES))
    for s in range(len(terms)):
        first, size, wanted = starts[s], starts[s + 1] - starts[s], of_terms[s]
        _fill(basis, offsets[:, first : first + size], powers[: terms[s]])
        for term in range(1, terms[s]):
            _orthonormalise(term, size, basis, wanted)
            for row in range(rows):
                weights = on_nodes[row, first:]
                for k in range(size):
                    weights[k] += wanted[term, row] * basis[term, k]
        for row in range(rows if terms[s] else 0):
            on_wall[row, s] = wanted[0, row] - on_nodes[row, first : first + size].sum()
    return on_nodes, on_wall


@vectorised
def _fill(basis: Floats, offsets: Floats, powers: Ints) -> None:
    """Each monomial is one of the degree below times a coordinate."""
    basis[0] = 1.0
    for term in range(1, len(powers)):
        axis = int(powers[term, 0] == 0)
        parent = term - powers[term, 0] - powers[term, 1] - axis
        for k in range(offsets.shape[1]):
            basis[term, k] = basis[parent, k] * offsets[axis, k]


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
