"""Spheres and ellipsoids."""

from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.spatial import ConvexHull

from pariim.arrays import Floats, dot
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import Mesh, unit
from pariim.geometry.surfaces.shape import Shape, through
from pariim.geometry.wall import Feet, Hits, Lines, Rule

_MOST_RINGS = 1000  # 1.3 million stations. A larger one is mostly out of sight, and gets a mesh
_BISECTIONS = 60  # of a logarithm that spans under 2⁶: to round-off


class Ellipsoid(Shape):
    def __init__(self, semi_axes: Floats, placement: Placement, sense: int) -> None:
        super().__init__(placement, sense)
        self._radii = (semi_axes + self.growth)[:, None]
        self.bounds, self.is_ball = np.array([np.zeros(3), self._radii[:, 0]]), not np.ptp(semi_axes)

    def hits(self, lines: Lines) -> Hits:
        origins, direction = lines.origins / self._radii, lines.direction / self._radii[:, 0]
        nearest = -(direction @ origins) / (direction @ direction)
        missed = origins + np.outer(direction, nearest)
        left = (1 - dot(missed, missed)) / (direction @ direction)
        met = np.flatnonzero(left > 0)
        line, along, entering = through(met, nearest[met] - left[met] ** 0.5, nearest[met] + left[met] ** 0.5)
        gradient = (lines.origins[:, line] + np.outer(lines.direction, along)) / self._radii**2
        return Hits(line, along, entering, unit(gradient), np.eye(3)[..., None] / self._radii**2 / norm(gradient))

    def project(self, points: Floats) -> Floats:
        return points / norm(points / self._radii)

    def feet(self, points: Floats) -> Feet:
        """The foot is a² p / (a² + λ), for the one λ above −min a² that puts it on the wall."""
        radii, least = self._radii, self._radii.min()
        foot = np.copysign(np.maximum(np.abs(points), 1e-14 * least), points)
        if not self.is_ball:
            low, high = least * np.abs(foot[radii.argmin()]), norm(radii * foot)
            for _ in range(_BISECTIONS):
                middle = np.sqrt(low * high)
                is_outside = norm(radii * foot / (radii**2 - least**2 + middle)) > 1
                low, high = np.where(is_outside, middle, low), np.where(is_outside, high, middle)
            foot = radii**2 * foot / (radii**2 - least**2 + high)
        foot = self.project(foot)
        normal = unit(foot / radii**2)
        return Feet(foot, normal, dot(points - foot, normal))

    def triangulate(self) -> Mesh:
        return self.from_octant(Mesh.plain(np.diag(self._radii[:, 0]), np.array([[0, 1, 2]])))

    @cached_property
    def rule(self) -> Rule | None:
        """Rings at Gauss's points along the longest axis, each evenly divided: it converges faster than any power."""
        pole, (_, second, longest) = int(self._radii.argmax()), np.sort(self._radii[:, 0]) / self.spacing
        if np.pi * longest > _MOST_RINGS:
            return None
        heights, weights = leggauss(2 * max(int(np.ceil(np.pi * longest / 2)), 4))
        widths = np.sqrt(1 - heights**2)
        counts = 4 * np.maximum(np.ceil(np.pi * second * widths / 2), 2).astype(np.int64)
        ring = np.repeat(np.arange(len(counts)), counts)
        angle = 2 * np.pi * (np.arange(len(ring)) - (np.cumsum(counts) - counts)[ring] + 0.5) / counts[ring]
        on_ball = np.roll([heights[ring], widths[ring] * np.cos(angle), widths[ring] * np.sin(angle)], pole, 0)
        areas = self._radii.prod() * on_ball / self._radii * (2 * np.pi * weights / counts)[ring]
        hull = Mesh.plain(on_ball, ConvexHull(on_ball.T).simplices)
        triangles = np.where(dot(hull.areas(), hull.centroids())[:, None] > 0, hull.triangles, hull.triangles[:, ::-1])
        return Rule(self._radii * on_ball, unit(areas), norm(areas), triangles)
