"""A shape from a file of triangles."""

from functools import cached_property, partial

import igl
import numpy as np

from pariim.arrays import Bools, Floats, Ints, components, dot
from pariim.case.triangles import WELD, Triangles
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.moving.turning import cross
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import MIDDLE, Mesh, clipped, sums, together, unit
from pariim.geometry.surfaces.nearest import Nearest
from pariim.geometry.surfaces.rays import depths, piercings
from pariim.geometry.surfaces.rounding import rounded
from pariim.geometry.surfaces.shape import Shape
from pariim.geometry.wall import Feet, Hits, Lines

_GROWTHS = 4  # different ones, for shells that touch


class Facets(Shape):
    def __init__(self, read: Triangles, placement: Placement, sense: int) -> None:
        super().__init__(placement, sense)
        # A file's faces lie only within single precision of where they were drawn.
        growth = sense * max(abs(self.growth), WELD * float(np.abs(read.points).max()))
        self._solid, bulge = rounded(_grown(read, growth), placement)
        self.uncertainty = bulge + 2 * _GROWTHS * abs(growth)
        low, high = self._solid.points.min(1), self._solid.points.max(1)
        self.bounds = np.array([high + low, high - low]) / 2

    def hits(self, lines: Lines) -> Hits:
        mesh, direction = self._solid, lines.direction[:, None]
        line, along, entering, triangle, barycentric = piercings(mesh, lines.origins, lines.direction)
        corners = Mesh(mesh.points, mesh.triangles[triangle], mesh.carried[triangle])
        normal = np.einsum("tc,tca->at", barycentric, corners.carried)
        # Where a line grazes the wall, the smooth normal may lean the wrong way.
        normal = unit(normal - direction * entering * np.maximum(entering * dot(normal, direction), 0))
        areas = corners.areas()[..., None]
        slopes = cross(areas, np.roll(corners.sides(), -1, 2)) / np.maximum(2 * dot(areas, areas), 1e-300)
        return Hits(line, along, entering, normal, np.einsum("tci,jtc->ijt", corners.carried, slopes))

    def triangulate(self) -> Mesh:
        """Without what lies within another shell."""
        mesh = self._solid
        shell = components(mesh.points.shape[1], mesh.triangles[:, :2].ravel(), mesh.triangles[:, 1:].ravel())
        if not shell.any():
            return mesh
        shell = shell[mesh.triangles[:, 0]]
        order = np.argsort(shell, kind="stable")
        shells = [mesh.where(part) for part in np.split(order, np.flatnonzero(np.diff(shell[order])) + 1)]
        lows, highs = np.array([(each.points.min(1), each.points.max(1)) for each in shells]).swapaxes(0, 1)
        parts = []
        for index, own in enumerate(shells):
            meets = np.flatnonzero(((lows < highs[index]) & (highs > lows[index])).all(1))
            others = [shells[other] for other in meets if other != index]
            is_hollow = dot(own.centroids(), own.areas()).sum() < 0
            parts.append(clipped(own, partial(_has_depth, together(others), int(is_hollow))) if others else own)
        return together(parts)

    def project(self, points: Floats) -> Floats:
        return points

    def normals(self, mesh: Mesh, barycentric: Floats) -> Floats:
        return unit((barycentric @ mesh.carried).T)

    @cached_property
    def _nearest(self) -> Nearest:
        return Nearest(self.mesh)

    def feet(self, points: Floats) -> Feet:
        triangle, foot = self._nearest(points)
        corners = self.mesh.points.T[self.mesh.triangles[triangle].T]
        barycentric = igl.barycentric_coordinates(foot.T, *corners)
        barycentric[~np.isfinite(barycentric).all(1)] = MIDDLE  # of a triangle with no area
        normal = unit(np.einsum("tc,tca->at", barycentric.clip(0, 1), self.mesh.carried[triangle]))
        return Feet(foot, normal, np.where(depths(self._solid, points) > 0, -1, 1) * norm(points - foot))


def _has_depth(others: Mesh, depth: int, points: Floats) -> Bools:
    return depths(others, points) == depth


def _grown(read: Triangles, growth: float) -> Mesh:
    """The shells take turns at a few amounts, so that of two neighbours' faces that coincide one hides the other."""
    mesh = Mesh.plain(np.ascontiguousarray(read.points.T), read.corners)
    sides, corners = unit(mesh.sides()), read.corners.ravel()
    angles = np.arccos(np.clip(-dot(sides, np.roll(sides, 1, 2)), -1, 1))
    outward = unit(sums((unit(mesh.areas())[..., None] * angles).reshape(3, -1), corners))
    shell: Ints = np.zeros(len(read.points), np.int64)
    shell[read.corners] = read.shell[:, None]
    return mesh._replace(points=mesh.points + growth * 2 * (1 + shell % _GROWTHS) * outward)
