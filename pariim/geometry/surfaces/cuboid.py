"""A box with sharp or rounded edges: all that lies within the corner radius of a smaller box, its core."""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.polynomials import norm
from pariim.geometry.shapes.site import Site
from pariim.geometry.surfaces.mesh import Mesh, sheet, together, unit
from pariim.geometry.surfaces.shape import Feet, Hits, Lines, Shape, aligned, between_planes, through

_SHARP = 1e-4  # cells: a smaller radius is none
_MOST_STEPS = 60


class Cuboid(Shape):
    def __init__(self, size: Floats, radius: float, site: Site, sense: int) -> None:
        super().__init__(site, sense)
        # A fixed slab that lies along a periodic axis covers the same ground once it overlaps its own copies.
        wraps = aligned(site) & site.box.periodic[:, None] & (not site.moves)
        size = np.minimum(size, np.where(wraps, 1.25 * site.box.lengths[:, None] + 2 * radius, np.inf).min(0))
        self._half = size / 2 + self.growth
        self._radius = radius + self.growth if radius > _SHARP * self.spacing else 0.0
        self._core = (size / 2 - radius if self._radius else self._half)[:, None]
        self.bounds = np.array([np.zeros(3), self._half])

    def hits(self, lines: Lines) -> Hits:
        firsts, lasts = np.moveaxis([between_planes(*each) for each in zip(*lines[:2], self._half)], 1, 0)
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
