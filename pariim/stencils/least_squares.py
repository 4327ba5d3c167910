"""One least-squares polynomial, solved for the weights that evaluate it.

The basis is built orthonormal on the data: each member is an earlier one times a coordinate, less its overlaps with
the others. What is wanted of the fit is carried through the same steps, so no system is left to solve.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.stencils.frames import BINORMAL, NORMAL, OBLIQUE, STEP, TANGENT, coordinate
from pariim.stencils.monomials import DESCENT, TERMS
from pariim.stencils.normal_equations import LANES, combine, solve, tableau

MOST_NODES = (0, 0, 95, 495)  # by the number of axes
ROWS = 9
_DEPENDENT, _WELL_POSED, _INEXACT = 1e-5, 1e-4, 1e-7
# The second ghost magnifies at most so many times more than the first may. Nodes that a side of the box cuts short can
# pin the first ghost down, and leave the second all but free.
_SECOND_GHOST = 4.0
_VALUE, _BEHIND, _SLOPES = 4, 5, 6  # after the four ghosts. The slopes are along the frame, and end along the axes
_COORDINATES, _SCALING = 56, 59  # rows of the work arrays, after the basis


@vectorised
def workspace(ndim: int) -> tuple[Floats, Floats, Floats]:
    """The basis on the data, what is wanted of each of its members, and room for the normal equations."""
    return np.zeros((_SCALING + 1, MOST_NODES[ndim] + 1)), np.zeros((_SCALING, ROWS)), tableau()


@vectorised
def place(support: Ints, size: int, frame: Floats, decay: float, wall: float, basis: Floats, wanted: Floats) -> None:
    """Set the coordinates and scalings of the nodes, then of the wall."""
    for k in range(size, (size // LANES + 1) * LANES):
        for row in range(_COORDINATES, _SCALING + 1):
            basis[row, k] = 0.0
    for k in range(size):
        square = 0.0
        for row in range(3):
            basis[_COORDINATES + row, k] = coordinate(frame, row, support[k, 0], support[k, 1], support[k, 2])
            square += basis[_COORDINATES + row, k] ** 2
        basis[_SCALING, k] = max(2 * np.sqrt(square), 1.0) ** -decay if decay else 1.0
    basis[_SCALING, size] = wall
    wanted[_COORDINATES:] = 0.0
    for ghost in range(4):
        i, j, k = (ghost + 1) * frame[STEP, 0], (ghost + 1) * frame[STEP, 1], (ghost + 1) * frame[STEP, 2]
        for row in range(3):
            wanted[_COORDINATES + row, ghost] = coordinate(frame, row, i, j, k)
    wanted[_COORDINATES + NORMAL, _BEHIND] = -1.0


@vectorised
def orthonormalise(size: int, order: int, variables: int, basis: Floats, wanted: Floats) -> int:
    """Returns the number of terms, or 0 if the data do not determine them. A single variable is along the normal."""
    padded = _begin(size, basis, wanted)
    for term in range(TERMS[variables, order]):
        if term:
            _multiply(term, DESCENT[variables, term, 0], DESCENT[variables, term, 1], padded, basis, wanted)
        if not _normalise_against_earlier(term, padded, basis, wanted):
            return 0
    return TERMS[variables, order]


@vectorised
def solve_quickly(size: int, order: int, variables: int, basis: Floats, wanted: Floats, work: Floats) -> int:
    """In place of `orthonormalise`, in two or three variables. Returns 0 if the data are too poor for this way."""
    padded, terms = _begin(size, basis, wanted), TERMS[variables, order]
    for row in range(
        _COORDINATES, _COORDINATES + variables
    ):  # monomials about the middle of the data are the least alike
        middle = basis[row, :size].mean()
        for k in range(padded):
            basis[row, k] -= middle
        for k in range(ROWS):
            wanted[row, k] -= middle
    for term in range(1, terms):
        _multiply(term, DESCENT[variables, term, 0], DESCENT[variables, term, 1], padded, basis, wanted)
    return terms if solve(0, terms, variables, padded, basis, wanted, work, _WELL_POSED) else 0


@vectorised
def _begin(size: int, basis: Floats, wanted: Floats) -> int:
    """With the constant term. Returns the padded size."""
    padded = (size // LANES + 1) * LANES
    for k in range(padded):
        basis[0, k] = basis[_SCALING, k]
    for row in range(ROWS):
        wanted[0, row] = row < _SLOPES
    return padded


@vectorised
def _multiply(term: int, parent: int, variable: int, padded: int, basis: Floats, wanted: Floats) -> None:
    member, earlier, factor = basis[term], basis[parent], basis[_COORDINATES + variable]
    for k in range(padded):
        member[k] = earlier[k] * factor[k]
    for row in range(ROWS):
        wanted[term, row] = wanted[parent, row] * wanted[_COORDINATES + variable, row]
    wanted[term, _SLOPES + variable] += wanted[parent, _VALUE]


@vectorised
def _normalise_against_earlier(term: int, padded: int, basis: Floats, wanted: Floats) -> bool:
    for _ in range(2):
        for earlier in range(term):
            overlap = 0.0
            for k in range(padded):
                overlap += basis[term, k] * basis[earlier, k]
            for k in range(padded):
                basis[term, k] -= overlap * basis[earlier, k]
            for row in range(ROWS):
                wanted[term, row] -= overlap * wanted[earlier, row]
        square = 0.0
        for k in range(padded):
            square += basis[term, k] ** 2
        if square < _DEPENDENT**2:
            return False
        for k in range(padded):
            basis[term, k] /= np.sqrt(square)
        for row in range(ROWS):
            wanted[term, row] /= np.sqrt(square)
        if square > 0.01:  # little has cancelled, so rounding has left no overlap worth a second pass
            break
    return True


@vectorised
def weigh(size: int, terms: int, frame: Floats, basis: Floats, wanted: Floats, weights: Floats) -> float:
    """Fill `weights[row, datum]`. Returns the gain: how far a value one cell beyond the wall magnifies the data."""
    padded, ndim = (size // LANES + 1) * LANES, len(weights) - _SLOPES
    weights[:, :padded] = 0.0
    combine(weights, 0, padded, basis, 0, terms, wanted)
    for row in range(len(weights)):
        for k in range(padded):
            weights[row, k] *= basis[_SCALING, k]
    for row in range(len(weights) if terms else 0):
        # Rounding can hide from the normal equations that the data lack full rank. A constant then comes out wrong.
        if abs(weights[row, : size + 1].sum() - (row < _SLOPES)) > _INEXACT:
            return np.inf
    ghost = second = behind = 0.0
    for k in range(size + 1):
        ghost, second = ghost + abs(weights[0, k]), second + abs(weights[1, k])
        behind += abs(weights[_BEHIND, k])
        inward, sideways, third = weights[_SLOPES, k], weights[_SLOPES + 1, k], weights[-1, k] if ndim == 3 else 0.0
        weights[_BEHIND, k] = 0.0
        for axis in range(ndim):
            slope = inward * frame[NORMAL, axis] + sideways * frame[TANGENT, axis] + third * frame[BINORMAL, axis]
            weights[_SLOPES + axis, k] = slope
            weights[_BEHIND, k] += slope * frame[OBLIQUE, axis]
    return max(ghost, second / _SECOND_GHOST, behind)
