"""Fits at sites, one in each lane: their data, what is wanted of them, and their gains. The wall is datum 0."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing, inlined, vectorised
from pariim.lanes import LANES, filled, load, store, zeros
from pariim.stencils.frames import NORMAL, OBLIQUE, STEP, coordinate
from pariim.stencils.monomials import DESCENT, TERMS
from pariim.stencils.normal_equations import Problems, problems_for, solve

WELL_POSED = 1e-4  # the share of a monomial's square that must be its own for the normal equations
_INEXACT = 1e-7
# The second ghost magnifies at most so many times more than the first may. Nodes that a side of the box cuts short can
# pin the first ghost down, and leave the second all but free.
_SECOND_GHOST = 4.0
_VALUE, _BEHIND, _SLOPES = 4, 5, 6  # after the four ghosts. The slopes are along the frame, and end along the axes


class Fitting(NamedTuple):
    """The last axis is the lane."""

    problems: Problems
    targets: Floats  # (variable, row): where each row is wanted
    frames: Floats
    sums: Floats  # of the weights, by row; then of the sizes of some
    gains: Floats  # how far a value one cell beyond the wall magnifies the data: as it is, and if the slope is given


@vectorised
def fitting_for(ndim: int) -> Fitting:
    rows = _SLOPES + ndim
    work = zeros((3, rows)), zeros((OBLIQUE + 1, 3)), zeros((rows + 3,))
    return Fitting(problems_for(ndim, rows), *work, zeros((2,)))


@borrowing
def place(fitting: Fitting, lane: int, support: Ints, size: int, frame: Floats, decay: float, wall: float) -> None:
    """Coordinates are counted from the middle of the nodes, about which the monomials are the least alike."""
    points, scaling, targets = fitting.problems.points, fitting.problems.scaling, fitting.targets
    for k in range(len(scaling)):
        scaling[k, lane] = 1.0 if k <= size else 0.0
    scaling[0, lane] = wall
    i = j = k = 0
    for node in range(size):
        i, j, k = i + support[node, 0], j + support[node, 1], k + support[node, 2]
    for variable in range(targets.shape[1] - _SLOPES):
        middle = coordinate(frame, variable, i / max(size, 1), j / max(size, 1), k / max(size, 1))
        points[variable, 0, lane] = -middle
        for node in range(size):
            at = coordinate(frame, variable, support[node, 0], support[node, 1], support[node, 2])
            points[variable, 1 + node, lane] = at - middle
        for row in range(targets.shape[1]):
            a, b, c = (row + 1) * frame[STEP, 0], (row + 1) * frame[STEP, 1], (row + 1) * frame[STEP, 2]
            is_behind = row == _BEHIND and variable == NORMAL
            at = coordinate(frame, variable, a, b, c) if row < _VALUE else -1.0 * is_behind
            targets[variable, row, lane] = at - middle
    for node in range(1, 1 + size if decay else 0):
        square = 0.0
        for variable in range(3):
            square += (points[variable, node, lane] - points[variable, 0, lane]) ** 2
        scaling[node, lane] = max(2 * np.sqrt(square), 1.0) ** -decay
    for row in range(len(frame)):
        for axis in range(3):
            fitting.frames[row, axis, lane] = frame[row, axis]


@borrowing
def weigh(fitting: Fitting, order: int, variables: int, size: int, least: float, lanes: Bools) -> None:
    """Find the weights and the gains, for up to `size` nodes. A single variable is along the normal.

    Of the `lanes` that count, those are cleared whose data do not determine the polynomial.
    """
    problems, sums = fitting.problems, fitting.sums
    _want(problems.wanted, fitting.targets, TERMS[variables, order], variables)
    solve(problems, 0, order, variables, size + 1, least, lanes)
    rows = _add_up(sums, problems.weights, size + 1)
    for lane in range(LANES):
        # Rounding can hide from the normal equations that the data lack full rank. A constant then comes out wrong.
        for row in range(rows):
            lanes[lane] &= abs(sums[row, lane] - (row < _SLOPES)) <= _INEXACT
        fitting.gains[0, lane] = max(sums[rows, lane], sums[rows + 1, lane] / _SECOND_GHOST, sums[rows + 2, lane])
    _turn_slopes(problems.weights, fitting.frames, size + 1)
    store(fitting.gains, (1,), _gain_with_a_slope(problems.weights, size + 1))


@borrowing
def _want(wanted: Floats, targets: Floats, terms: int, variables: int) -> None:
    for row in range(wanted.shape[1]):
        store(wanted, (0, row), filled(1.0 if row < _SLOPES else 0.0))
    for term in range(1, terms):
        parent, variable = DESCENT[variables, term, 0], DESCENT[variables, term, 1]
        for row in range(wanted.shape[1]):
            store(wanted, (term, row), load(wanted, (parent, row)) * load(targets, (variable, row)))
        store(
            wanted,
            (term, _SLOPES + variable),
            load(wanted, (term, _SLOPES + variable)) + load(wanted, (parent, _VALUE)),
        )


@borrowing
def _add_up(sums: Floats, weights: Floats, data: int) -> int:
    rows = weights.shape[1]
    for row in range(rows):
        total = size = filled(0.0)
        for k in range(data):
            total, size = total + load(weights, (k, row)), size + abs(load(weights, (k, row)))
        store(sums, (row,), total)
        if row < 2 or row == _BEHIND:
            store(sums, (rows + min(row, 2),), size)
    return rows


@borrowing
def _turn_slopes(weights: Floats, frames: Floats, data: int) -> None:
    """Onto the axes. The one along the lab's normal takes the place of the value behind the wall."""
    ndim = weights.shape[1] - _SLOPES
    for k in range(data):
        inward, sideways, oblique = load(weights, (k, _SLOPES)), load(weights, (k, _SLOPES + 1)), filled(0.0)
        third = load(weights, (k, _SLOPES + 2)) if ndim == 3 else filled(0.0)
        for axis in range(ndim):
            slope = (
                inward * load(frames, (0, axis)) + sideways * load(frames, (1, axis)) + third * load(frames, (2, axis))
            )
            store(weights, (k, _SLOPES + axis), slope)
            oblique = oblique + slope * load(frames, (OBLIQUE, axis))
        store(weights, (k, _BEHIND), oblique)


@inlined
def _gain_with_a_slope(weights: Floats, data: int) -> Floats:
    per_slope, gain = load(weights, (0, 0)) / load(weights, (0, _BEHIND)), filled(0.0)
    for k in range(1, data):
        gain = gain + abs(load(weights, (k, 0)) - per_slope * load(weights, (k, _BEHIND)))
    return gain
