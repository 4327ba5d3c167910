"""A body's wall: closed loops of polynomial segments, with the solid on their left."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.geometry.curves.pieces import Loop, Resolution, divide
from pariim.geometry.curves.proximity import Proximity
from pariim.geometry.polynomials import NODES, cross, evaluate, gauss_rule, interpolate, lengths, norm, normals

INFLATION = 1e-8  # cells: a node exactly on a wall is solid, and bodies that touch overlap
_LONGEST_MITRE = 4.0  # inflations
_NEGLIGIBLE = 1e-6  # cells: a shorter segment, such as the flat of a fully rounded rectangle, is left out


@dataclass(frozen=True)
class Curve:
    coefficients: Floats  # (segment, axis, power), in the body's own frame
    successor: Ints  # the segments of one loop are stored together and in order

    @cached_property
    def vertices(self) -> Floats:
        """(axis, segment): where each segment starts."""
        return np.ascontiguousarray(self.coefficients[..., 0].T)

    @cached_property
    def lengths(self) -> Floats:
        return lengths(self.coefficients)

    @cached_property
    def loops(self) -> list[Ints]:
        """The segments of each loop."""
        segments = np.arange(len(self.successor))
        return np.split(segments, np.flatnonzero(self.successor <= segments)[:-1] + 1)

    @cached_property
    def senses(self) -> Floats:
        """For each segment, +1 if its loop runs counter-clockwise and -1 otherwise."""
        tau, weights = gauss_rule(7)
        levers = evaluate(self.coefficients, tau) - self.vertices[:, :1, None]
        swept = cross(levers, evaluate(self.coefficients, tau, 1)) @ weights
        return np.concatenate([np.full(len(loop), np.sign(swept[loop].sum())) for loop in self.loops])

    @cached_property
    def samples(self) -> Floats:
        """(axis, point): the vertices, and the points halfway between them."""
        return evaluate(self.coefficients, np.array([0.0, 0.5])).reshape(2, -1)

    @cached_property
    def bounds(self) -> Floats:
        """The middle and the half sizes of a rectangle that holds the curve."""
        bulge = 0.03 * np.repeat(self.lengths, 2)  # the most that a segment strays from its samples' chords
        low, high = (self.samples - bulge).min(1), (self.samples + bulge).max(1)
        return np.array([high + low, high - low]) / 2

    @cached_property
    def _proximity(self) -> Proximity:
        return Proximity(self.coefficients)

    @cached_property
    def end_normals(self) -> tuple[Floats, Floats, Floats]:
        """Each is (axis, segment): at the end of the segment before it, at its own start, and at its own end."""
        starts, ends = np.moveaxis(normals(self.coefficients, NODES[[0, -1]]), -1, 0)
        return ends[:, np.argsort(self.successor)], starts, ends

    @cached_property
    def _vertex_normals(self) -> Floats:
        """Not of unit length. At a corner they halve the angle, and so tell inside from outside."""
        before, starts, _ = self.end_normals
        return starts + before

    def signed_distance(self, points: Floats) -> Floats:
        """Of points in the body's own frame: negative in the solid."""
        return self.distance_and_direction(points)[0]

    def distance_and_direction(self, points: Floats) -> tuple[Floats, Floats]:
        """The signed distance, and its gradient."""
        distance, foot, _ = self.feet(points)
        return distance, (points - foot) / np.where(distance, distance, 1.0)

    def feet(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The signed distance, the nearest point on the curve, and a normal there of any length."""
        segment, tau, distance = self._proximity.nearest(points)
        coefficients = self.coefficients[segment]
        vertex_normal = self._vertex_normals[:, np.where(tau > 0.5, self.successor[segment], segment)]
        normal = np.where(np.abs(tau - 0.5) > 0.5 - 1e-11, vertex_normal, normals(coefficients, tau[:, None])[..., 0])
        foot = evaluate(coefficients, tau[:, None])[..., 0]
        return np.copysign(distance, dot(points - foot, normal)), foot, normal

    def quadrature(self) -> tuple[Floats, Floats]:
        """Points all round it, and for each the normal into the fluid times the length that it stands for."""
        tau, weights = gauss_rule(4)
        slopes = (evaluate(self.coefficients, tau, 1) * weights).reshape(2, -1)
        return evaluate(self.coefficients, tau).reshape(2, -1), np.array([slopes[1], -slopes[0]])


def build_curve(loops: list[Loop], resolution: Resolution, offset: Floats, fluid_inside: bool) -> Curve:
    parts = [_loop_segments(loop, resolution, fluid_inside) for loop in loops]
    coefficients, counts = np.concatenate(parts), np.array([len(part) for part in parts])
    coefficients[..., 0] += offset
    successor = np.arange(len(coefficients)) + 1
    successor[np.cumsum(counts) - 1] -= counts
    return Curve(coefficients, successor)


def _loop_segments(loop: Loop, resolution: Resolution, reverse: bool) -> Floats:
    values = np.concatenate([divide(piece, resolution) for piece in loop], 1)
    chords = norm(values[..., -1] - values[..., 0])
    values = values[:, chords >= min(_NEGLIGIBLE * resolution.spacing, chords.max() / 100)]
    return interpolate(_inflated(values[:, ::-1, ::-1] if reverse else values, INFLATION * resolution.spacing))


def _inflated(values: Floats, distance: float) -> Floats:
    """The nodes of one loop moved into the fluid, each segment ending exactly where the next begins."""
    normal = normals(interpolate(values), NODES)
    before, after = np.roll(normal[..., -1], 1, 1), normal[..., 0]
    mitre = (before + after) / np.maximum(1 + dot(before, after), 1e-12)
    starts = values[..., 0] + distance * mitre / np.maximum(1, norm(mitre) / _LONGEST_MITRE)
    moved = values + distance * normal
    first, last = starts - moved[..., 0], np.roll(starts, -1, 1) - moved[..., -1]
    return moved + first[..., None] * (1 - NODES) + last[..., None] * NODES
