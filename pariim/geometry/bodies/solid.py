"""A wall in motion: where it is, and which points it covers."""

import cmath
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.geometry.box import Box
from pariim.geometry.curves.curve import Curve
from pariim.geometry.moving.motion import Motion, Pose
from pariim.geometry.moving.turning import cross, matrix_of, quaternion_of
from pariim.geometry.polynomials import norm

if TYPE_CHECKING:  # a 2D run does not wait for these to load
    from pariim.geometry.surfaces.surface import Surface


@dataclass(frozen=True, eq=False)
class Solid:
    wall: "Curve | Surface"
    motion: Motion
    is_round: bool  # a circle or a sphere about its centre, whose wall stays in place as it spins
    fluid_inside: bool

    @cached_property
    def curve(self) -> Curve:
        """The wall, in 2D."""
        assert isinstance(self.wall, Curve)
        return self.wall

    @cached_property
    def surface(self) -> "Surface":
        """The wall, in 3D."""
        assert not isinstance(self.wall, Curve)
        return self.wall

    @cached_property
    def spans(self) -> Bools:
        """The periodic axes along which the wall joins itself, and so has no copies."""
        return self.wall.shape.spans if not isinstance(self.wall, Curve) else np.zeros(2, bool)

    @cached_property
    def size(self) -> float:
        """Its longest side, leaving out one that has no end."""
        return 2 * float(self.wall.bounds[1][: 2 if self.is_endless else None].max())

    @property
    def is_endless(self) -> bool:
        return not isinstance(self.wall, Curve) and self.wall.shape.is_endless

    def radius_of(self, points: Floats) -> float:
        """How far the furthest of some own points is from the centre or, if the wall joins itself, from its own z."""
        return float(norm(points[: 2 if self.spans.any() else None]).max())

    @cached_property
    def moves(self) -> bool:
        """Whether its wall changes place in the box."""
        return self.motion.displaces(self.is_round)

    def pose(self, t: float) -> Pose:
        """What places the wall at time t. A circle that only spins stays as it was laid."""
        return self.motion.pose(t) if self.moves else self.motion.start

    def segments(self, t: float) -> Floats:
        """The curve's coefficients in the box, in a new array, not wrapped through periodic sides."""
        center, rotation = self.pose(t)
        coefficients = rotation @ self.curve.coefficients
        coefficients[..., 0] += center
        return coefficients

    def wall_speed(self, t: float) -> float:
        """The largest rigid speed among the wall's vertices and the points halfway between them."""
        rates = self.motion.coordinates(t, 1)
        if len(rates) == 3:
            return self._furthest(rates[:2], 1j * self.motion.spin(t), t)
        return float(norm(rates[:3, None] + cross(rates[3:], self.motion.pose(t).turn(self.surface.extremes))).max())

    def reach(self, shift: Floats, turn: Floats, t: float) -> float:
        """The furthest that a point of the wall goes in a shift and a turn."""
        if len(shift) == 2:
            return self._furthest(shift, np.expm1(1j * turn[0]), t)
        levers = self.motion.pose(t).turn(self.surface.extremes)
        return float(norm(shift[:, None] + matrix_of(quaternion_of(turn)) @ levers - levers).max())

    def _furthest(self, shift: Floats, twist: complex, t: float) -> float:
        """The largest |shift + twist * lever| over the wall, with lab vectors taken as complex numbers."""
        if not twist:
            return abs(complex(*shift))
        return float(np.abs(complex(*shift) + twist * cmath.rect(1, self.motion.angle(t)) * self._levers).max())

    @cached_property
    def _levers(self) -> np.ndarray:
        return np.array([1, 1j]) @ self.curve.samples

    def bounds(self, t: float) -> Floats:
        """The middle and the half sizes of a box on the lab's axes that holds the wall."""
        return self._bounds_at(t) if self.moves else self._fixed_bounds

    @cached_property
    def _fixed_bounds(self) -> Floats:
        return self._bounds_at(0.0)

    def _bounds_at(self, t: float) -> Floats:
        (middle, half), pose = self.wall.bounds, self.pose(t)
        if self.is_round and len(half) == 3:
            return np.array([pose.place(middle), half])
        return np.array([pose.place(middle), np.abs(pose.rotation) @ half])

    def outside(self, points: Floats, t: float, reach: float) -> Floats:
        """The signed distance of lab points from the shape, up to `reach`, whichever side of it the fluid is on."""
        middle, half = self.bounds(t)
        near, distance = (np.abs(points.T - middle) < half + reach).all(1), np.full(points.shape[1], reach)
        if near.any():
            into_fluid = self.wall.signed_distance(self.pose(t).locate(points[:, near]))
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
