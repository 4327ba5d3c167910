"""Rotations and rigid motions. A quaternion is (w, x, y, z).

These are called many times in each stage, on a few numbers, where scipy's `Rotation` costs several times as much.
"""

import math

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import exact


def cross(a: Floats, b: Floats) -> Floats:
    """Of vectors (axis, ...). On short arrays this beats numpy's."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def quaternion_of(turn: Floats) -> Floats:
    """About a vector, by its length."""
    angle = math.hypot(*turn)
    return np.array([math.cos(angle / 2), *(turn * (math.sin(angle / 2) / angle if angle else 0.0))])


def product(p: Floats, q: Floats) -> Floats:
    """First q, then p. Quaternions are (4, ...)."""
    return np.array([p[0] * q[0] - (p[1:] * q[1:]).sum(0), *(p[0] * q[1:] + q[0] * p[1:] + cross(p[1:], q[1:]))])


def matrix_of(quaternion: Floats) -> Floats:
    w, x, y, z = quaternion.tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
        ]
    )


def rotation_by(angles: Floats) -> Floats:
    """The matrix of a turn by one angle in a plane, or about a vector by its length."""
    if len(angles) == 3:
        return matrix_of(quaternion_of(angles))
    cos, sin = math.cos(angles[0]), math.sin(angles[0])
    return np.array([[cos, -sin], [sin, cos]])


def turned(rotation: Floats, vectors: Floats) -> Floats:
    """(axis, ...), or (coordinate, ...) as a body's rates and loads are. In a plane a torque stays as it is."""
    if (ndim := len(rotation)) == len(vectors) and vectors.ndim < 3:
        return rotation @ vectors
    rows = vectors.reshape(len(vectors), -1)
    rest = rotation @ rows[ndim:] if len(rows) == 2 * ndim else rows[ndim:]
    return np.concatenate([rotation @ rows[:ndim], rest]).reshape(vectors.shape)


def rigid_field(rates: Floats, levers: Floats) -> Floats:
    """V + Ω × r, for the rates of a body's coordinates."""
    if len(levers) == 3:
        return np.array([along + about for along, about in zip(rates, cross(rates[3:], levers))])
    return np.array([rates[0] - rates[2] * levers[1], rates[1] + rates[2] * levers[0]])


def rigid_velocity(rates: Floats, points: Floats, center: Floats) -> Floats:
    """The same for one motion about a centre, at points (axis, ...)."""
    return _rigid_velocity(
        np.array(rates), np.ascontiguousarray(points, float).reshape(len(points), -1), np.array(center)
    ).reshape(points.shape)


def spin_matrix(rates: Floats, ndim: int) -> Floats:
    """The gradient of that velocity: it takes r to Ω × r."""
    return rigid_velocity(rates * (np.arange(len(rates)) >= ndim), np.eye(ndim), np.zeros(ndim))


@exact
def _rigid_velocity(rates: Floats, points: Floats, center: Floats) -> Floats:
    ndim, velocity = len(points), np.empty(points.shape)
    for axis in range(ndim):
        velocity[axis] = rates[axis]
        for other in range(ndim):
            if other != axis:
                spin = rates[-1 if ndim == 2 else 6 - axis - other] * (-1 if other == (axis + 1) % 3 else 1)
                for i in range(points.shape[1]):
                    velocity[axis, i] += spin * (points[other, i] - center[other])
    return velocity


def with_torques(forces: Floats, levers: Floats) -> Floats:
    """(coordinate, ...): f followed by r × f."""
    if len(levers) == 3:
        return np.array([*forces, *cross(levers, forces)])
    return np.array([forces[0], forces[1], levers[0] * forces[1] - levers[1] * forces[0]])
