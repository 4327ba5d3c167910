"""The rigid motion of a body. Places are the box's, and velocities the lab's."""

import math
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.path import Frame, Path


class Pose(NamedTuple):
    """Points and vectors are shaped (axis, ...)."""

    center: Floats
    rotation: Floats  # from the body's own axes to the box's

    def turn(self, vectors: Floats) -> Floats:
        return (self.rotation @ vectors.reshape(len(vectors), -1)).reshape(vectors.shape)

    def place(self, points: Floats) -> Floats:
        """From the body's own frame to the box."""
        return (self.turn(points).T + self.center).T

    def locate(self, points: Floats) -> Floats:
        """From the box to the body's own frame."""
        return ((points.T - self.center) @ self.rotation).T


class Motion:
    def __init__(self, path: Path, frame: Frame) -> None:
        self.path, self.frame = path, frame
        self.is_still, self.is_free = not path.varies.any(), len(path.free) > 0  # in the lab
        self.translates = not frame.carries(path)  # through the box
        self.start = self.pose(0.0)

    def coordinates(self, t: float, derivative: int) -> Floats:
        """The centre in the box followed by the angle, or a time derivative of them."""
        values = self.path.at(t, derivative)
        return values - np.append(self.frame.shift(t, derivative), 0.0) if self.frame.moves else values

    def displaces(self, is_round: bool) -> bool:
        """Whether a wall changes place in the box, given whether it is a circle about the centre."""
        return self.translates or bool(self.path.varies[-1] and not is_round)

    def center(self, t: float) -> Floats:
        return self.coordinates(t, 0)[:-1]

    def angle(self, t: float) -> float:
        return float(self.path.at(t, 0)[-1])

    def spin(self, t: float) -> float:
        return float(self.path.at(t, 1)[-1])

    def pose(self, t: float) -> Pose:
        return _pose(self.coordinates(t, 0))

    def prescribed_pose(self, t: float) -> Pose:
        """As if all free coordinates stayed at their start."""
        followed = self.frame.followed
        shift = np.append((followed.given(t, 0) - followed.given(0.0, 0))[:-1], 0.0) if followed else 0.0
        return _pose(self.path.given(t, 0) - shift)

    def velocity(self, points: Floats, t: float) -> Floats:
        """The rigid velocity at points that have not been wrapped through a periodic side."""
        return rigid_field(self.path.at(t, 1), (points.T - self.center(t)).T)

    def velocity_rate(self, points: Floats, t: float) -> Floats:
        """The time derivative of `velocity` at fixed points of the box, past which the centre drifts."""
        u, v, spin = self.coordinates(t, 1)
        return rigid_field(self.path.at(t, 2) + spin * np.array([v, -u, 0.0]), (points.T - self.center(t)).T)


def _pose(coordinates: Floats) -> Pose:
    cos, sin = math.cos(coordinates[-1]), math.sin(coordinates[-1])
    return Pose(coordinates[:-1], np.array([[cos, -sin], [sin, cos]]))


def rigid_field(rates: Floats, levers: Floats) -> Floats:
    """V + Ω × r, for the rates of a body's coordinates."""
    return np.array([rates[0] - rates[2] * levers[1], rates[1] + rates[2] * levers[0]])


def with_torques(forces: Floats, levers: Floats) -> Floats:
    """(coordinate, ...): f followed by r × f."""
    return np.array([forces[0], forces[1], levers[0] * forces[1] - levers[1] * forces[0]])
