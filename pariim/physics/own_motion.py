"""The velocity of a wall that does more than move rigidly: it slips, or changes shape."""

from dataclasses import dataclass, replace

import numpy as np

from pariim.arrays import Floats, shortest
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.deforming.fields import FormulaField
from pariim.geometry.deforming.maps import times
from pariim.geometry.moving.turning import rigid_field
from pariim.geometry.wall import Deformation, VelocityField
from pariim.physics.sources import Rigid, Source


@dataclass(frozen=True)
class OwnMotion:
    """One component of that velocity, or its derivative `by` one variable. The body's inside does not slip."""

    body: Body
    box: Box
    axis: int
    slips: bool
    by: str = ""
    is_zero = False

    @property
    def variables(self) -> frozenset[str]:
        body = self.body
        is_steady = body.motion.is_still and not body.moves and not body.motion.frame.moves
        return frozenset("xyz" if is_steady else "xyzt").union(*(each.variables for each in body.spec.slip or ()))

    def __call__(self, points: Floats, t: float) -> Floats:
        body, pose, middle = self.body, self.body.motion.pose(t), self.body.bounds(t)[0]
        levers = (shortest(points.T - middle, self.box.periods) + middle - pose.center).T
        own, rigid = pose.rotation.T @ levers, Rigid(body, self.box, self.axis, self.by)(points, t)
        if self.by == "t":
            return rigid + pose.rotation[self.axis] @ self._rate(own, levers, pose.rotation, t)
        if self.by:
            gradient = sum(each.gradient for each in self._fields(own, t))
            return rigid + np.einsum("i,ijn,j", pose.rotation[self.axis], gradient, pose.rotation["xyz".index(self.by)])
        return rigid + pose.rotation[self.axis] @ sum(each.velocity(own, t) for each in self._parts)

    @property
    def _parts(self) -> list[Deformation | FormulaField]:
        slip = self.body.spec.slip
        return [each for each in (self.body.deformation, FormulaField(slip) if slip and self.slips else None) if each]

    def _fields(self, own: Floats, t: float) -> list[VelocityField]:
        return [each.field(own, t) for each in self._parts]

    def _rate(self, own: Floats, levers: Floats, rotation: Floats, t: float) -> Floats:
        """At fixed points of the box, on the body's axes. Its part along the normal is that of the fluid's ∂u/∂t.

        The formulas go on off the wall as they like, but the fluid goes on without divergence. A wall that passes at
        the velocity W makes up for that with the term W ∇·u_b.
        """
        fields, rates, ndim = self._fields(own, t), self.body.motion.coordinates(t, 1), len(own)
        velocity, rate, gradient = (np.sum(parts, 0) for parts in zip(*fields))
        drift = rotation.T @ rigid_field(rates, levers)
        turning = rotation.T @ rigid_field(np.r_[np.zeros(ndim), rates[ndim:]], rotation @ velocity)
        passing = drift * self.body.moves + (fields[0].velocity if self.body.deformation else 0.0)
        return rate + turning - times(gradient, drift) + passing * np.trace(gradient)

    def derivative(self, variable: str) -> Source:
        return replace(self, by=variable)


def wall_motion(body: Body, box: Box, axis: int) -> Source:
    return Rigid(body, box, axis) if body.spec.is_rigid else OwnMotion(body, box, axis, slips=True)


def inner_motion(body: Body, box: Box, axis: int) -> Source:
    """A level set says nothing of how its inside moves."""
    is_mapped = body.deformation and (body.spec.deform or body.spec.bend)
    return OwnMotion(body, box, axis, slips=False) if is_mapped else Rigid(body, box, axis)
