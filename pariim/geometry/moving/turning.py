"""Rotations in 3D. A quaternion is (w, x, y, z)."""

import math

import numpy as np

from pariim.arrays import Floats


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
