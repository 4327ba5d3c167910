"""The rigid motion of a body. Places are the box's. Velocities are the lab's, on the box's axes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.moving.frame import Frame
from pariim.geometry.moving.path import Path
from pariim.geometry.moving.turning import cross, rigid_velocity, rotation_by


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
    """In a box that turns, every wall keeps its place."""

    def __init__(self, path: Path, frame: Frame) -> None:
        self.path, self.frame, self.ndim = path, frame, path.ndim
        self.is_still, self.is_free = not path.varies.any(), len(path.free) > 0  # in the lab
        self.translates = not frame.carries(path)  # through the box
        self._first, self._turns_the_box = path.at(0.0, 0), frame.turns and path is frame.followed
        self.start = Pose(self._first[: self.ndim], path.rotation(0.0))
        self._poses = lru_cache(8)(self._pose)

    def coordinates(self, t: float, derivative: int) -> Floats:
        """The centre in the box followed by the angle, or their rates."""
        if self.frame.turns:
            return self._first * (not derivative)
        values, box = self.path.at(t, derivative), self.frame.at(t)
        if not self.frame.moves:
            return values
        return values - (box.rates if derivative else self._without_turning(box.displacement))

    def _without_turning(self, shift: Floats) -> Floats:
        return np.concatenate([shift, np.zeros(2 * self.ndim - 3)])

    def rates(self, t: float) -> Floats:
        """The centre's velocity followed by the angular one. Not to be written to."""
        return self.frame.at(t).rates if self._turns_the_box else self.frame.onto_box(self.path.at(t, 1), t)

    def displaces(self, is_round: bool) -> bool:
        """Whether a wall changes place in the box, given whether it is a circle about the centre."""
        return self.translates or bool(self.path.varies[self.ndim :].any() and not is_round and not self.frame.turns)

    def center(self, t: float) -> Floats:
        return self.start.center if self.frame.turns else self.coordinates(t, 0)[: self.ndim]

    def pose(self, t: float) -> Pose:
        """Not to be written to."""
        followed = self.frame.followed or self.path
        return self.start if self.frame.turns else self._poses(t, self.path.placings, followed.placings)

    def _pose(self, t: float, *_placings: int) -> Pose:
        return Pose(self.center(t), self.path.rotation(t))

    def prescribed_pose(self, t: float) -> Pose:
        """As if all free coordinates stayed at their start."""
        if self.frame.turns:
            return self.start
        followed, (center, angles) = self.frame.followed, np.split(self.path.given(t, 0), [self.ndim])
        shift = followed.given(t, 0)[: self.ndim] - self.frame.pivot if followed else 0.0
        return Pose(center - shift, rotation_by(angles))

    def velocity(self, points: Floats, t: float) -> Floats:
        """The rigid velocity at points that have not been wrapped through a periodic side."""
        return rigid_velocity(self.rates(t), points, self.center(t))

    def velocity_rate(self, points: Floats, t: float) -> Floats:
        """The time derivative of `velocity` at fixed points of the box, which turn or past which the centre drifts."""
        ndim, rates = self.ndim, self.rates(t)
        if self.frame.turns:  # about the same axis as the body
            passing = -self.frame.spin_on(rates[:ndim], t)
        else:
            drift = self.coordinates(t, 1)[:ndim]
            passing = cross(drift, rates[ndim:]) if ndim == 3 else rates[ndim:] * [drift[1], -drift[0]]
        changes = self.frame.onto_box(self.path.at(t, 2), t) + self._without_turning(passing)
        return rigid_velocity(changes, points, self.center(t))
