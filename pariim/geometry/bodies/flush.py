"""Flat faces of a fixed wall that lie in a side of the box, or against the wall's own periodic copy.

Round-off and the solids' inflation must not decide which of the two the fluid meets. The shape counts as reaching
beyond the side: a container is open there, and a solid leaves no sliver of fluid. Only where the side is a plain wall,
which asks for nothing of its own, does a container keep its face, with its own conditions and its share of the force.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import BodySpec, Case, Side
from pariim.geometry.box import Box
from pariim.geometry.moving.motion import Pose
from pariim.geometry.wall import Lines, Wall

_MEANT = 0.01  # cells: among 100 cells, what a coordinate of four digits may be off
_WIDEST = 0.2  # cells, so that twice as much stays short of the first node
_FLAT = 1e-4  # radians in a cell. A pipe that only touches a side bends more, up to a radius of 10,000 cells
_ALIGNED = 0.999  # the cosine between a face's normal and the axis


class Flush(NamedTuple):
    axis: int
    outward: int  # −1 at the lower side
    plane: float
    layer: float  # the face lies within so much of the plane, and counts as so far beyond it; if negative, short of it

    def is_near(self, coordinates: Floats) -> Bools:
        return np.abs(coordinates - self.plane) < abs(self.layer)

    def moved(self, coordinates: Floats, normal: Floats) -> Floats:
        """Of points on the wall, given their normals out of the shape."""
        is_on_it = self.is_near(coordinates) & (self.outward * normal[self.axis] > _ALIGNED)
        return np.where(is_on_it, self.plane + self.outward * self.layer, coordinates)


def tolerance_of(wall: Wall, box: Box) -> float:
    """How far from a wall a point or a side may be that is meant to lie on it."""
    return min(_MEANT * box.spacing + wall.uncertainty, _WIDEST * box.spacing)


def seen_box(box: Box, faces: list[Flush]) -> Box:
    """The box within which a wall with these faces can be wet."""
    ends = np.array([box.lower, box.upper])
    for face in faces:
        ends[int(face.outward > 0), face.axis] -= face.outward * face.layer
    return replace(box, lower=ends[0], upper=ends[1])


def flush_faces(spec: BodySpec, wall: Wall, pose: Pose, case: Case) -> list[Flush]:
    """Those that lie on the wrong side of their plane."""
    box, points, found = Box.of(case), pose.place(wall.samples), []
    for axis in np.flatnonzero(~wall.spans) if points.size else ():
        planes = np.array([box.lower[axis], box.upper[axis]])
        if box.periodic[axis]:  # the seam may lie anywhere
            planes += (points[axis].min() + points[axis].max()) / 2 - planes.mean()
        ends = [_flat_faces(spec, wall, pose, axis, *each, box.spacing) for each in zip((-1, 1), planes)]
        if box.periodic[axis] and all(map(len, ends)):
            planes += (ends[0].min() + ends[1].max()) / 2 - planes.mean()
        for side, outward, plane, places in zip(case.boundary.sides[2 * axis :], (-1, 1), planes, ends):
            short = outward * (plane - places[np.abs(plane - places) < tolerance_of(wall, box)])
            if wrong := short.min(initial=0) if _keeps_its_face(spec, side, case) else short.max(initial=0):
                found.append(Flush(int(axis), outward, plane, 2 * wrong))
    return found


def _flat_faces(spec: BodySpec, wall: Wall, pose: Pose, axis: int, outward: int, plane: float, reach: float) -> Floats:
    """The coordinates of points within reach of a plane across an axis, at which the shape ends in a flat face."""
    direction, level = pose.rotation[axis], plane - pose.center[axis]
    heights = direction @ wall.samples - level
    is_near = np.abs(heights) < reach
    if not is_near.any():
        return np.zeros(0)
    origins = (wall.samples - np.outer(direction, heights))[:, is_near]
    found = wall.hits(Lines(origins, direction, reach * np.linspace(-1, 1, 6)))
    across = np.eye(len(direction)) - np.outer(direction, direction)
    is_flat = np.abs(np.einsum("ij,jkn,kl->iln", across, found.bending, across)).max((0, 1)) * reach < _FLAT
    faces_out = (-outward if spec.fluid == "inside" else outward) * (direction @ found.normal) > _ALIGNED
    return plane + found.along[is_flat & faces_out & (np.abs(found.along) < reach)]


def _keeps_its_face(spec: BodySpec, side: Side, case: Case) -> bool:
    """A conducting solid of no thickness would have no node to hold its temperature."""
    is_at_rest = side.type == "wall" and all(part.is_zero for part in side.velocity)
    is_plain = is_at_rest and side.temperature is None and side.heat_flux is None
    is_plain &= not any(port.side == side.side for port in case.ports)
    return spec.fluid == "inside" and is_plain and not spec.solid
