"""The rectangle within which a level set counts, and the lines on which it is sampled."""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.curves.shapes.placement import SEARCH_MARGIN
from pariim.geometry.curves.shapes.zeros import Field

_MOST_SAMPLES = 2_000_000  # 16 MB for each array
_MOST_TRIAL_LINES = 400
_OVERLAP = 1e-3  # cells by which neighbouring periods overlap, so that no seam is left between them


def sample_lines(field: Field) -> tuple[list[Floats], float]:
    """The coordinates along each axis, symmetric about the shape's middle, and their spacing."""
    box = field.placement.box
    spans = np.array([box.lower, box.upper]).T + SEARCH_MARGIN * box.spacing * np.array([-1, 1])
    for axis in np.flatnonzero(box.periodic):
        spans[axis] = _wide_span(field, axis)
    for axis in np.flatnonzero(box.periodic):
        spans[axis] = _periodic_span(field, spans, axis)
    step = max(box.spacing / 2, float(np.sqrt(np.diff(spans).prod() / _MOST_SAMPLES)))
    return [_lines(low, high, middle, step) for (low, high), middle in zip(spans, field.placement.pose.center)], step


def _lines(low: float, high: float, middle: float, step: float) -> Floats:
    steps = np.arange(np.ceil((low - middle) / step + 0.26), np.floor((high - middle) / step - 0.26) + 1)
    return np.concatenate([[low], middle + step * steps, [high]])


def _wide_span(field: Field, axis: int) -> Floats:
    box, middle = field.placement.box, field.placement.pose.center[axis]
    spare = 0.51 * box.lengths[axis]
    return np.array([min(box.lower[axis], middle) - spare, max(box.upper[axis], middle) + spare])


def _periodic_span(field: Field, spans: Floats, axis: int) -> Floats:
    """One period if the formula repeats; else the whole shape if it is bounded; else the period that joins best."""
    box, middle = field.placement.box, field.placement.pose.center[axis]
    period, counts = box.lengths[axis], np.minimum(2 * np.diff(spans)[:, 0] / box.spacing, _MOST_TRIAL_LINES)
    along, across = (np.linspace(spans[k, 0], spans[k, 1], int(counts[k])) for k in (axis, 1 - axis))

    def sampled(positions: Floats) -> Floats:
        return field(np.array(np.meshgrid(positions, across, indexing="ij"))[:: -1 if axis else 1])

    values, about_middle = sampled(along), middle + period * np.array([-0.5, 0.5])
    overlap = _OVERLAP * box.spacing * np.array([-1, 1])
    if np.allclose(values, sampled(along + period), rtol=1e-9, atol=1e-9 * np.median(np.abs(values))):
        return about_middle + overlap
    if (values[[0, -1]] >= 0).all():
        return spans[axis]
    choices = [about_middle, np.array([box.lower[axis], box.upper[axis]])]
    return min(choices, key=lambda ends: _mismatch(sampled(ends))) + overlap


def _mismatch(ends: Floats) -> float:
    return round(float(np.abs(ends[0] - ends[1]).max() / (np.abs(ends).max() or 1)), 9)
