"""How each free body's mass is spread, and the forces that follow from that alone."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case
from pariim.geometry.body import Body
from pariim.geometry.motion import rigid_field, with_torques


class Masses(NamedTuple):
    """The last axis runs over the bodies. Points are in each one's own frame."""

    mass: Floats
    center_of_mass: Floats
    inertia: Floats  # about that
    volume: Floats  # of the fluid that it displaces; negative for a container, which carries that much
    centroid: Floats

    def turned(self, rotations: Floats) -> "Masses":
        """Onto the lab's axes, by (body, axis, own axis)."""
        centre, centroid = (np.einsum("bij,jb->ib", rotations, each) for each in (self.center_of_mass, self.centroid))
        return self._replace(center_of_mass=centre, centroid=centroid)

    def matrix(self) -> Floats:
        """(body, coordinate, coordinate)"""
        modes = rigid_field(np.eye(3)[..., None], self.center_of_mass)
        matrix = np.einsum("b,aib,ajb->bij", self.mass, modes, modes)
        matrix[:, -1, -1] += self.inertia
        return matrix

    def forces(self, gravity: Floats, spin: Floats) -> Floats:
        """Weight, buoyancy, and the pull of a mass that is whirled round the centre."""
        on_mass = self.mass * (gravity[:, None] + spin**2 * self.center_of_mass)
        return with_torques(on_mass, self.center_of_mass) - with_torques(self.volume * gravity[:, None], self.centroid)


def masses_of(bodies: list[Body], case: Case) -> Masses:
    return Masses._make(np.array(column).T for column in zip(*(_of_body(body, case.fluid.density) for body in bodies)))


def _of_body(body: Body, fluid_density: float) -> tuple[float, Floats, float, float, Floats]:
    """By the divergence theorem, a moment of degree k is ∮ (its integrand) r·n / (2 + k)."""
    spec, (points, areas) = body.spec, body.curve.quadrature()
    reach = dot(points, areas)
    volume = reach.sum() / 2
    centroid = points @ reach / 3 / volume
    gyration = dot(points, points) @ reach / 4 / volume - centroid @ centroid
    mass = (spec.mass or 0.0 if spec.density is None else spec.density * volume) / fluid_density
    inertia = mass * gyration if spec.inertia is None else spec.inertia / fluid_density
    return mass, np.array(spec.center_of_mass or centroid), inertia, volume, centroid
