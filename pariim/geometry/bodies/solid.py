"""A wall in motion: where it is, and which points it covers."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pariim.arrays import Bools, Floats, shortest
from pariim.case import BodySpec
from pariim.geometry.bodies.flush import Flush
from pariim.geometry.box import Box
from pariim.geometry.moving.motion import Motion, Pose
from pariim.geometry.moving.turning import rigid_field
from pariim.geometry.polynomials import norm
from pariim.geometry.wall import Deformation, Wall


@dataclass(frozen=True, eq=False)
class Solid:
    spec: BodySpec
    wall: Wall  # at the start
    motion: Motion
    flush: list[Flush]
    deformation: Deformation | None = field(default=None, kw_only=True)

    @cached_property
    def fluid_inside(self) -> bool:
        return self.spec.fluid == "inside"

    @cached_property
    def is_round(self) -> bool:
        """A circle or a sphere about its centre, whose wall stays in place as it spins."""
        return self.spec.is_round and not self.deformation

    @property
    def spans(self) -> Bools:
        return self.wall.spans

    @property
    def joins(self) -> Bools:
        """The periodic axes along which a wall that moves may reach its own copy."""
        return self.spans | (self.deformation.joins if self.deformation else False)

    @cached_property
    def size(self) -> float:
        """Its longest side, leaving out one that has no end."""
        return 2 * float(self.wall.bounds[1][: 2 if self.wall.is_endless else None].max())

    def radius_of(self, points: Floats) -> float:
        """How far the furthest of some own points is from the centre or, if the wall joins itself, from its own z."""
        return float(norm(points[: 2 if self.spans.any() else None]).max())

    @cached_property
    def moves(self) -> bool:
        """Whether its wall changes place in the box."""
        return bool(self.deformation) or self.motion.displaces(self.is_round)

    @cached_property
    def is_driven(self) -> bool:
        """Whether it moves, but not freely. Only such a wall may run into others."""
        return self.moves and not self.motion.is_free

    def pose(self, t: float) -> Pose:
        """What places the wall at time t. A circle that only spins stays as it was laid."""
        return self.motion.pose(t) if self.moves else self.motion.start

    def wall_at(self, t: float) -> Wall:
        return self.deformation.wall(t) if self.deformation else self.wall

    def wall_speed(self, t: float) -> float:
        """The largest speed of its wall through the box."""
        rates, ndim = self.motion.coordinates(t, 1), self.motion.ndim
        if not self.deformation and not rates[ndim:].any():
            return math.hypot(*rates)
        pose, own = self.motion.pose(t), self.wall.extremes
        own, deforming = self.deformation.outline(t) if self.deformation else (own, 0 * own)
        return float(norm(rigid_field(rates, pose.turn(own)) + pose.turn(deforming)).max())

    def reach(self, shift: Floats, turn: Floats, t: float) -> float:
        """The furthest that a point of the wall goes in a shift and a turn, by Rodrigues' formula."""
        if self.is_round or not (angle := math.hypot(*turn)):
            return math.hypot(*shift)
        about = np.concatenate([0 * shift, turn / angle])
        onward = rigid_field(about, self.motion.pose(t).turn(self.wall_at(t).extremes))
        inward = rigid_field(about, onward)
        return float(norm(shift[:, None] + math.sin(angle) * onward + (1 - math.cos(angle)) * inward).max())

    def bounds(self, t: float) -> Floats:
        """The middle and the half sizes of a box on the lab's axes that holds the wall."""
        return self._bounds_at(t) if self.moves else self._fixed_bounds

    @cached_property
    def _fixed_bounds(self) -> Floats:
        return self._bounds_at(0.0)

    def _bounds_at(self, t: float) -> Floats:
        (middle, half), pose = self.wall_at(t).bounds, self.pose(t)
        return np.array([pose.place(middle), half if self.is_round else np.abs(pose.rotation) @ half])

    def outside(self, points: Floats, t: float, reach: float) -> Floats:
        """The signed distance of lab points from the shape, up to `reach`, whichever side of it the fluid is on."""
        middle, half = self.bounds(t)
        near, distance = (np.abs(points.T - middle) < half + reach).all(1), np.full(points.shape[1], reach)
        if near.any():
            into_fluid = self.wall_at(t).feet(self.pose(t).locate(points[:, near])).distance
            distance[near] = np.minimum(-into_fluid if self.fluid_inside else into_fluid, reach)
        for face in self.flush:
            distance -= 2 * face.layer * face.is_near(points[face.axis])
        return distance

    def clearance(self, points: Floats, t: float, box: Box, reach: float) -> Floats:
        """Like `outside`, but counting periodic copies, and negative in the solid."""
        distance = np.full(points.shape[1], reach)
        for shift in self.shifts_towards(points, t, box, reach):
            distance = np.minimum(distance, self.outside((points.T - shift).T, t, reach))
        return -distance if self.fluid_inside else distance

    def shifts_towards(self, points: Floats, t: float, box: Box, reach: Floats | float) -> list[Floats]:
        """The translations to those periodic copies, itself included, that may come within reach of the points."""
        middle, half = self.bounds(t)
        if not points.size:
            return []
        return box.shifts(points.min(1) - middle - half - reach, points.max(1) - middle + half + reach)


def gaps(bounds: Floats, other: Floats, box: Box) -> Floats:
    """The distances from several rectangles, as `Solid.bounds` gives them, to the nearest copy of another."""
    apart = shortest(bounds[:, 0] - other[0], box.periods)
    return norm(np.maximum(np.abs(apart) - bounds[:, 1] - other[1], 0).T)
