"""A body's wall in 2D."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pariim.arrays import Floats, dot
from pariim.geometry.curves.hits import hits_of
from pariim.geometry.curves.loops import Loops
from pariim.geometry.curves.pieces import Loop, Resolution, divide
from pariim.geometry.curves.proximity import Proximity
from pariim.geometry.curves.wetted import Stretches
from pariim.geometry.polynomials import NODES, evaluate, gauss_rule, interpolate, norm, normals
from pariim.geometry.wall import INFLATION, AtPoints, Feet, Hits, Lines, Wall

_LONGEST_MITRE = 4.0  # inflations: a tip under 29° is cut short, as 1/sin(29°/2) is 4
_NEGLIGIBLE = 1e-6  # cells: a shorter segment, such as the flat of a fully rounded rectangle, is left out


@dataclass(eq=False)
class Curve(Loops, Wall):
    def __post_init__(self) -> None:
        self.spans, self.samples = np.zeros(2, bool), evaluate(self.coefficients, np.array([0.0, 0.5])).reshape(2, -1)
        bulge = 0.03 * np.repeat(self.lengths, 2)  # the most that a segment strays from its samples' chords
        low, high = (self.samples - bulge).min(1), (self.samples + bulge).max(1)
        self.bounds = np.array([high + low, high - low]) / 2

    @cached_property
    def _proximity(self) -> Proximity:
        return Proximity(self.coefficients)

    @cached_property
    def _vertex_normals(self) -> Floats:
        """Not of unit length. At a corner they halve the angle, and so tell inside from outside."""
        before, starts, _ = self.end_normals
        return starts + before

    def hits(self, lines: Lines) -> Hits:
        return hits_of(self.coefficients, self.successor, lines)

    def feet(self, points: Floats) -> Feet:
        segment, tau, distance = self._proximity.nearest(points)
        coefficients = self.coefficients[segment]
        vertex_normal = self._vertex_normals[:, np.where(tau > 0.5, self.successor[segment], segment)]
        normal = np.where(np.abs(tau - 0.5) > 0.5 - 1e-11, vertex_normal, normals(coefficients, tau[:, None])[..., 0])
        foot = evaluate(coefficients, tau[:, None])[..., 0]
        return Feet(foot, normal / np.maximum(norm(normal), 1e-300), np.copysign(distance, dot(points - foot, normal)))

    def quadrature(self) -> tuple[Floats, Floats]:
        tau, weights = gauss_rule(4)
        slopes = (evaluate(self.coefficients, tau, 1) * weights).reshape(2, -1)
        return evaluate(self.coefficients, tau).reshape(2, -1), np.array([slopes[1], -slopes[0]])

    def wetted(self, exposure: AtPoints | None = None) -> Stretches:
        return Stretches(self, exposure)

    def vertices_and_normals(self) -> tuple[Floats, Floats, Floats]:
        return self.vertices, *self.end_normals[:2]


def build_curve(loops: list[Loop], resolution: Resolution, offset: Floats, sense: int) -> Curve:
    parts = [_loop_segments(loop, resolution, sense < 0) for loop in loops]
    coefficients, counts = np.concatenate(parts), np.array([len(part) for part in parts])
    coefficients[..., 0] += offset
    successor = np.arange(len(coefficients)) + 1
    successor[np.cumsum(counts) - 1] -= counts
    return Curve(coefficients, successor, offset, resolution.spacing, sense)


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
