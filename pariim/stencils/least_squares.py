"""One least-squares polynomial, solved for the weights that evaluate it."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised

MOST_NODES = 96
_MIDDLE, _SCALE = 2.5, 0.25  # the basis is centred on the fit's nodes and of order one there
_DEPENDENT = 1e-9


@vectorised
def solve_fit(
    support: Ints,
    offset: Floats,
    normal: Floats,
    step: Floats,
    order: int,
    along_line: bool,
    with_wall: bool,
    decay: float,
    weights: Floats,
) -> float:
    """Fill `weights[row, datum]`, the wall being the last datum. Returns the gain: infinite if there is no fit."""
    size = len(support) + with_wall
    terms = order if along_line else order * (order + 1) // 2
    if size < terms:
        return np.inf
    basis, scaling, work = np.empty((terms, size)), np.empty(size), np.empty((3, terms))
    for k in range(size):
        x, y = (support[k, 0] - offset[0], support[k, 1] - offset[1]) if k < len(support) else (0.0, 0.0)
        _monomials(x, y, normal, order, work)
        scaling[k] = max(np.hypot(x, y), 0.5) ** -decay if decay else 1.0
        for term in range(terms):
            basis[term, k] = scaling[k] * work[0, term]
    triangle = np.empty((terms, terms))
    if not _orthonormalise(basis, triangle):
        return np.inf

    _monomials(-normal[0], -normal[1], normal, order, work)
    gain = _weigh(work[0], basis, triangle, scaling, weights[0])
    for ghost in range(4):
        _monomials((ghost + 1) * step[0] - offset[0], (ghost + 1) * step[1] - offset[1], normal, order, work)
        ghost_gain = _weigh(work[0], basis, triangle, scaling, weights[ghost])
        gain = max(gain, ghost_gain) if ghost == 0 else gain
    _monomials(0.0, 0.0, normal, order, work)
    _weigh(work[0], basis, triangle, scaling, weights[4])
    _weigh(work[1], basis, triangle, scaling, weights[5])
    _weigh(work[2], basis, triangle, scaling, weights[7])
    for k in range(size):
        inward, sideways = weights[5, k], weights[7, k]
        weights[6, k] = inward * normal[0] + sideways * normal[1]
        weights[7, k] = inward * normal[1] - sideways * normal[0]
    # A given slope fixes the wall's value only if a warmer wall means a steeper fall away from it.
    return np.inf if with_wall and weights[5, size - 1] > -0.2 else gain


@vectorised
def _monomials(x: float, y: float, normal: Floats, order: int, out: Floats) -> None:
    """The basis at a point and its slopes along the normal and the tangent. Powers along the normal come first."""
    along = (x * normal[0] + y * normal[1] - _MIDDLE) * _SCALE
    across = (x * normal[1] - y * normal[0]) * _SCALE
    term, sideways, sideways_slope = 0, 1.0, 0.0
    for j in range(order):
        inward, inward_slope = 1.0, 0.0
        for _ in range(order - j):
            if term < out.shape[1]:
                out[0, term] = inward * sideways
                out[1, term], out[2, term] = inward_slope * sideways, inward * sideways_slope
            inward, inward_slope = inward * along, inward_slope * along + inward * _SCALE
            term += 1
        sideways, sideways_slope = sideways * across, sideways_slope * across + sideways * _SCALE


@vectorised
def _orthonormalise(basis: Floats, triangle: Floats) -> bool:
    """QR by Gram-Schmidt, done twice to keep rounding out of the weights. False if the rank is deficient."""
    terms, size = basis.shape
    for term in range(terms):
        for earlier in range(term):
            triangle[term, earlier] = 0.0
        for _ in range(2):
            for earlier in range(term):
                overlap = 0.0
                for k in range(size):
                    overlap += basis[term, k] * basis[earlier, k]
                for k in range(size):
                    basis[term, k] -= overlap * basis[earlier, k]
                triangle[term, earlier] += overlap
        square = 0.0
        for k in range(size):
            square += basis[term, k] ** 2
        triangle[term, term] = np.sqrt(square)
        if triangle[term, term] < _DEPENDENT:
            return False
        for k in range(size):
            basis[term, k] /= triangle[term, term]
    return True


@vectorised
def _weigh(wanted: Floats, basis: Floats, triangle: Floats, scaling: Floats, out: Floats) -> float:
    """The weights that give the functional `wanted` (which is overwritten) of the fit, and the sum of their sizes."""
    terms, size = basis.shape
    for k in range(size):
        out[k] = 0.0
    for term in range(terms):
        for earlier in range(term):
            wanted[term] -= triangle[term, earlier] * wanted[earlier]
        wanted[term] /= triangle[term, term]
        for k in range(size):
            out[k] += wanted[term] * basis[term, k]
    gain = 0.0
    for k in range(size):
        out[k] *= scaling[k]
        gain += abs(out[k])
    return gain
