"""What every wall can tell, in 2D and in 3D. `curves/` and `surfaces/` meet this, and the rest asks nothing else.

A `Wall` is a shape at one instant. A body places it with a rigid motion and, if it has a `Deformation`, gets another
from that at each time. Points are (axis, point), in the body's own frame. Normals point into the fluid.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints

INFLATION = 1e-8  # cells by which solids grow: a node exactly on a wall is solid, and bodies that touch overlap
COINCIDENT = 0.3 * INFLATION  # cells: faces this close are one face, while those that only touch overlap by more
LEAST_TURN, WITHIN = 1.0, 2.0  # a wall is sharp where it turns by more than so many radians within so many cells

AtPoints = Callable[[Floats], Floats]  # one number for each point


def lesser(first: AtPoints | None, second: AtPoints | None) -> AtPoints | None:
    if first is None or second is None:
        return first or second
    return lambda points: np.minimum(first(points), second(points))


class Lines(NamedTuple):
    """Parallel ones: origin + along * direction."""

    origins: Floats
    direction: Floats  # of unit length
    stops: Floats = np.zeros(0)  # rising values of `along` over the stretch of interest, for a wall that must search


class Hits(NamedTuple):
    """In any order. A line that starts inside the shape meets it at −∞."""

    line: Ints
    along: Floats
    entering: Ints  # +1 into the solid, −1 out of it
    normal: Floats
    bending: Floats  # (axis, axis, hit): along the wall, the gradient of the normal


class Feet(NamedTuple):
    point: Floats  # the nearest on the wall
    normal: Floats
    distance: Floats  # negative in the solid


class Rule(NamedTuple):
    """Quadrature points."""

    position: Floats
    normal: Floats
    weight: Floats
    triangles: Ints = np.zeros((0, 3), np.int64)  # in 3D (triangle, corner), between these points
    tangent: Floats | None = None  # in 2D: counter-clockwise
    arc: Floats | None = None  # in 2D: from the own +x, dry stretches included, loop after loop. The points follow it


class Wetted(ABC):
    """The part of a wall that the fluid touches, which may be none."""

    samples: Floats  # about a cell apart

    @cached_property
    def extremes(self) -> Floats:
        """Enough of the samples to stand for their convex hull."""
        return self.samples

    @property
    @abstractmethod
    def rule(self) -> Rule: ...

    @abstractmethod
    def nearest(self, points: Floats, reach: float) -> Feet:
        """With distances that have no sign. One that equals `reach` has no foot."""

    @abstractmethod
    def sharp_points(self, widths: AtPoints) -> Floats:
        """Along the convex edges that are sharp for cells of these widths: no polynomial follows the flow there."""

    def creases(self) -> Floats:
        """In 3D: points along its sharp convex edges, and the normals on their two sides. (3, axis, point)"""
        return np.zeros((3, 3, 0))

    @abstractmethod
    def describe(self, width: float, widths: AtPoints) -> str:
        """One line on how well it is resolved, by cells that have this `width` on the whole."""


class Wall(ABC):
    bounds: Floats  # the middle and the half sizes of a box that holds it
    samples: Floats  # about a cell apart
    spans: Bools  # the box's periodic axes along which it joins itself. It describes one period, and has no copies
    sense: int = 1  # −1 for a container
    is_endless = False  # along its own z
    uncertainty = 0.0  # how far it may lie from where the user drew it

    @cached_property
    def extremes(self) -> Floats:
        """Enough of the samples to stand for their convex hull."""
        return self.samples

    @abstractmethod
    def hits(self, lines: Lines) -> Hits:
        """A line leaves as often as it enters, whatever the round-off."""

    @abstractmethod
    def feet(self, points: Floats) -> Feet: ...

    @abstractmethod
    def quadrature(self) -> tuple[Floats, Floats]:
        """Points all over it, and for each the normal times the length or area that it stands for."""

    @abstractmethod
    def wetted(self, exposure: AtPoints | None = None) -> Wetted:
        """The part on which `exposure` is positive, or all. Its size is at most the distance to a change of sign."""

    def vertices_and_normals(self) -> tuple[Floats, Floats, Floats]:
        """In 2D: the points at which it may have a corner, and the normals before and after each."""
        none = np.zeros((2, 0))
        return none, none, none


class VelocityField(NamedTuple):
    """Of a wall, and of the space round it."""

    velocity: Floats
    rate: Floats  # at points that stay in place
    gradient: Floats  # (component, axis, point)


class Material(NamedTuple):
    """Of a free body that deforms. Inertias are those of a unit mass, as matrices over the rotations."""

    volume: float
    centroid: Floats
    center_of_mass: Floats
    inertia: Floats
    inertia_rate: Floats


class Deformation(ABC):
    key = "body"  # of the case
    joins: Bools | bool = False  # the box's periodic axes along which its wall reaches its own copy

    @abstractmethod
    def wall(self, t: float) -> Wall:
        """Asked for many times at each t, so it should remember the latest."""

    @abstractmethod
    def velocity(self, points: Floats, t: float) -> Floats:
        """Of points on that wall, in the body's own frame."""

    def wetted(self, t: float) -> Wetted:
        return self.wall(t).wetted()

    def exposed(self, t: float, exposure: AtPoints) -> Wetted:
        """What of the wetted wall is left, where other walls may cover it."""
        return self.wall(t).wetted(exposure)

    def extends(self, t: float, distance: float) -> bool:
        """Whether its `field` is smooth up to this far into the fluid."""
        return False

    def outline(self, t: float) -> tuple[Floats, Floats]:
        """The wetted samples and their velocities."""
        points = self.wetted(t).samples
        return points, self.velocity(points, t)

    def travel(self, start: float, end: float) -> float:
        """How far the wall gets between two times that are close."""
        return float(np.abs(self.wall(start).feet(self.wetted(end).samples).distance).max())

    def buried(self, t: float) -> Floats:
        """Points of the wall that count as dry only because they lie beyond a side of the box."""
        return self.wall(t).samples[:, :0]

    def check(self, t: float) -> None:  # noqa: B027
        """Refuse a shape that cannot be."""

    def field(self, points: Floats, t: float) -> VelocityField:
        """Needed to solve for a flow."""
        raise NotImplementedError

    def material(self, t: float) -> Material:
        """Needed if the body is free."""
        raise NotImplementedError
