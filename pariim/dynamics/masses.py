"""How each free body's mass is spread, and the forces that follow from that alone."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case import BodySpec, Case
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.geometry.moving.turning import cross, rigid_field, with_torques


class Masses(NamedTuple):
    """The last axis runs over the bodies. Points are in each one's own frame."""

    mass: Floats
    center_of_mass: Floats
    inertia: Floats  # about that; in 3D a tensor
    volume: Floats  # of the fluid that it displaces; negative for a container, which carries that much
    centroid: Floats

    def at(self, bodies: list[Body], t: float) -> "Masses":
        """With the shapes that the bodies have then."""
        inertia, volume, centroid = self.inertia.copy(), self.volume.copy(), self.centroid.copy()
        for index, body in enumerate(bodies):
            if body.deformation:
                volume[index], centroid[:, index], _, gyration, _ = body.deformation.material(t)
                inertia[..., index] = self.mass[index] * gyration.squeeze()
        return self._replace(inertia=inertia, volume=volume, centroid=centroid)

    def of_changing_inertia(self, bodies: list[Body], t: float) -> Floats:
        """−I′ ω: a body that draws itself in spins faster."""
        ndim = len(self.centroid)
        loads = np.zeros((3 * (ndim - 1), len(bodies)))
        for index, body in enumerate(bodies):
            if body.deformation:
                turn = body.motion.path.rotation(t) if ndim == 3 else np.eye(1)
                rate = turn @ body.deformation.material(t).inertia_rate @ turn.T
                loads[ndim:, index] = -self.mass[index] * rate @ body.motion.path.at(t, 1)[ndim:]
        return loads

    def turned(self, rotations: Floats) -> "Masses":
        """Onto the lab's axes, by (body, axis, own axis)."""
        centre, centroid = (np.einsum("bij,jb->ib", rotations, each) for each in (self.center_of_mass, self.centroid))
        inertia = (
            self.inertia if len(centre) == 2 else np.einsum("bij,jkb,blk->ilb", rotations, self.inertia, rotations)
        )
        return self._replace(center_of_mass=centre, centroid=centroid, inertia=inertia)

    def matrix(self) -> Floats:
        """(body, coordinate, coordinate)"""
        ndim = len(self.centroid)
        modes = rigid_field(np.eye(3 * (ndim - 1))[..., None], self.center_of_mass)
        matrix = np.einsum("b,aib,ajb->bij", self.mass, modes, modes)
        matrix[:, ndim:, ndim:] += self.inertia.T.reshape(len(matrix), 2 * ndim - 3, -1)
        return matrix

    def forces(self, gravity: Floats, spin: Floats) -> Floats:
        """Weight, buoyancy, and the pull of a mass that is whirled round the centre. `spin` is (rotation, body)."""
        lever, is_flat = self.center_of_mass, len(spin) == 1
        on_mass = self.mass * (gravity[:, None] + (spin**2 * lever if is_flat else cross(cross(spin, lever), spin)))
        forces = with_torques(on_mass, lever) - with_torques(self.volume * gravity[:, None], self.centroid)
        if not is_flat:
            forces[3:] -= cross(spin, np.einsum("ijb,jb->ib", self.inertia, spin))
        return forces


def masses_of(bodies: list[Body], case: Case) -> Masses:
    return Masses._make(
        np.moveaxis(np.array(column), 0, -1) for column in zip(*(_of_body(body, case.fluid.density) for body in bodies))
    )


def _of_body(body: Body, fluid_density: float) -> tuple[float, Floats, Floats, float, Floats]:
    if body.deformation:
        volume, centroid, center_of_mass, inertia, _ = body.deformation.material(0.0)
        mass = _mass(body.spec, volume) / fluid_density
        return mass, center_of_mass, mass * inertia.squeeze(), volume, centroid
    spec, (points, areas) = body.spec, body.wall.quadrature()
    turn = _across_the_ends(body)
    volume, centroid, spread = _moments(turn @ points, turn @ areas)
    centroid, spread = turn.T @ centroid, turn.T @ spread @ turn
    gyration = np.trace(spread) if len(points) == 2 else np.trace(spread) * np.eye(3) - spread
    mass = _mass(spec, volume) / fluid_density
    inertia = mass * gyration if spec.inertia is None else np.array(spec.inertia) / fluid_density
    return mass, np.array(spec.center_of_mass or centroid), inertia, volume, centroid


def _mass(spec: BodySpec, volume: float) -> float:
    return spec.mass or 0.0 if spec.density is None else spec.density * volume


def _across_the_ends(body: Body) -> Floats:
    """From the body's own axes to some whose x lies in the planes at which one period of its wall is cut off."""
    if not body.spans.any() or body.wall.is_endless:
        return np.eye(body.motion.ndim)
    if body.spans.all():
        raise CaseError(
            f"body.{body.name}.free: the shape repeats along all three axes, and its mass cannot be found. "
            "Hold it still, and drive the fluid past it with fluid.force."
        )
    return np.roll(body.motion.start.rotation, -int(body.spans.argmin()), 0)


def _moments(points: Floats, areas: Floats) -> tuple[float, Floats, Floats]:
    """The volume, the centroid and the covariance of its points, by the divergence theorem.

    A moment with k factors x is ∮ (its integrand) x nₓ / (1 + k), to which ends with nₓ = 0 add nothing.
    """
    reach, is_x = points[0] * areas[0], np.eye(len(points))[0]
    volume = reach.sum()
    centroid = points @ reach / (1 + is_x) / volume
    spread = (points * reach) @ points.T / (1 + is_x + is_x[:, None]) / volume - np.outer(centroid, centroid)
    return volume, centroid, spread
