"""The part of each wall that the fluid touches."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.bodies.solid import Solid, gaps
from pariim.geometry.box import Box
from pariim.geometry.curves.curve import INFLATION
from pariim.geometry.curves.proximity import Proximity
from pariim.geometry.polynomials import NODES, evaluate, interpolate, normals

if TYPE_CHECKING:  # a 2D run does not wait for these to load
    from pariim.geometry.surfaces.skin import Skin

_COINCIDENT = 0.3 * INFLATION  # cells: faces this close are one face, while those that only touch overlap by more
_SLIVER = 1e-6  # cells
_UNEVEN = np.array([1e-7, 0.7e-7, 0.4e-7])  # cells: settles which of two places equally far from the middle is nearer
_REACH = 2.0  # cells: more than half of any segment near the box
_SAMPLES = np.linspace(0, 1, 65)
_NARROWINGS = 6


@dataclass(frozen=True)
class Wetted:
    """Stretches of a curve, each within one of its segments."""

    segment: Ints
    start: Floats  # in that segment's tau
    end: Floats
    coefficients: Floats  # of the stretches themselves, in the body's own frame

    @cached_property
    def proximity(self) -> Proximity:
        return Proximity(self.coefficients)

    @cached_property
    def samples(self) -> Floats:
        return evaluate(self.coefficients, NODES[[0, 3, -1]]).reshape(2, -1)

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        """The feet, the normals there, and distances that have no sign. One that equals `reach` has no foot."""
        segment, tau, distance = self.proximity.nearest(points, reach)
        coefficients, tau = self.coefficients[segment], tau[:, None]
        return evaluate(coefficients, tau)[..., 0], normals(coefficients, tau)[..., 0], distance


def wetted_parts(solids: list[Solid], box: Box) -> list["Wetted | Skin"]:
    """Moving walls stay clear of everything, so they are wet all over and cover only what a container hides."""
    bounds = np.array([solid.bounds(0.0) for solid in solids])
    contains = np.array([solid.fluid_inside for solid in solids], bool)
    fixed = np.array([not solid.moves for solid in solids], bool)
    parts: list[Wetted | Skin] = []
    for index, solid in enumerate(solids):
        covers = contains | (fixed & (gaps(bounds, bounds[index], box) < _REACH * box.spacing))
        others = [(solids[other], other < index) for other in np.flatnonzero(covers) if other != index]
        exposure = partial(_exposure, solid, others, box)
        if len(box.lower) == 3:
            from pariim.geometry.surfaces import skin

            parts.append(skin.Skin(solid.surface, None if solid.moves else exposure))
        else:
            parts.append(_whole(solid) if solid.moves else _exposed(solid, exposure, box))
    return parts


def _whole(solid: Solid) -> Wetted:
    count = len(solid.curve.successor)
    return Wetted(np.arange(count), np.zeros(count), np.ones(count), solid.curve.coefficients)


def _exposure(solid: Solid, others: list[tuple[Solid, bool]], box: Box, own: Floats) -> Floats:
    """Positive at wet points of a wall, and never larger than the distance to where that changes.

    Of two faces that coincide, the earlier body's counts, and within one body the one nearer to its middle.
    """
    points, reach, tie = solid.motion.start.place(own), _REACH * box.spacing, _COINCIDENT * box.spacing
    exposure = np.minimum(-box.beyond(points), reach)
    for other, earlier in others:
        exposure = np.minimum(exposure, other.clearance(points, 0.0, box, reach) - (tie if earlier else -tie))
    middle, half = solid.bounds(0.0)
    for shift in box.shifts(-2 * half - reach, 2 * half + reach):
        if shift.any() and not shift[solid.spans].any():
            nearer = (points.T - middle) @ shift > shift @ (shift / 2 + _UNEVEN[: len(shift)] * box.spacing)
            outside = solid.outside((points.T - shift).T, 0.0, reach)
            exposure = np.minimum(exposure, outside - np.where(nearer, tie, -tie))
    return exposure


def _exposed(solid: Solid, exposure: Callable[[Floats], Floats], box: Box) -> Wetted:
    curve = solid.curve

    def wet(segment: Ints, tau: Floats) -> Bools:
        points = evaluate(curve.coefficients[segment], tau)
        return exposure(points.reshape(2, -1)).reshape(points.shape[1:]) > 0

    at_middles = exposure(evaluate(curve.coefficients, np.array([0.5]))[..., 0])
    doubtful = np.flatnonzero(np.abs(at_middles) < 0.6 * curve.lengths)
    if not len(doubtful) and at_middles.min() > 0:
        return _whole(solid)
    segment, start, end = _stretches(len(at_middles), *_cuts(wet, doubtful))
    sliver = (end - start < 1) & ((end - start) * curve.lengths[segment] < _SLIVER * box.spacing)
    keep = wet(segment, (start + end)[:, None] / 2)[:, 0] & ~sliver
    segment, start, end = segment[keep], start[keep], end[keep]
    nodes = evaluate(curve.coefficients[segment], start[:, None] + (end - start)[:, None] * NODES)
    return Wetted(segment, start, end, interpolate(nodes))


def _cuts(wet: Callable[[Ints, Floats], Bools], doubtful: Ints) -> tuple[Ints, Floats]:
    """Where these segments change between wet and dry."""
    rows, columns = np.nonzero(np.diff(wet(doubtful, _SAMPLES)))
    segment, low, width = doubtful[rows], _SAMPLES[columns], _SAMPLES[1]
    for _ in range(_NARROWINGS if len(segment) else 0):
        low = low + width * _SAMPLES[np.diff(wet(segment, low[:, None] + width * _SAMPLES)).argmax(1)]
        width *= _SAMPLES[1]
    return segment, low + width / 2


def _stretches(count: int, cut_segment: Ints, cut_tau: Floats) -> tuple[Ints, Floats, Floats]:
    segment, start = np.append(np.arange(count), cut_segment), np.append(np.zeros(count), cut_tau)
    order = np.lexsort((start, segment))
    segment, start = segment[order], start[order]
    following = np.roll(start, -1)
    return segment, start, np.where(following > 0, following, 1.0)
