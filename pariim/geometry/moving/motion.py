"""The rigid motion of a body. Places are the box's, and velocities the lab's."""

import math
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.moving.path import Frame, Path
from pariim.geometry.moving.turning import cross, matrix_of, quaternion_of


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
        self.path, self.frame, self.ndim = path, frame, path.ndim
        self.is_still, self.is_free = not path.varies.any(), len(path.free) > 0  # in the lab
        self.translates = not frame.carries(path)  # through the box
        self.start = self.pose(0.0)

    def coordinates(self, t: float, derivative: int) -> Floats:
        """The centre in the box followed by the angle, or a time derivative of them."""
        values = self.path.at(t, derivative)
        return values - self._without_turning(self.frame.shift(t, derivative)) if self.frame.moves else values

    def _without_turning(self, shift: Floats) -> Floats:
        return np.concatenate([shift, np.zeros(2 * self.ndim - 3)])

    def rates(self, t: float) -> Floats:
        """The centre's velocity followed by the angular one, in the lab."""
        return self.path.at(t, 1)

    def displaces(self, is_round: bool) -> bool:
        """Whether a wall changes place in the box, given whether it is a circle about the centre."""
        return self.translates or bool(self.path.varies[self.ndim :].any() and not is_round)

    def center(self, t: float) -> Floats:
        return self.coordinates(t, 0)[: self.ndim]

    def angle(self, t: float) -> float:
        return float(self.path.at(t, 0)[-1])

    def spin(self, t: float) -> float:
        return float(self.path.at(t, 1)[-1])

    def pose(self, t: float) -> Pose:
        if self.ndim == 3:
            return Pose(self.center(t), matrix_of(self.path.quaternion(t)))
        return _pose(self.coordinates(t, 0))

    def prescribed_pose(self, t: float) -> Pose:
        """As if all free coordinates stayed at their start."""
        followed = self.frame.followed
        shift = self._without_turning((followed.given(t, 0) - followed.given(0.0, 0))[: self.ndim]) if followed else 0.0
        return _pose(self.path.given(t, 0) - shift)

    def velocity(self, points: Floats, t: float) -> Floats:
        """The rigid velocity at points that have not been wrapped through a periodic side."""
        return rigid_field(self.path.at(t, 1), (points.T - self.center(t)).T)

    def velocity_rate(self, points: Floats, t: float) -> Floats:
        """The time derivative of `velocity` at fixed points of the box, past which the centre drifts."""
        drift, spin = self.coordinates(t, 1)[: self.ndim], self.rates(t)[self.ndim :]
        passing = cross(drift, spin) if self.ndim == 3 else spin * [drift[1], -drift[0]]
        return rigid_field(self.path.at(t, 2) + self._without_turning(passing), (points.T - self.center(t)).T)


def _pose(coordinates: Floats) -> Pose:
    if len(coordinates) == 6:
        return Pose(coordinates[:3], matrix_of(quaternion_of(coordinates[3:])))
    cos, sin = math.cos(coordinates[-1]), math.sin(coordinates[-1])
    return Pose(coordinates[:-1], np.array([[cos, -sin], [sin, cos]]))


def rigid_field(rates: Floats, levers: Floats) -> Floats:
    """V + Ω × r, for the rates of a body's coordinates."""
    if len(levers) == 3:
        return np.array([along + about for along, about in zip(rates, cross(rates[3:], levers))])
    return np.array([rates[0] - rates[2] * levers[1], rates[1] + rates[2] * levers[0]])


def with_torques(forces: Floats, levers: Floats) -> Floats:
    """(coordinate, ...): f followed by r × f."""
    if len(levers) == 3:
        return np.array([*forces, *cross(levers, forces)])
    return np.array([forces[0], forces[1], levers[0] * forces[1] - levers[1] * forces[0]])
