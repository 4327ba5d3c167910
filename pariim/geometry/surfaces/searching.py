"""Finds the part of the lab in which a level set's shape lies when the run starts."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Formula
from pariim.errors import CaseError
from pariim.geometry.curves.shapes.level_set import check_level_set
from pariim.geometry.curves.shapes.placement import SEARCH_MARGIN, Placement

_MOST_LINES = 100  # on either side of the shape's middle: 8 million samples
_TRIALS = 2000  # points at which a formula must repeat
_OUTSIDE = 1e30  # what an undefined value counts as


class Found(NamedTuple):
    ends: Floats  # (2, axis)
    spans: Bools  # the periodic axes along which the formula repeats
    is_closed: bool
    steepness: float  # of the formula at the wall, roughly


def values_of(formula: Formula, points: Floats) -> Floats:
    return np.clip(np.nan_to_num(formula.unchecked(points), nan=_OUTSIDE), -_OUTSIDE, _OUTSIDE)


def lattice_values(formula: Formula, placement: Placement, lines: list[Floats]) -> Floats:
    """[i, j, k], on these coordinates of the lab."""
    plane = placement.pose.locate(np.array(np.meshgrid(0.0, *lines[1:], indexing="ij"))[:, 0])
    return np.array([values_of(formula, plane + x * placement.pose.rotation[0, :, None, None]) for x in lines[0]])


def search(formula: Formula, placement: Placement) -> Found:
    box = placement.box
    ends = np.array([box.lower, box.upper]) + SEARCH_MARGIN * box.spacing * np.array([[-1], [1]])
    wide = np.array([np.minimum(box.lower, placement.pose.center), np.maximum(box.upper, placement.pose.center)])
    ends = np.where(box.periodic, wide + np.outer([-0.51, 0.51], box.lengths), ends)
    spans = _repeats(
        formula, placement, (ends[0] + np.random.default_rng(0).random((_TRIALS, 3)) * np.ptp(ends, axis=0)).T
    )
    lines, values = _sampled(formula, placement, ends, spans)
    # Random points may all miss a small shape, away from which the formula is constant or undefined.
    if spans.any() and (negative := np.flatnonzero(values < 0)).size:
        within = np.unravel_index(negative[:: len(negative) // _TRIALS + 1], values.shape)
        confirmed = spans & _repeats(formula, placement, np.array([line[index] for line, index in zip(lines, within)]))
        if (confirmed != spans).any():
            spans, (lines, values) = confirmed, _sampled(formula, placement, ends, confirmed)
    ends = np.array([line[[0, -1]] for line in lines]).T
    inside = [np.moveaxis(values < 0, axis, 0).any((1, 2)) for axis in range(3)]
    is_open = np.array([each[0] or each[-1] for each in inside])
    _check(formula, placement, values, is_open, spans)
    for axis in np.flatnonzero(~spans):
        first, last = np.flatnonzero(inside[axis])[[0, -1]]
        ends[:, axis] = lines[axis][[max(first - 2, 0), min(last + 2, len(lines[axis]) - 1)]]
    slopes = [
        np.abs(np.diff(along) / np.diff(line))[np.diff(along < 0)]
        for along, line in ((np.moveaxis(values, axis, -1), lines[axis]) for axis in range(3))
    ]
    return Found(ends, spans, not is_open.any(), float(np.percentile(np.concatenate(slopes), 25)))


def _sampled(formula: Formula, placement: Placement, ends: Floats, spans: Bools) -> tuple[list[Floats], Floats]:
    """A lattice between the ends, or over one period where the formula repeats, and the values on it."""
    ends = np.where(spans, placement.pose.center + np.outer([-0.5, 0.5], placement.box.lengths), ends)
    lines = [
        _lines(low, high, middle, placement.box.spacing) for low, high, middle in zip(*ends, placement.pose.center)
    ]
    return lines, lattice_values(formula, placement, lines)


def _lines(low: float, high: float, middle: float, spacing: float) -> Floats:
    """A cell apart if there is room for so many. Otherwise they are so near the middle, and spread from there."""
    middle = min(max(middle, low), high)
    steps = np.linspace(0, 1, _MOST_LINES + 1)
    away = spacing * _MOST_LINES * steps + max(max(middle - low, high - middle) - spacing * _MOST_LINES, 0) * steps**3
    places = middle + np.concatenate([-away[:0:-1], away])
    return np.concatenate([[low], places[(places > low + spacing / 4) & (places < high - spacing / 4)], [high]])


def _repeats(formula: Formula, placement: Placement, points: Floats) -> Bools:
    """By axis: whether it is periodic, and the formula has the same values a period away from these lab points."""
    here, repeats = values_of(formula, placement.pose.locate(points)), placement.box.periodic.copy()
    for axis in np.flatnonzero(repeats):
        there = values_of(formula, placement.pose.locate((points.T + np.eye(3)[axis] * placement.box.lengths).T))
        repeats[axis] = np.allclose(here, there, rtol=1e-9, atol=1e-9 * np.median(np.abs(here)))
    return repeats


def _check(formula: Formula, placement: Placement, values: Floats, is_open: Bools, spans: Bools) -> None:
    check_level_set(formula, values < 0, placement.moves and (is_open | spans).any())
    for axis in np.flatnonzero(is_open & placement.box.periodic & ~spans):
        raise CaseError(
            f"{formula.key}: the shape has no end along {'xyz'[axis]}, where the box is periodic, but does not repeat. "
            f"Give the formula the period {placement.box.lengths[axis]:.6g}, or close the shape."
        )
