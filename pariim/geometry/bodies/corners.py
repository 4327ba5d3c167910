"""The convex corners of the walls, and which of them are plain wedges as far as the grid can tell."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.geometry.bodies.body import Body
from pariim.geometry.moving.motion import Pose
from pariim.geometry.polynomials import turning
from pariim.geometry.wall import LEAST_TURN

_THINNEST = 0.6  # radians. At a foil's tail the boundary layers hide the wedge's own flow


class Corner(NamedTuple):
    point: Floats
    bisector: complex  # of unit length, into the fluid
    opening: float  # from there to either face, over π/2

    def local(self, offsets: Floats) -> np.ndarray:
        """Vectors from the point, as complex numbers whose real axis is the bisector."""
        return (offsets[0] + 1j * offsets[1]) / self.bisector

    def has_on_its_faces(self, offsets: Floats, tolerance: float) -> Bools:
        local = self.local(offsets)
        turn = np.minimum(np.abs(np.abs(np.angle(local)) - self.opening), np.pi / 2)
        return np.abs(local) * np.sin(turn) < tolerance


def corners_of(body: Body, pose: Pose) -> list[Corner]:
    """Wetted or not."""
    vertices, before, starts = body.wall.vertices_and_normals()
    turns = turning(before, starts)
    sharp = (turns > LEAST_TURN) & (turns < np.pi - _THINNEST)
    bisectors = [1, 1j] @ pose.turn(before[:, sharp]) * np.exp(0.5j * turns[sharp])
    return list(map(Corner, pose.place(vertices[:, sharp]).T, bisectors, (np.pi + turns[sharp]) / 2))
