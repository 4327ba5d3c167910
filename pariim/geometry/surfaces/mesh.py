"""Meshes of flat triangles, and how to divide and cut them without opening a crack."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case.shells import edges_of
from pariim.geometry.curves.pieces import TooIntricate
from pariim.geometry.moving.turning import cross
from pariim.geometry.polynomials import norm

MOST_TRIANGLES = 8_000_000  # four for each that a file may have
MIDDLE = np.full(3, 1 / 3)
_BISECTIONS = 18  # to 2e-6 of an edge, far below the mesh's own error
_DIRECTIONS = 9  # along each edge of a cube


class Mesh(NamedTuple):
    points: Floats  # (axis, point)
    triangles: Ints  # (triangle, corner), counter-clockwise as seen from outside
    carried: Floats  # (triangle, corner, any): values that vary linearly over each triangle

    @classmethod
    def plain(cls, points: Floats, triangles: Ints) -> "Mesh":
        return cls(points, triangles.astype(np.int64), np.zeros((len(triangles), 3, 0)))

    def at(self, barycentric: Floats) -> Floats:
        """(axis, triangle): the point that has these coordinates in each."""
        return self.points[:, self.triangles] @ barycentric

    def centroids(self) -> Floats:
        return self.at(MIDDLE)

    def areas(self) -> Floats:
        """(axis, triangle): along the outward normal."""
        a, b, c = (self.points[:, corner] for corner in self.triangles.T)
        return cross(b - a, c - a) / 2

    def sides(self) -> Floats:
        """(axis, triangle, corner): from each corner to the next."""
        return self.points[:, np.roll(self.triangles, -1, 1)] - self.points[:, self.triangles]

    def edges(self) -> tuple[Ints, Ints]:
        """The ends (2, edge) of each edge, and (triangle, corner) the edge that leaves each corner."""
        return edges_of(self.triangles, self.points.shape[1])

    def where(self, keep: Bools | Ints) -> "Mesh":
        used, triangles = np.unique(self.triangles[keep].ravel(), return_inverse=True)
        return Mesh(self.points[:, used], triangles.reshape(-1, 3), self.carried[keep])

    def welded(self) -> "Mesh":
        """Equal points become one."""
        points, place = np.unique(self.points + 0.0, axis=1, return_inverse=True)
        return Mesh(points, place.ravel()[self.triangles], self.carried)


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors), 1e-300)


def tangents(normal: Floats) -> Floats:
    """(2, axis, point): with the normal they make a right-handed frame."""
    first = unit(cross(normal, np.eye(3)[:, np.abs(normal).argmin(0)]))
    return np.array([first, cross(normal, first)])


def outermost(points: Floats) -> Floats:
    """A few hundred that stand for the convex hull of them all."""
    if not points.size:
        return points
    directions = np.indices((_DIRECTIONS,) * 3).reshape(3, -1) - _DIRECTIONS // 2
    directions = directions[:, np.abs(directions).max(0) == _DIRECTIONS // 2]
    scaled = points / np.maximum(np.ptp(points, axis=1), 1e-300)[:, None]
    return points[:, np.unique([(each @ scaled).argmax() for each in directions.T])]


def sums(values: Floats, group: Ints, count: int = 0) -> Floats:
    """Of each row, by group."""
    return np.array([np.bincount(group, row, count) for row in values])


def together(meshes: list[Mesh]) -> Mesh:
    starts = np.cumsum([0, *(mesh.points.shape[1] for mesh in meshes)])
    return Mesh(
        np.hstack([mesh.points for mesh in meshes]),
        np.vstack([mesh.triangles + start for mesh, start in zip(meshes, starts)]),
        np.concatenate([mesh.carried for mesh in meshes]),
    )


def sheet(nodes: Ints, beside: Ints) -> Ints:
    """The triangles between two tables (row, column) of points. They face along (beside − nodes) × the rows' order."""
    a, b, c, d = nodes[:-1], beside[:-1], beside[1:], nodes[1:]
    return np.vstack([np.stack(corners, -1).reshape(-1, 3) for corners in ((a, b, c), (a, c, d))])


def split(mesh: Mesh, ends: Ints, edge: Ints, chosen: Bools, points: Floats, fractions: Floats) -> Mesh:
    """Put new points into the chosen edges, at these fractions of the way from their first ends."""
    count = mesh.points.shape[1]
    new = np.where(chosen, count + np.cumsum(chosen) - 1, -1)[edge]
    lengths = norm(mesh.points[:, ends[1, chosen]] - mesh.points[:, ends[0, chosen]])
    triangles, carried, done = mesh.triangles, mesh.carried, []
    while (busy := (new >= 0).any(1)).any():
        done.append((triangles[~busy], carried[~busy]))
        # The longest first, which keeps the angles wide.
        first = np.where(new[busy] >= 0, lengths[np.maximum(new[busy] - count, 0)], -1).argmax(1)
        turned = np.flatnonzero(busy)[:, None], (first[:, None] + np.arange(3)) % 3
        (a, b, c), (middle, after, before), values = triangles[turned].T, new[turned].T, carried[turned]
        f = np.where(a < b, fractions[middle - count], 1 - fractions[middle - count])[:, None]
        between, none = (1 - f) * values[:, 0] + f * values[:, 1], np.full(len(a), -1)
        triangles = np.hstack([[a, middle, c], [middle, b, c]]).T
        new = np.hstack([[none, none, before], [none, after, none]]).T
        carried = np.concatenate([values, values])
        carried[: len(a), 1] = carried[len(a) :, 0] = between
    triangles, carried = (np.concatenate(column) for column in zip(*done, (triangles, carried)))
    if len(triangles) > MOST_TRIANGLES:
        raise TooIntricate
    return Mesh(np.hstack([mesh.points, points]), triangles, carried)


def clipped(mesh: Mesh, keeps: Callable[[Floats], Bools]) -> Mesh:
    """The part whose points pass a test."""
    kept = keeps(mesh.points)
    if kept.all():
        return mesh
    ends, edge = mesh.edges()
    mixed = kept[ends[0]] != kept[ends[1]]
    start, step = mesh.points[:, ends[0, mixed]], np.diff(mesh.points[:, ends[:, mixed]], axis=1)[:, 0]
    fractions = np.full(mixed.sum(), 0.5)
    for level in range(_BISECTIONS if mixed.any() else 0):
        fractions += np.where(keeps(start + fractions * step) == kept[ends[0, mixed]], 1, -1) / 2 ** (level + 2)
    mesh = split(mesh, ends, edge, mixed, start + fractions * step, fractions)
    # A triangle between three cuts cannot arise: two of any three corners are alike.
    return mesh.where(np.append(kept, np.ones(len(fractions), bool))[mesh.triangles].all(1))
