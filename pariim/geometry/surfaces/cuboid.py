"""A box with sharp or rounded edges: all that lies within the corner radius of a smaller box, its core."""

from functools import cached_property

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import gauss_rule, norm
from pariim.geometry.surfaces.mesh import Mesh, sheet, together, unit
from pariim.geometry.surfaces.quadrature import triangles_between
from pariim.geometry.surfaces.shape import Shape, between_planes, through
from pariim.geometry.wall import Feet, Hits, Lines, Rule

_SHARP = 1e-4  # cells: a smaller radius is none
_MOST_STEPS = 60  # a grazing line only halves its distance in each
_MOST_ACROSS = 500  # cells: 1.5 million stations. A larger box is mostly out of sight, and gets a mesh
_TAU, _WEIGHTS = gauss_rule(3)


class Cuboid(Shape):
    def __init__(self, size: Floats, radius: float, placement: Placement, sense: int) -> None:
        super().__init__(placement, sense)
        size = placement.without_spare_periods(size, radius)
        self._half = size / 2 + self.growth
        self._radius = radius + self.growth if radius > _SHARP * self.spacing else 0.0
        self._core = (size / 2 - radius if self._radius else self._half)[:, None]
        self.bounds = np.array([np.zeros(3), self._half])

    def hits(self, lines: Lines) -> Hits:
        firsts, lasts = np.array([between_planes(*each) for each in zip(*lines[:2], self._half)]).swapaxes(0, 1)
        met = np.flatnonzero(firsts.max(0) < lasts.min(0))
        line, along, entering = through(met, firsts.max(0)[met], lasts.min(0)[met])
        if not self._radius:
            axis = np.concatenate([firsts.argmax(0)[met], lasts.argmin(0)[met]])
            normal = np.eye(3)[:, axis] * -entering * np.sign(lines.direction[axis])
            return Hits(line, along, entering, normal, np.zeros((3, 3, len(line))))
        first, last = self._approach(lines.origins[:, line], lines.direction, along, entering).reshape(2, -1)
        line, along, entering = through(met[first < last], first[first < last], last[first < last])
        away = self._from_core(lines.origins[:, line] + np.outer(lines.direction, along))
        normal = unit(away)
        bending = (np.eye(3)[..., None] * (away != 0) - normal * normal[:, None]) / self._radius
        return Hits(line, along, entering, normal, bending)

    def _from_core(self, points: Floats) -> Floats:
        return points - np.clip(points, -self._core, self._core)

    def _approach(self, origins: Floats, direction: Floats, along: Floats, sense: np.ndarray) -> Floats:
        """Newton's method from outside, which cannot overshoot, as the distance is convex. NaN for a miss."""
        along, busy = along.copy(), np.arange(len(along))
        for _ in range(_MOST_STEPS):
            away = self._from_core(origins[:, busy] + np.outer(direction, along[busy]))
            gap, closing = norm(away) - self._radius, -sense[busy] * (direction @ unit(away))
            is_short = gap > 1e-12 * self.spacing + 1e-15 * np.abs(along[busy])
            busy, gap, closing = busy[is_short], gap[is_short], closing[is_short]
            if not len(busy):
                break
            along[busy] += sense[busy] * gap / np.where(closing > 1e-12, closing, np.nan)
        return along

    def feet(self, points: Floats) -> Feet:
        away, past = self._from_core(points), np.abs(points) - self._core
        face = np.eye(3)[:, past.argmax(0)] * np.where(points < 0, -1, 1)
        is_outside = norm(away) > 1e-11 * self.spacing
        normal = np.where(is_outside, unit(away), face)
        distance = np.where(is_outside, norm(away), past.max(0)) - self._radius
        return Feet(points - distance * normal, normal, distance)

    def triangulate(self) -> Mesh:
        breaks = [np.unique([0.0, core, half]) for core, half in zip(self._core[:, 0], self._half)]
        faces = []
        for axis in range(3):
            u, v = np.meshgrid(breaks[(axis + 1) % 3], breaks[(axis + 2) % 3])
            points = np.roll([np.full(u.size, self._half[axis]), u.ravel(), v.ravel()], axis, 0)
            nodes = np.arange(u.size).reshape(u.shape)
            faces.append(Mesh.plain(self.project(points), sheet(nodes[:, :-1], nodes[:, 1:])))
        return self.from_octant(together(faces).welded())

    @cached_property
    def rule(self) -> Rule | None:
        """Gauss's on the faces of the sharp box, moved onto the rounded one."""
        if 2 * self._half.max() > _MOST_ACROSS * self.spacing:
            return None
        lines, points, weights = [self._gauss_line(axis) for axis in range(3)], [], []
        for axis in range(3):
            factors = [(self._half[axis] * np.array([-1, 1]), np.ones(2)) if k == axis else lines[k] for k in range(3)]
            places, products = (np.reshape(np.meshgrid(*column), (3, -1)) for column in zip(*factors))
            away = self._from_core(places)
            shrinking = (self._radius / norm(away)) ** (away != 0).sum(0) if self._radius else 1.0
            points.append(places)
            weights.append(products.prod(0) * shrinking)
        position, normal, _ = self.feet(np.hstack(points))
        return Rule(position, normal, np.hstack(weights), triangles_between(self.mesh, position))

    def _gauss_line(self, axis: int) -> tuple[Floats, Floats]:
        core, half = self._core[axis, 0], self._half[axis]
        stretches = [(-half, -core), (-core, core), (core, half)]
        counts = [int(np.ceil((b - a) / (3.001 * self.spacing))) for a, b in stretches]
        breaks = np.hstack([*(np.linspace(a, b, n, endpoint=False) for (a, b), n in zip(stretches, counts)), half])
        widths = np.diff(breaks)
        return (breaks[:-1, None] + np.outer(widths, _TAU)).ravel(), np.outer(widths, _WEIGHTS).ravel()
