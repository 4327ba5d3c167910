"""The region where a formula in x, y and z is negative."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from pariim.arrays import Bools, Floats, dot
from pariim.case import Formula
from pariim.errors import CaseError
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import MIDDLE, Mesh, split, unit
from pariim.geometry.surfaces.searching import lattice_values, search, values_of
from pariim.geometry.surfaces.shape import Shape
from pariim.geometry.wall import Feet, Hits, Lines

_BISECTIONS = 48  # from half a cell to round-off
_NEWTON_STEPS, _SLIDES = 4, 10  # tests/geometry/test_surfaces.py checks the feet and the order of the stations
_MOST_OFF = 0.01  # of the mesh's points may miss the wall, at tips and corners
_AT_A_TIME = 500_000  # samples
_MOST_SAMPLES = 20_000_000  # for the mesh, which is then refined


class Implicit(Shape):
    def __init__(self, formula: Formula, placement: Placement, sense: int) -> None:
        super().__init__(placement, sense)
        self._formula, self._slopes = formula, [formula.derivative(by) for by in "xyz"]
        self._ends, self.spans, self.is_closed, steepness = search(formula, placement)
        self._level = self.growth * steepness
        half = np.abs(placement.pose.rotation.T) @ np.diff(self._ends, axis=0)[0] / 2
        self.bounds = np.array([placement.pose.locate(self._ends.mean(0)), half])

    def _is_inside(self, points: Floats) -> Bools:
        """The formula counts only within the box that the search gave."""
        inside, flat = values_of(self._formula, points) < self._level, points.reshape(3, -1)
        for axis in np.flatnonzero(~self.spans):
            place = (self.placement.pose.rotation[axis] @ flat + self.placement.pose.center[axis]).reshape(inside.shape)
            inside &= (place > self._ends[0, axis]) & (place < self._ends[1, axis])
        return inside

    def _gradient(self, points: Floats) -> Floats:
        return np.nan_to_num([slope.unchecked(points) for slope in self._slopes], posinf=0, neginf=0)

    def hits(self, lines: Lines) -> Hits:
        origins, direction, stops = lines
        batches = np.array_split(origins, origins.shape[1] * len(stops) // _AT_A_TIME + 1, 1)
        inside = np.vstack([self._is_inside(b[..., None] + np.outer(direction, stops)[:, None]) for b in batches])
        line, stop = np.nonzero(np.diff(inside, prepend=False))
        enters, origins, low, high = inside[line, stop], origins[:, line], stops[np.maximum(stop - 1, 0)], stops[stop]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_past = self._is_inside(origins + np.outer(direction, middle)) == enters
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        points, entering = origins + np.outer(direction, high), np.where(enters, 1, -1)
        gradient = self._gradient(points)
        # Where the formula jumps, its gradient says nothing of the wall.
        is_telling = (entering * (direction @ gradient) <= 1e-6 * norm(gradient)) & (norm(gradient) > 0)
        gradient = np.where(is_telling, gradient, np.outer(direction, -entering))
        second = [[slope.derivative(by).unchecked(points) for by in "xyz"] for slope in self._slopes]
        bending = np.nan_to_num(second, posinf=0, neginf=0) * is_telling / norm(gradient)
        return Hits(line, np.where(stop > 0, high, -np.inf), entering, unit(gradient), bending)

    def project(self, points: Floats) -> Floats:
        for _ in range(_NEWTON_STEPS):
            step = np.clip(self._estimate(points), -self.spacing, self.spacing)
            points = points - step * unit(self._gradient(points))
        return points

    def _estimate(self, points: Floats) -> Floats:
        """Of the signed distance, to first order."""
        return (values_of(self._formula, points) - self._level) / np.maximum(norm(self._gradient(points)), 1e-100)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.mesh.points.T)

    def feet(self, points: Floats) -> Feet:
        """From the mesh's nearest point, or from a point that is all but on the wall, slide along the wall."""
        is_near = np.abs(self._estimate(points)) < 0.1 * self.spacing
        foot = self.project(np.where(is_near, points, self.mesh.points[:, self._tree.query(points.T)[1]]))
        busy, stride = np.flatnonzero(~is_near), np.ones((~is_near).sum())
        for _ in range(_SLIDES if len(busy) else 0):
            normal, away = unit(self._gradient(foot[:, busy])), points[:, busy] - foot[:, busy]
            tried = self.project(foot[:, busy] + (away - dot(away, normal) * normal) * stride)
            is_better = norm(points[:, busy] - tried) < norm(away)
            foot[:, busy[is_better]] = tried[:, is_better]
            stride[~is_better] /= 3
        sign = np.where(values_of(self._formula, points) < self._level, -1, 1)
        return Feet(foot, unit(self._gradient(foot)), sign * norm(points - foot))

    def normals(self, mesh: Mesh, barycentric: Floats) -> Floats:
        return unit(self._gradient(mesh.at(barycentric)))

    def triangulate(self) -> Mesh:
        from skimage.measure import marching_cubes

        lengths = np.diff(self._ends, axis=0)[0]
        step = max(0.85 * self.spacing, float(lengths.prod() / _MOST_SAMPLES) ** (1 / 3))
        counts = np.maximum(np.ceil(lengths / step).astype(np.int64), 2)
        values = (
            lattice_values(self._formula, self.placement, list(map(np.linspace, *self._ends, counts + 1))) - self._level
        )
        if not values.min() < 0 < values.max():
            return Mesh.plain(np.zeros((3, 0)), np.zeros((0, 3), np.int64))
        # Single precision must keep every sign.
        scale = float(np.median(np.abs(values))) or 1.0
        values = np.where(values < 0, -1, 1) * np.clip(np.abs(values) / scale, 1e-5, 1e5)
        places, triangles, *_ = marching_cubes(values, 0.0)
        points = self.placement.pose.locate((self._ends[0] + places * (lengths / counts)).T)
        mesh = Mesh.plain(self.project(points), triangles)
        is_off = ~(np.abs(self._estimate(mesh.points)) < 0.02 * step) | (norm(mesh.points - points) > 2 * step)
        if is_off.mean() > _MOST_OFF:
            place = ", ".join(f"{each:.4g}" for each in points[:, is_off.argmax()])
            raise CaseError(
                f"{self._formula.key}: must pass smoothly through zero at the wall, but near its own ({place}) it "
                "jumps, is undefined or is too rough for the cells. Join parts with min() and cut them with max()."
            )
        if dot(mesh.areas(), self.normals(mesh, MIDDLE)).sum() < 0:
            mesh = Mesh.plain(mesh.points, triangles[:, ::-1])
        return self.refined(self._with_kinks(mesh))

    def _with_kinks(self, mesh: Mesh) -> Mesh:
        """An edge that cuts across a kink gets a point on it, where the tangent planes of its ends meet."""
        ends, edge = mesh.edges()
        normals = unit(self._gradient(mesh.points))
        chosen = np.abs(dot(normals[:, ends[0]], normals[:, ends[1]]) + 0.05) < 0.9
        (start, end), (m, n) = (each[:, ends[:, chosen]].swapaxes(0, 1) for each in (mesh.points, normals))
        cosine, (a, b) = dot(m, n), (dot(start - end, m) / 2, dot(end - start, n) / 2)
        points = (start + end) / 2 + ((a - cosine * b) * m + (b - cosine * a) * n) / (1 - cosine**2)
        is_kink = np.abs(self._estimate(points)) < 0.03 * norm(end - start)
        chosen[chosen] = is_kink
        return split(mesh, ends, edge, chosen, points[:, is_kink], np.full(is_kink.sum(), 0.5))
