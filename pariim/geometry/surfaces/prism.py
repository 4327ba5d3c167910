"""A 2D shape, drawn out along its own z."""

from functools import cached_property

import numpy as np
from scipy.spatial import Delaunay

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.curves.curve import Curve
from pariim.geometry.curves.pieces import TooIntricate
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import evaluate, gauss_rule, norm, normals
from pariim.geometry.surfaces.mesh import MOST_TRIANGLES, Mesh, sheet, unit
from pariim.geometry.surfaces.shape import Shape, between_planes, through
from pariim.geometry.wall import Feet, Hits, Lines, Rule

_TAU, _WEIGHTS = gauss_rule(2)


class Prism(Shape):
    """It lies between two `ends` along z. If endless it goes on beyond them, where the box does not see it."""

    def __init__(self, curve: Curve, ends: Floats, is_endless: bool, placement: Placement) -> None:
        super().__init__(placement, curve.sense)
        self._curve, self._sense, self.is_endless, self.is_closed = curve, curve.sense, is_endless, not is_endless
        self._middle, self._half = float(ends.mean()), float(np.ptp(ends)) / 2 + (0.0 if is_endless else self.growth)
        self.bounds = np.column_stack([curve.bounds, [self._middle, self._half]])
        self.spans = placement.aligned[:, 2] & placement.box.periodic & is_endless

    def hits(self, lines: Lines) -> Hits:
        line, along, normal, bending = self._round_the_side(lines)
        if not self.is_endless:
            heights, rise = lines.origins[2, line] - self._middle, lines.direction[2]
            planes = np.array(between_planes(heights, rise, self._half))
            at_end = np.array([along[0] < planes[0], along[1] > planes[1]])
            along, bending = np.where(at_end, planes, along), bending * ~at_end
            normal = np.where(at_end, np.outer([0, 0, np.sign(rise)], [-1, 1])[..., None], normal)
        met = along[0] < along[1]
        columns = normal[..., met].reshape(3, -1), bending[..., met].reshape(3, 3, -1)
        return Hits(*through(line[met], *along[:, met]), *columns)

    def _round_the_side(self, lines: Lines) -> tuple[Ints, Floats, Floats, Floats]:
        """The stretches of lines within the endless shape. The last two axes run over their ends, and over them."""
        flat, direction = float(np.hypot(*lines.direction[:2])), unit(lines.direction[:2])
        if flat < 1e-12:
            line = np.flatnonzero(self._sense * self._curve.feet(lines.origins[:2]).distance < 0)
            along = np.outer([-np.inf, np.inf], np.ones(len(line)))
            return line, along, np.zeros((3, 2, len(line))), np.zeros((3, 3, 2, len(line)))
        # Lines that differ only in z have one shadow on the section.
        sideways = np.array([-direction[1], direction[0]])
        heights, shadow = np.unique(sideways @ lines.origins[:2], return_inverse=True)
        found = self._curve.hits(Lines(np.outer(sideways, heights), direction))
        entering = self._sense * found.entering
        order = np.lexsort((-entering, found.along, found.line))
        pairs = order[np.diff(np.cumsum(entering[order]) > 0, prepend=False)].reshape(-1, 2).T
        first, end = (np.searchsorted(found.line[pairs[0]], shadow, side) for side in ("left", "right"))
        line = np.repeat(np.arange(len(shadow)), end - first)
        hit = pairs[:, np.arange(len(line)) + (end - np.cumsum(end - first))[line]]
        normal, bending = np.zeros((3, *hit.shape)), np.zeros((3, 3, *hit.shape))
        normal[:2], bending[:2, :2] = self._sense * found.normal[:, hit], self._sense * found.bending[..., hit]
        return line, (found.along[hit] - direction @ lines.origins[:2, line]) / flat, normal, bending

    def feet(self, points: Floats) -> Feet:
        foot, normal, across = self._curve.feet(points[:2])
        across, height = self._sense * across, points[2] - self._middle
        past = np.full(len(height), -np.inf) if self.is_endless else np.abs(height) - self._half
        on_side, on_end = (across > 0) | (across > past), (past > 0) | (past >= across)
        level = np.where(on_end, self._middle + np.copysign(self._half, height), points[2])
        foot = np.vstack([np.where(on_side, foot, points[:2]), level])
        normal = np.vstack([self._sense * normal * (across > past), np.copysign(past >= across, height)])
        return Feet(foot, normal, np.copysign(norm(points - foot), np.maximum(across, past)))

    def _divisions(self, cells: float) -> int:
        """Of the length, into stretches of at most so many cells."""
        width = (
            float(np.abs(self.placement.pose.rotation[:, 2]) @ self.placement.box.widths)
            if self.placement.aligned[:, 2].any()
            else 0
        )
        count = int(np.ceil(2 * self._half / (cells * (width or self.spacing)) - 1e-6))
        if 4 * count * len(self._curve.successor) > MOST_TRIANGLES:
            raise TooIntricate
        return count

    def _tube(self, ring: Floats, fractions: Floats) -> Mesh:
        """From two points on each segment, repeated at these fractions of the length."""
        heights, count = self._middle + self._half * (2 * fractions - 1), ring.shape[1]
        ahead = np.column_stack([np.arange(1, count, 2), 2 * self._curve.successor]).ravel()
        starts = count * np.arange(len(heights))[:, None]
        points = np.vstack([np.tile(ring, len(heights)), np.repeat(heights, count)])
        return Mesh.plain(points, sheet(starts + np.arange(count), starts + ahead)[:, :: self._sense])

    def triangulate(self) -> Mesh:
        ring = self._curve.samples
        tube = self._tube(ring, np.linspace(0, 1, self._divisions(1.25) + 1))
        if self.is_endless:
            return tube
        inner, lid = self._lid(ring)
        count, rim = tube.points.shape[1], ring.shape[1]
        levels = np.repeat(self._middle + self._half * np.array([-1, 1]), inner.shape[1])
        lower = np.where(lid < rim, lid, lid - rim + count)
        upper = np.where(lid < rim, lid + count - rim, lower + inner.shape[1])
        points = np.hstack([tube.points, np.vstack([np.tile(inner, 2), levels])])
        return Mesh.plain(points, np.vstack([tube.triangles, lower[:, ::-1], upper]))

    def _lid(self, ring: Floats) -> tuple[Floats, Ints]:
        """Points within the ring, and the triangles between the ring's and these."""

        def is_within(points: Floats, cells: float) -> Bools:
            return self._sense * self._curve.feet(points).distance < -cells * self.spacing

        middle, half = self._curve.bounds
        counts = np.ceil(half / self.spacing)
        if 8 * counts.prod() > MOST_TRIANGLES:
            raise TooIntricate
        lines = (at + self.spacing * np.arange(0.5 - count, count) for at, count in zip(middle, counts))
        inner = np.array(np.meshgrid(*lines)).reshape(2, -1)
        points = np.hstack([ring, inner[:, is_within(inner, 0.5)]])
        triangles = Delaunay(points.T).simplices
        return points[:, ring.shape[1] :], triangles[is_within(points[:, triangles].mean(-1), 1e-6)]

    @cached_property
    def rule(self) -> Rule | None:
        """The product of Gauss's rules, or of Gauss's round it and an even one along a period."""
        if not self.is_endless:
            return None
        count = max(self._divisions(1.25), 4) if self.spans.any() else self._divisions(2.5)
        tau, weights = (np.array([0.5]), np.ones(1)) if self.spans.any() else (_TAU, _WEIGHTS)
        coefficients = self._curve.coefficients
        tube = self._tube(
            evaluate(coefficients, _TAU).reshape(2, -1), (np.arange(count)[:, None] + tau).ravel() / count
        )
        lengths = (norm(evaluate(coefficients, _TAU, 1)) * _WEIGHTS).ravel()
        weight = np.outer(np.tile(weights, count) * 2 * self._half / count, lengths).ravel()
        normal = np.tile(self._sense * normals(coefficients, _TAU).reshape(2, -1), count * len(tau))
        return Rule(tube.points, np.vstack([normal, np.zeros(len(weight))]), weight, tube.triangles)
