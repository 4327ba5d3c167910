"""One least-squares polynomial, solved for the weights that evaluate it.

The basis is built orthonormal on the data: each member is an earlier one times a coordinate, less its overlaps with
the others. What is wanted of the fit is carried through the same steps, so no system is left to solve.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised

MOST_NODES = 95
MOST_TERMS = 21
_LANES = 16  # rows are padded with zeros to whole vectors
_DEPENDENT = 1e-5
_VALUE, _INWARD, _BEHIND, _SIDEWAYS = 4, 5, 6, 7  # after the four ghosts; the last two end as the slopes in x and y
_ALONG, _ACROSS, _SCALING = MOST_TERMS, MOST_TERMS + 1, MOST_TERMS + 2  # rows of the work arrays, after the basis


@vectorised
def workspace() -> tuple[Floats, Floats]:
    """The basis on the data, and what is wanted of each of its members."""
    return np.zeros((MOST_TERMS + 3, MOST_NODES + 1)), np.zeros((MOST_TERMS + 2, 8))


@vectorised
def place(support: Ints, size: int, site: Floats, decay: float, wall: float, basis: Floats, wanted: Floats) -> None:
    """Set the coordinates and scalings of the nodes, then of the wall. `site` begins (offset, normal, step)."""
    x, y, normal_x, normal_y = site[0], site[1], site[2], site[3]
    for k in range(basis.shape[1]):
        basis[_ALONG, k] = basis[_ACROSS, k] = basis[_SCALING, k] = 0.0
    for k in range(size):
        dx, dy = support[k, 0] - x, support[k, 1] - y
        basis[_ALONG, k], basis[_ACROSS, k] = dx * normal_x + dy * normal_y, dx * normal_y - dy * normal_x
        basis[_SCALING, k] = 1.0
    if decay:
        for k in range(size):
            basis[_SCALING, k] = max(np.hypot(basis[_ALONG, k], basis[_ACROSS, k]) * 2, 1.0) ** -decay
    basis[_SCALING, size] = wall
    for ghost in range(4):
        dx, dy = (ghost + 1) * site[4] - x, (ghost + 1) * site[5] - y
        wanted[_ALONG, ghost], wanted[_ACROSS, ghost] = dx * normal_x + dy * normal_y, dx * normal_y - dy * normal_x
    wanted[_ALONG, _BEHIND] = -1.0


@vectorised
def orthonormalise(size: int, order: int, along_line: bool, basis: Floats, wanted: Floats) -> int:
    """Returns the number of terms, or 0 if the data do not determine them."""
    padded, term = (size // _LANES + 1) * _LANES, 0
    for degree in range(order):
        for power in range(1 if along_line else degree + 1):
            if degree:
                sideways = power == degree
                _multiply(term, term - (1 if along_line else degree + sideways), sideways, padded, basis, wanted)
            else:
                for k in range(padded):
                    basis[0, k] = basis[_SCALING, k]
                for row in range(8):
                    wanted[0, row] = row != _INWARD and row != _SIDEWAYS
            if not _purify(term, padded, basis, wanted):
                return 0
            term += 1
    return term


@vectorised
def _multiply(term: int, parent: int, sideways: bool, padded: int, basis: Floats, wanted: Floats) -> None:
    coordinate = _ACROSS if sideways else _ALONG
    for k in range(padded):
        basis[term, k] = basis[parent, k] * basis[coordinate, k]
    for row in range(8):
        wanted[term, row] = wanted[parent, row] * wanted[coordinate, row]
    wanted[term, _SIDEWAYS if sideways else _INWARD] += wanted[parent, _VALUE]


@vectorised
def _purify(term: int, padded: int, basis: Floats, wanted: Floats) -> bool:
    for _ in range(2):
        for earlier in range(term):
            overlap = 0.0
            for k in range(padded):
                overlap += basis[term, k] * basis[earlier, k]
            for k in range(padded):
                basis[term, k] -= overlap * basis[earlier, k]
            for row in range(8):
                wanted[term, row] -= overlap * wanted[earlier, row]
        square = 0.0
        for k in range(padded):
            square += basis[term, k] ** 2
        if square < _DEPENDENT**2:
            return False
        for k in range(padded):
            basis[term, k] /= np.sqrt(square)
        for row in range(8):
            wanted[term, row] /= np.sqrt(square)
        if square > 0.01:  # little has cancelled, so rounding has left no overlap worth a second pass
            break
    return True


@vectorised
def weigh(size: int, terms: int, site: Floats, basis: Floats, wanted: Floats, weights: Floats) -> float:
    """Fill `weights[row, datum]`. Returns the gain: how far a value one cell beyond the wall magnifies the data."""
    padded = (size // _LANES + 1) * _LANES
    for row in range(8):
        for k in range(padded):
            weights[row, k] = 0.0
        for term in range(terms):
            share = wanted[term, row]
            for k in range(padded):
                weights[row, k] += share * basis[term, k]
        for k in range(padded):
            weights[row, k] *= basis[_SCALING, k]
    ghost = behind = 0.0
    for k in range(size + 1):
        ghost, behind = ghost + abs(weights[0, k]), behind + abs(weights[_BEHIND, k])
        inward, sideways = weights[_INWARD, k], weights[_SIDEWAYS, k]
        weights[_BEHIND, k] = inward * site[2] + sideways * site[3]
        weights[_SIDEWAYS, k] = inward * site[3] - sideways * site[2]
        weights[_INWARD, k] = weights[_BEHIND, k] * site[6] + weights[_SIDEWAYS, k] * site[7]
    return max(ghost, behind)
