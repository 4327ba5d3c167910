"""The convex corners of the walls. In 3D they are the straight edges that run along an axis of the grid."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.geometry.bodies.body import Body
from pariim.geometry.moving.motion import Pose
from pariim.geometry.polynomials import turning
from pariim.geometry.wall import LEAST_TURN

_THINNEST = 0.6  # radians. At a foil's tail the boundary layers hide the wedge's own flow
_ASKEW = 1e-3  # radians between an edge and the axis along which it runs


class Corner(NamedTuple):
    point: Floats  # of an edge, its middle
    bisector: complex  # of unit length, into the fluid
    opening: float  # from there to either face
    along: int = 2
    half_length: float = 0.0

    @property
    def plane(self) -> list[int]:
        return [(self.along + 1) % 3, (self.along + 2) % 3]

    def local(self, offsets: Floats) -> np.ndarray:
        """Vectors from the point, as complex numbers in its plane whose real axis is the bisector."""
        return (offsets[self.plane[0]] + 1j * offsets[self.plane[1]]) / self.bisector

    def has_on_its_faces(self, offsets: Floats, tolerance: float) -> Bools:
        local = self.local(offsets)
        turn = np.minimum(np.abs(np.abs(np.angle(local)) - self.opening), np.pi / 2)
        return np.abs(local) * np.sin(turn) < tolerance


def corners_of(body: Body, pose: Pose) -> list[Corner]:
    """Those that are no thin tails. In 2D they may be dry."""
    if len(pose.center) == 3:
        return [each for each in edges_of(body, pose) if each.opening < np.pi - _THINNEST / 2]
    vertices, before, starts = body.wall.vertices_and_normals()
    turns = turning(before, starts)
    sharp = (turns > LEAST_TURN) & (turns < np.pi - _THINNEST)
    bisectors = [1, 1j] @ pose.turn(before[:, sharp]) * np.exp(0.5j * turns[sharp])
    return list(map(Corner, pose.place(vertices[:, sharp]).T, bisectors, (np.pi + turns[sharp]) / 2))


def edges_of(body: Body, pose: Pose) -> list[Corner]:
    """In 3D, tails included. Stretches of one line that are alike count as one."""
    own, edges, near = body.wet.creases(), list[Corner](), 1e-4 * body.size
    points, normals = pose.place(own[0]), [pose.turn(each) for each in own[1:]]
    for along in range(3):
        plane, is_along = [(along + 1) % 3, (along + 2) % 3], np.abs([each[along] for each in normals]).max(0) < _ASKEW
        left, (a, b) = np.flatnonzero(is_along), ([1, 1j] @ each[plane] for each in normals)
        while len(left):
            is_alike = np.abs(points[plane][:, left] - points[plane][:, left[:1]]).max(0) < near
            is_alike &= np.abs((a + b)[left] - (a + b)[left[0]]) < 0.1
            line, left = left[is_alike], left[~is_alike]
            edges.append(_edge(points[:, line], a[line], b[line], along))
    return edges


def _edge(points: Floats, a: np.ndarray, b: np.ndarray, along: int) -> Corner:
    """From the normals on its two sides, as complex numbers in its plane."""
    first, last, outwards = points[:, points[along].argmin()], points[:, points[along].argmax()], (a + b).sum()
    opening = round((np.pi + np.abs(np.angle(a / b)).mean()) / 2, 9)  # so that edges share their wedge's exponents
    return Corner((first + last) / 2, outwards / abs(outwards), opening, along, (last - first)[along] / 2)
