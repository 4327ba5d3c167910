"""Smooth pieces of a wall, and their division into segments that one polynomial can follow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.geometry.polynomials import NODES, evaluate, interpolate, norm, normals, turning

# With these, tests/geometry/test_shapes.py finds the segments on the wall, and perimeters and areas exact.
LONGEST = 1.4999  # cells, of a segment or a mesh's edge; not round, so that mirror images are divided alike
LARGEST_TURN = 0.1999  # radians. A segment then strays from its chord by under 1/40 of its length
_SHORTEST = 1e-5  # cells
_NARROWEST = 1e-12  # of the parameter
_TOLERANCE = 5e-12  # cells
_CHECKS = (NODES[1:] + NODES[:-1]) / 2
_MOST_PARTS = 8  # at a time, so that only what lies near the box is divided finely
_MOST_SEGMENTS = 500_000
_MOST_ROUNDS = 60  # each at least halves a segment, so more would pass the round-off


class TooIntricate(Exception):
    """A wall needs more segments than any grid could use."""


@dataclass(frozen=True)
class Piece:
    """`trace` maps parameters to points (axis, ...), and is smooth between neighbouring `breaks`."""

    trace: Callable[[Floats], Floats]
    breaks: Floats


Loop = list[Piece]  # end to end, with the inside of the shape on their left


@dataclass(frozen=True)
class Resolution:
    spacing: float
    magnitude: float  # of the lab coordinates, whose round-off a trace may carry
    remoteness: Callable[[Floats], Floats]  # of points (axis, point): how far they stay from any node, or 0


def line(start: Floats, end: Floats) -> Piece:
    return Piece(lambda s: np.multiply.outer(start, 1 - s) + np.multiply.outer(end, s), np.array([0.0, 1.0]))


def bend(center: Floats, radius: float, first: float, last: float) -> Piece:
    """Part of a circle, from one angle to another."""
    return Piece(
        lambda s: np.array([center[0] + radius * np.cos(s), center[1] + radius * np.sin(s)]), np.array([first, last])
    )


def divide(piece: Piece, resolution: Resolution) -> Floats:
    """Points at the nodes of each segment, (axis, segment, node)."""
    breaks = piece.breaks
    for _ in range(_MOST_ROUNDS):
        start, width = breaks[:-1, None], np.diff(breaks)[:, None]
        values = piece.trace(start + width * NODES)
        parts = _parts(values, piece.trace(start + width * _CHECKS), resolution)
        # What is still rough on so short a stretch is a corner or a gap in the trace: a straight segment bridges it.
        short = norm(np.diff(values)).sum(-1) < _SHORTEST * resolution.spacing
        bridged = (parts > 1) & (short | (np.abs(width[:, 0]) < _NARROWEST * np.abs(breaks).max()))
        parts[bridged] = 1
        if parts.max() == 1:
            return np.where(bridged[:, None], values[..., :1] * (1 - NODES) + values[..., -1:] * NODES, values)
        if parts.sum() > _MOST_SEGMENTS:
            break
        parent = np.repeat(np.arange(len(parts)), parts)
        place = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
        breaks = np.append(start[parent, 0] + width[parent, 0] * place / parts[parent], breaks[-1])
    raise TooIntricate


def _parts(values: Floats, checks: Floats, resolution: Resolution) -> Ints:
    """Into how many equal parts each segment should be cut."""
    coefficients, spacing = interpolate(values), resolution.spacing
    length, slopes = norm(np.diff(values)).sum(-1), evaluate(coefficients, NODES, 1)
    turn = np.abs(turning(slopes[..., :-1], slopes[..., 1:])).sum(-1)
    remoteness = resolution.remoteness(values.reshape(2, -1)).reshape(values.shape[1:]).min(-1)
    error = np.abs(dot(evaluate(coefficients, _CHECKS) - checks, normals(coefficients, _CHECKS))).max(-1)
    tolerance = np.maximum(_TOLERANCE * spacing, 1e-14 * (np.abs(values).max() + resolution.magnitude))
    excess = [length / np.maximum(LONGEST * spacing, remoteness / 2), turn / LARGEST_TURN, 1 + (error > tolerance)]
    return np.minimum(np.ceil(np.max(excess, 0)), _MOST_PARTS).astype(np.int64)
