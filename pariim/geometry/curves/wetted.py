"""The stretches of a curve that the fluid touches."""

from functools import cached_property

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.curves import features
from pariim.geometry.curves.loops import Loops
from pariim.geometry.curves.proximity import Proximity
from pariim.geometry.polynomials import NODES, evaluate, gauss_rule, interpolate, lengths, norm, normals, turning
from pariim.geometry.wall import LEAST_TURN, WITHIN, AtPoints, Feet, Rule, Wetted

_SLIVER = 1e-6  # cells
_SAMPLES = np.linspace(0, 1, 65)
_NARROWINGS = 6  # each to one of those 64 parts, which finds a cut to 2e-13 of its segment
_TAU, _WEIGHTS = gauss_rule(3)


class Stretches(Wetted):
    """Each lies within one `segment`, from a `start` to an `end` in that one's tau."""

    def __init__(self, curve: Loops, exposure: AtPoints | None) -> None:
        self._curve, self.coefficients = curve, curve.coefficients
        count = len(curve.successor)
        self.segment: Ints = np.arange(count)
        self.start, self.end = np.zeros(count), np.ones(count)
        if exposure:
            self._trim(exposure)
        self.samples = evaluate(self.coefficients, NODES[[0, 3, -1]]).reshape(2, -1)

    def on(self, curve: Loops) -> "Stretches":
        """The same stretches of the same segments, which have moved."""
        moved = Stretches(curve, None)
        if len(self.segment) != len(moved.segment) or (self.end - self.start < 1).any():
            moved._keep(self.segment, self.start, self.end)
            moved.samples = evaluate(moved.coefficients, NODES[[0, 3, -1]]).reshape(2, -1)
        return moved

    def _trim(self, exposure: AtPoints) -> None:
        curve = self._curve
        at_middles = exposure(evaluate(curve.coefficients, np.array([0.5]))[..., 0])
        doubtful = np.flatnonzero(np.abs(at_middles) < 0.6 * curve.lengths)
        if not len(doubtful) and at_middles.min() > 0:
            return
        segment, start, end = _between(len(at_middles), *_cuts(curve, exposure, doubtful))
        sliver = (end - start < 1) & ((end - start) * curve.lengths[segment] < _SLIVER * curve.spacing)
        keep = _is_wet(curve, exposure, segment, (start + end)[:, None] / 2)[:, 0] & ~sliver
        self._keep(segment[keep], start[keep], end[keep])

    def _keep(self, segment: Ints, start: Floats, end: Floats) -> None:
        self.segment, self.start, self.end = segment, start, end
        self.coefficients = interpolate(evaluate(self._curve.coefficients[segment], self._at(NODES)))

    def _at(self, fractions: Floats) -> Floats:
        """(stretch, fraction): the segments' tau."""
        return self.start[:, None] + (self.end - self.start)[:, None] * fractions

    @cached_property
    def _proximity(self) -> Proximity:
        return Proximity(self.coefficients)

    def nearest(self, points: Floats, reach: float) -> Feet:
        segment, tau, distance = self._proximity.nearest(points, reach)
        coefficients, tau = self.coefficients[segment], tau[:, None]
        return Feet(evaluate(coefficients, tau)[..., 0], normals(coefficients, tau)[..., 0], distance)

    @cached_property
    def rule(self) -> Rule:
        curve, segment, tau = self._curve, np.repeat(self.segment, len(_TAU)), self._at(_TAU).reshape(-1, 1)
        coefficients = curve.coefficients[segment]
        weight = np.outer(self.end - self.start, _WEIGHTS).ravel() * norm(evaluate(coefficients, tau, 1))[:, 0]
        position, normal = evaluate(coefficients, tau)[..., 0], normals(coefficients, tau)[..., 0]
        tangent = curve.senses[segment] * np.array([-normal[1], normal[0]])
        arc = curve.arcs(segment, lengths(coefficients, tau[:, 0]))
        order = np.argsort(arc, kind="stable")
        return Rule(position[:, order], normal[:, order], weight[order], tangent=tangent[:, order], arc=arc[order])

    def sharp_points(self, widths: AtPoints) -> Floats:
        curve = self._curve
        (arriving, starts, ends), before = curve.end_normals, np.argsort(curve.successor)
        at_vertex, along, width = turning(arriving, starts), turning(starts, ends), widths(curve.vertices)
        sharp = np.zeros(len(before), bool)
        for loop in curve.loops:
            # Three times round, so that the stretch about a vertex may pass the loop's start.
            arc = np.cumsum(np.tile(np.column_stack([np.zeros(len(loop)), curve.lengths[loop]]).ravel(), 3))
            angle = np.cumsum(np.tile(np.column_stack([at_vertex[loop], along[loop]]).ravel(), 3))
            middle, half = arc[2 * len(loop) : 4 * len(loop) : 2], WITHIN * width[loop] / 2
            sharp[loop] = np.interp(middle + half, arc, angle) - np.interp(middle - half, arc, angle) > LEAST_TURN
        leaves_wet = np.isin(np.arange(len(before)), self.segment[self.start < 1e-3])
        return curve.vertices[:, sharp & leaves_wet & np.isin(before, self.segment[self.end > 1 - 1e-3])]

    def describe(self, width: float, widths: AtPoints) -> str:
        return features.describe(self._curve, self.coefficients, width)


def _is_wet(curve: Loops, exposure: AtPoints, segment: Ints, tau: Floats) -> Bools:
    points = evaluate(curve.coefficients[segment], tau)
    return exposure(points.reshape(2, -1)).reshape(points.shape[1:]) > 0


def _cuts(curve: Loops, exposure: AtPoints, doubtful: Ints) -> tuple[Ints, Floats]:
    """Where these segments change between wet and dry."""
    rows, columns = np.nonzero(np.diff(_is_wet(curve, exposure, doubtful, _SAMPLES)))
    segment, low, width = doubtful[rows], _SAMPLES[columns], _SAMPLES[1]
    for _ in range(_NARROWINGS if len(segment) else 0):
        changes = np.diff(_is_wet(curve, exposure, segment, low[:, None] + width * _SAMPLES))
        low, width = low + width * _SAMPLES[changes.argmax(1)], width * _SAMPLES[1]
    return segment, low + width / 2


def _between(count: int, cut_segment: Ints, cut_tau: Floats) -> tuple[Ints, Floats, Floats]:
    """The stretches into which these cuts divide so many segments."""
    segment, start = np.append(np.arange(count), cut_segment), np.append(np.zeros(count), cut_tau)
    order = np.lexsort((start, segment))
    segment, start = segment[order], start[order]
    following = np.roll(start, -1)
    return segment, start, np.where(following > 0, following, 1.0)
