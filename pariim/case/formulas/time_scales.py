"""How fast a graph changes in time, and when it jumps or kinks.

Boxes in space and time are divided until a polynomial follows the samples at each one's middle, and the enclosure shows
that nothing hides between them. With A half the graph's range, its rate is the largest of (|∂ᵏg/∂tᵏ| / A)^(1/k) for
k up to 3. That is ω for a sinusoid.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from pariim.arrays import Bools, Floats
from pariim.case.formulas.graph import Node
from pariim.case.formulas.intervals import IN_TIME, MOVING, enclose
from pariim.case.formulas.program import Program

_PLACES = -np.cos(np.linspace(0, np.pi, 9))
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_PLACES, 8))
_DERIVATIVES = np.array([chebyshev.chebval(_PLACES[1:-1], chebyshev.chebder(np.eye(9), k)).T for k in (1, 2, 3)])
_FIRST_PARTS, _PARTS, _FIRST_LATTICE = 16, 4, 4
_MOST_BOXES = 20_000  # at once. Beyond them the scan ends early, and a later one goes on
_FINEST = 1e-13  # of the time: a few hundred times its round-off
_FOLLOWS, _NOISE = 1e-4, 1e-9  # a polynomial's last terms, beside its others; and beside A
_HIDDEN = 1e-4  # of A: the height of a pulse that is worth finding
_FRONT = 2.0  # the rate of a front that passes one cell in unit time is one over this: it then passes half in a step


class Scan(NamedTuple):
    horizon: float  # up to which it holds
    extremes: Floats  # of the graph so far
    stretches: list[Floats]  # each (start, end or rate; stretch), of stretches that are the same or apart
    breaks: Floats  # (just before or just after, break)
    last_change: float


def scan(node: Node, low: Floats, high: Floats, cell: float, extremes: Floats, is_front: bool = False) -> Scan:
    """Between two corners in x, y, z and t. If it `is_front`, data jump or kink where the graph is zero."""
    axes = [axis for axis, name in enumerate("xyz") if name in node.variables]
    horizon, shortest, program = high[3], 1e-6 * _FINEST * high[3], Program(node)
    boxes = _divided(np.array([low, high, np.zeros(4)])[..., None], 3, _FIRST_PARTS)  # and its parent's excess
    for axis in axes:
        boxes = _divided(boxes, axis, _FIRST_LATTICE)
    levels, breaks = [], [np.zeros((2, 0))]
    while boxes.size:
        (low, high, before), middle = boxes, boxes[:2].mean(0)
        half = (high[3] - low[3]) / 2
        samples = program.at_times(middle[:3], np.clip(middle[3] + np.outer(_PLACES, half), low[3], high[3]))
        samples = np.where(np.isfinite(samples), samples, np.nan)
        extremes = np.fmax(extremes, [np.fmax.reduce(sign * samples, None) for sign in (1, -1)])
        line = enclose(node, np.vstack([middle[:3], low[3]]), np.vstack([middle[:3], high[3]]))
        whole = enclose(node, low, high) if axes else line
        seen, size = np.nan_to_num(np.ptp(samples, axis=0)), np.nan_to_num(np.abs(line[:2]), posinf=0).max(0)
        amplitude = np.nan_to_num(extremes.sum() / 2, neginf=0)
        noise = _NOISE * amplitude + _FINEST * size
        seen, terms = seen * (seen > noise), np.nan_to_num(_TO_COEFFICIENTS @ samples)
        terms *= np.abs(terms) > noise
        has_front, is_short = line.breaks & MOVING > 0, 2 * half <= _FINEST * high[3] + shortest
        is_followed = np.abs(terms[-2:]).max(0) <= _FOLLOWS * np.abs(terms[1:]).max(0) + 10 * noise
        excess, may_break = line.width - seen, line.breaks & IN_TIME > 0
        is_suspect = may_break | (~has_front & (excess > 4 * seen + _HIDDEN * amplitude + noise))
        if is_suspect.sum() > _MOST_BOXES / _PARTS:  # an excess that falls with the box is the enclosure's own
            is_suspect &= excess > before[3] / 2
        in_time = (is_suspect | ~(is_followed | has_front)) & ~is_short
        unseen = whole.width > np.maximum(4 * line.width, np.nan_to_num(whole.width, posinf=0).max() / 4)
        in_space = ~in_time & unseen & ((high - low)[axes].max(0, initial=0.0) > cell) & (amplitude < whole.width * 4)
        in_space &= in_space.sum() * 2 ** len(axes) < _MOST_BOXES

        done = ~in_time & ~in_space
        breaks.append(np.array([low[3], high[3]])[:, done & is_short & (may_break | ~is_followed)])
        slopes = np.abs(_DERIVATIVES @ (terms * (is_followed & ~is_short))).max(1) / half ** np.array([[1], [2], [3]])
        slopes[0] = np.where(has_front & ~is_short, seen / (2 * half), slopes[0])
        fronts = np.zeros(len(half))
        if is_front:
            per_cell = (whole.width - line.width) * cell / (high - low)[axes].max(0)
            fronts = (
                (whole.low <= 0)
                * (whole.high >= 0)
                * slopes[0]
                / (_FRONT * np.fmax(per_cell, amplitude / 1000) + 1e-300)
            )
        levels.append(np.vstack([low[3], high[3], seen, fronts, slopes])[:, done])
        boxes[2, 3] = excess
        boxes, horizon = _refined(boxes, in_time, in_space, axes, horizon)

    amplitude = max(amplitude, 1e-300)
    stretches = [
        np.array([start, end, np.max([front, *((each / amplitude) ** (1 / k) for k, each in enumerate(slopes, 1))], 0)])
        for start, end, _, front, *slopes in levels
    ]
    _, ends, seen, *_ = np.hstack(levels)
    later = np.argsort(-ends)
    changes = ends[later][np.cumsum(seen[later]) > _HIDDEN * amplitude]
    return Scan(horizon, extremes, stretches, np.hstack(breaks), float(changes.max(initial=-np.inf)))


def _refined(boxes: Floats, in_time: Bools, in_space: Bools, axes: list[int], horizon: float) -> tuple[Floats, float]:
    across = boxes[..., in_space]
    for axis in axes:
        across = _divided(across, axis, 2)
    boxes = np.concatenate([_divided(boxes[..., in_time], 3, _PARTS), across], -1)
    if boxes.shape[-1] > 2 * _MOST_BOXES:
        horizon = min(horizon, np.partition(boxes[1, 3], _MOST_BOXES)[_MOST_BOXES])
    return boxes[..., boxes[0, 3] < horizon], horizon


def _divided(boxes: Floats, axis: int, count: int) -> Floats:
    parts, (low, high) = np.repeat(boxes[..., None], count, -1), boxes[:2, axis]
    edges = np.linspace(low, high, count + 1, axis=-1)
    parts[0, axis], parts[1, axis] = edges[:, :-1], edges[:, 1:]
    return parts.reshape(*boxes.shape[:2], -1)
