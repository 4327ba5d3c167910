"""From the widths that are wanted along an axis to its map: ξ(x) = ∫ dx / width, scaled to a whole number of cells."""

from dataclasses import replace
from math import ceil

import numpy as np
from numpy.polynomial import Polynomial

from pariim.arrays import Floats, shortest
from pariim.case import limits
from pariim.geometry.maps.axes import Axis, StretchedAxis
from pariim.geometry.maps.grading import Grading
from pariim.geometry.polynomials import gauss_rule

_ENTRIES, _MOST_ENTRIES = 32, 400_000  # in the table: for each cell, and in all
_GIVING_WAY = 12  # cells, at the least, on either side
_ROUND_A_PIN = 30  # cells that give way to it on either side, at the most
_FEWEST_FAR = 5  # cells that can take up half of one more or less
_PLATEAU = Polynomial([1, 0, 0, 0, -3, 0, 2])  # a square term would spoil the symmetry about the body
_RISE = Polynomial([0, 0, 0, 0, 35, -84, 70, -20])  # from 0 to 1, with three derivatives that vanish at both ends


def cells_wanted(lower: float, upper: float, grading: Grading) -> float:
    return float(_counts(_even_in_index(lower, upper, grading, 2000), grading)[-1])


def mapped(lower: float, upper: float, grading: Grading, refinement: float) -> Axis:
    wanted, periodic = cells_wanted(lower, upper, grading), grading.period is not None
    x = _even_in_index(lower, upper, grading, min(_ENTRIES * ceil(wanted + 8), _MOST_ENTRIES))
    widths, counts = grading.widths(x), _counts(x, grading)
    if grading.far and (axis := _rounded_far_away(x, counts, grading, refinement)):
        return replace(axis, table=_pinned(axis.table, grading))
    is_even = np.ptp(widths) < 1e-12 * widths[0]
    multiple = 1 if is_even else 2  # so that refining by one and a half is exact
    cells = max(multiple * ceil(counts[-1] / multiple - 1e-6), limits.FEWEST_CELLS_PER_AXIS)
    cells = max(round(cells * refinement), limits.FEWEST_CELLS_PER_AXIS)
    if is_even:
        return Axis(lower, upper, cells, periodic)
    table = _table(cells * counts / counts[-1] - 0.5, x, grading, counts[-1] / cells)
    if grading.middle is not None:
        table = _centred(table, grading, grading.middle)
    return StretchedAxis(lower, upper, cells, periodic, _pinned(table, grading))


def _table(index: Floats, x: Floats, grading: Grading, scale: float) -> Floats:
    """Of a map whose cells are `scale` times as wide as wanted."""
    nudge = 1e-4 * (widths := grading.widths(x))
    slopes = (grading.widths(x + nudge) - grading.widths(x - nudge)) / (2 * nudge)
    return np.array([index, x, scale * widths, scale**2 * widths * slopes])


def _rounded_far_away(x: Floats, counts: Floats, grading: Grading, refinement: float) -> StretchedAxis | None:
    """Only the far cells give way to whole numbers, so that those near the bodies do not depend on the box at all."""
    assert grading.far
    low, high = min(zone.lower for zone in grading.zones), max(zone.upper for zone in grading.zones)
    middle = (low + high) / 2 if grading.middle is None else grading.middle
    near = np.interp([low - grading.far, middle, high + grading.far], x, counts)
    sides, far = np.abs(counts[[0, -1]] - near[1]), np.abs(counts[[0, -1]] - near[[0, 2]])
    if far.min() < _FEWEST_FAR:
        return None
    cells, is_above = np.rint(sides * refinement), counts > near[1]
    pace, rise = np.where(is_above, 1 / far[1], -1 / far[0]), (cells / refinement - sides)[1 * is_above]
    fraction = np.clip((counts - np.where(is_above, near[2], near[0])) * pace, 0, 1)
    shape = [np.sign(pace) * rise * _RISE.deriv(k)(fraction) * pace**k * refinement ** (1 - k) for k in range(3)]
    table = _table(refinement * (counts - near[1]) + cells[0] - 0.5, x, grading, 1 / refinement)
    return StretchedAxis(x[0], x[-1], int(cells.sum()), False, _slid(table, np.array(shape)))


def _slid(table: Floats, slides: Floats) -> Floats:
    """With the index moved on by the first row, whose derivatives by that index are the others."""
    (index, x, first, second), (slide, slope, bend) = table, slides
    return np.array([index + slide, x, first / (1 + slope), (second - first * bend / (1 + slope)) / (1 + slope) ** 2])


def _centred(table: Floats, grading: Grading, middle: float) -> Floats:
    """Slide the cells round a body until a face passes through its middle.

    Its two halves then err alike, which keeps those errors out of a small lift. The cells further out give way.
    """
    index, x = table[:2]
    at = float(np.interp(middle, x, index))
    if min(at - index[0], index[-1] - at) < _GIVING_WAY:
        return table
    shape = _over_the_axis(index, at) if grading.slides_whole else _beyond_the_zone(index, x, at, grading, middle)
    return _slid(table, (np.floor(at) + 0.5 - at) * shape)


def _pinned(table: Floats, grading: Grading) -> Floats:
    """Slide the cells round each pin until it has its place among them. Earlier pins and the sides stay put."""
    held = list(table[0, [0, -1]])
    for place, past in grading.pins:
        index = table[0]
        at = float(np.interp(place, table[1], index))
        below = at - max(each for each in held if each <= at)
        above = min(each for each in held if each >= at) - at
        if min(below, above) >= _GIVING_WAY:
            pace = np.where(index < at, 1 / min(below, _ROUND_A_PIN), -1 / min(above, _ROUND_A_PIN))
            fraction, slide = np.clip(1 + (index - at) * pace, 0, 1), float(shortest(np.array(past - at), 1.0))
            table = _slid(table, slide * np.array([_RISE.deriv(k)(fraction) * pace**k for k in range(3)]))
            held.append(at + slide)
    return table


def _over_the_axis(index: Floats, at: float) -> Floats:
    """A shape that is level at the body and at the sides, and its first two derivatives.

    The slide differs at random from one refinement to the next, and so would the error, were its shape any rougher.
    """
    below, above, distance = at - index[0], index[-1] - at, index - at
    divisor = (2 * below * above + (above - below) * distance) / (below + above)
    place = distance / divisor  # from −1 to 1, and 0 at the body
    slope = 2 * below * above / (below + above) / divisor**2
    bend = -2 * slope * (above - below) / (below + above) / divisor
    shape, first, second = (_PLATEAU.deriv(k)(place) for k in range(3))
    return np.array([shape, first * slope, second * slope**2 + first * bend])


def _beyond_the_zone(index: Floats, x: Floats, at: float, grading: Grading, middle: float) -> Floats:
    """The shape in older checkpoints. Its fourth derivative jumps beside the body."""
    zone = min((zone for zone in grading.zones if zone.lower <= middle <= zone.upper), key=lambda zone: zone.width)
    low, high = np.interp([zone.lower, zone.upper], x, index)
    below, above = max(low - index[0], _GIVING_WAY), max(index[-1] - high, _GIVING_WAY)
    pace = np.where(index < at, 1 / below, -1 / above)
    fraction = np.clip((index - np.where(index < at, index[0], index[-1])) * pace, 0, 1)
    return np.array([_RISE.deriv(k)(fraction) * pace**k for k in range(3)])


def _even_in_index(lower: float, upper: float, grading: Grading, intervals: int) -> Floats:
    """Points that lie about equally many cells apart."""
    edges = np.array([edge for zone in grading.zones for edge in zone[:2]])
    edges = lower + (edges - lower) % grading.period if grading.period else edges
    steps = np.geomspace(min(zone.width for zone in grading.zones) / 2, upper - lower, 200)
    x = np.unique(np.clip(np.r_[lower, upper, np.add.outer(edges, np.r_[-steps, steps]).ravel()], lower, upper))
    for _ in range(2):
        counts = _counts(x, grading)
        x = np.interp(np.linspace(0, counts[-1], intervals + 1), counts, x)
    return np.r_[lower, x[1:-1], upper]


def _counts(x: Floats, grading: Grading) -> Floats:
    nodes, weights = gauss_rule(3)
    return np.r_[0, np.cumsum(np.diff(x) * (1 / grading.widths(x[:-1, None] + np.diff(x)[:, None] * nodes) @ weights))]
