"""The part of a wall in 3D that differs from shape to shape. A `Surface` makes a `Wall` of it.

A shape knows no fluid: its inside counts as the solid. Points are measured from its middle.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.curves.pieces import LONGEST
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import Mesh, split, together
from pariim.geometry.wall import INFLATION, Feet, Hits, Lines, Rule

_SHORTEST = 0.1  # cells
BULGE = 0.3 / 8  # of an edge's length, if the wall turns by 0.3 radians along it
_MOST_ROUNDS = 60  # each halves an edge, so more would pass the round-off


class Shape(ABC):
    bounds: Floats  # the middle and the half sizes of a box that holds it
    spans: Bools = np.zeros(3, bool)  # the lab's periodic axes along which it joins itself; it describes one period
    is_closed = True
    is_ball = False
    is_endless = False  # along its own z
    uncertainty = 0.0

    def __init__(self, placement: Placement, sense: int) -> None:
        """`sense` is −1 for a container. The solid grows a little into the fluid, as in 2D."""
        self.placement, self.spacing = placement, placement.box.spacing
        self.growth = sense * INFLATION * self.spacing

    @abstractmethod
    def hits(self, lines: Lines) -> Hits: ...

    @abstractmethod
    def feet(self, points: Floats) -> Feet: ...

    @abstractmethod
    def triangulate(self) -> Mesh:
        """With its points on the wall, and its edges along the wall's sharp ones."""

    def project(self, points: Floats) -> Floats:
        """From the mesh onto the wall, by any map that is smooth within each triangle."""
        return self.feet(points).point

    def normals(self, mesh: Mesh, barycentric: Floats) -> Floats:
        """The wall's, over one point in each triangle of a part of the mesh."""
        return self.feet(self.project(mesh.at(barycentric))).normal

    @cached_property
    def rule(self) -> Rule | None:
        """For the whole wall, if the shape has a better one than a mesh gives."""
        return None

    @cached_property
    def mesh(self) -> Mesh:
        return self.triangulate()

    @cached_property
    def samples(self) -> Floats:
        """Points all over it, about a cell apart."""
        return self.rule.position if self.rule else self.mesh.points

    def refined(self, mesh: Mesh, mirrors: Floats | None = None) -> Mesh:
        """Until its edges are short and nearly straight, wherever the grid can see them or their mirror images."""
        for _ in range(_MOST_ROUNDS):
            ends, edge = mesh.edges()
            start, end = mesh.points[:, ends[0]], mesh.points[:, ends[1]]
            middle, length = self.project((start + end) / 2), norm(end - start)
            images = [middle] if mirrors is None else [signs[:, None] * middle for signs in mirrors]
            longest = np.maximum(LONGEST * self.spacing, np.min([self.placement.remoteness(p) for p in images], 0) / 2)
            bulges = norm(middle - (start + end) / 2) > BULGE * length
            chosen = (length > longest) | (bulges & (length > _SHORTEST * self.spacing))
            if not chosen.any():
                break
            mesh = split(mesh, ends, edge, chosen, middle[:, chosen], np.full(chosen.sum(), 0.5))
        return mesh

    def from_octant(self, octant: Mesh) -> Mesh:
        """The whole mesh, as symmetric as the shape."""
        mirrors = 1.0 - 2 * np.indices((2, 2, 2)).reshape(3, -1).T
        points, triangles, _ = self.refined(octant, mirrors)
        parts = [Mesh.plain(signs[:, None] * points, triangles[:, :: int(signs.prod())]) for signs in mirrors]
        return together(parts).welded()


def through(line: Ints, first: Floats, last: Floats) -> tuple[Ints, Floats, Ints]:
    """`line`, `along` and `entering` of the `Hits` of lines that enter and leave again."""
    return np.tile(line, 2), np.concatenate([first, last]), np.repeat([1, -1], len(line))


def between_planes(origins: Floats, direction: float, half: float) -> tuple[Floats, Floats]:
    """The stretch of each line on which one of its coordinates lies within ±half."""
    if abs(direction) < 1e-14:
        reach = np.where(np.abs(origins) <= half, np.inf, -np.inf)
        return -reach, reach
    return -origins / direction - half / abs(direction), -origins / direction + half / abs(direction)
