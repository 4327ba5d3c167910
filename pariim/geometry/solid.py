"""A curve in motion: where it is, and which points it covers."""

import cmath
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.box import Box
from pariim.geometry.curve import Curve
from pariim.geometry.motion import Motion, Pose
from pariim.geometry.polynomials import norm


@dataclass(frozen=True, eq=False)
class Solid:
    curve: Curve
    motion: Motion
    is_round: bool  # a circle about its centre, whose wall stays in place as it spins
    fluid_inside: bool

    @cached_property
    def moves(self) -> bool:
        """Whether its wall changes place in the box."""
        return self.motion.displaces(self.is_round)

    def pose(self, t: float) -> Pose:
        """What places the curve at time t. A circle that only spins stays as it was laid."""
        return self.motion.pose(t) if self.moves else self.motion.start

    def segments(self, t: float) -> Floats:
        """The curve's coefficients in the box, in a new array, not wrapped through periodic sides."""
        center, rotation = self.pose(t)
        coefficients = rotation @ self.curve.coefficients
        coefficients[..., 0] += center
        return coefficients

    def wall_speed(self, t: float) -> float:
        """The largest rigid speed among the wall's vertices and the points halfway between them."""
        return self.furthest(self.motion.coordinates(t, 1)[:2], 1j * self.motion.spin(t), t)

    def furthest(self, shift: Floats, twist: complex, t: float) -> float:
        """The largest |shift + twist * lever| over the wall, with lab vectors taken as complex numbers."""
        if not twist:
            return abs(complex(*shift))
        return float(np.abs(complex(*shift) + twist * cmath.rect(1, self.motion.angle(t)) * self._levers).max())

    @cached_property
    def _levers(self) -> np.ndarray:
        return np.array([1, 1j]) @ self.curve.samples

    def bounds(self, t: float) -> Floats:
        """The middle and the half sizes of a lab rectangle that holds the wall."""
        return self._bounds_at(t) if self.moves else self._fixed_bounds

    @cached_property
    def _fixed_bounds(self) -> Floats:
        return self._bounds_at(0.0)

    def _bounds_at(self, t: float) -> Floats:
        (middle, half), pose = self.curve.bounds, self.pose(t)
        return np.array([pose.place(middle), np.abs(pose.rotation) @ half])

    def outside(self, points: Floats, t: float, reach: float) -> Floats:
        """The signed distance of lab points from the shape, up to `reach`, whichever side of it the fluid is on."""
        middle, half = self.bounds(t)
        near, distance = (np.abs(points.T - middle) < half + reach).all(1), np.full(points.shape[1], reach)
        if near.any():
            into_fluid = self.curve.signed_distance(self.pose(t).locate(points[:, near]))
            distance[near] = np.minimum(-into_fluid if self.fluid_inside else into_fluid, reach)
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
    apart = box.shortest(bounds[:, 0] - other[0])
    return norm(np.maximum(np.abs(apart) - bounds[:, 1] - other[1], 0).T)
