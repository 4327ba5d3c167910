"""A site's own directions, in node indices. The kernels always see three axes: in 2D the last has a single node."""

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import borrowing, exact, inlined

# The rows of a frame. The oblique direction is that of the lab's normal.
NORMAL, TANGENT, BINORMAL, OFFSET, STEP, OBLIQUE = range(6)


@exact
def frames_of(normal: Floats, widths: Floats, offset: Floats, step: Floats) -> tuple[Floats, Floats]:
    """(site, row, axis), from the lab's normals and other vectors shaped (axis, site).

    Also (site, slope): what turns the slopes along the oblique direction and along the axes into the lab's.
    """
    ndim, count = normal.shape
    frames, scales = np.zeros((count, 6, 3)), np.empty((count, 1 + ndim))
    for s, frame in enumerate(frames):
        for axis in range(ndim):
            own, width = normal[axis, s], widths[axis, s]
            frame[NORMAL, axis], frame[OBLIQUE, axis], scales[s, 1 + axis] = own * width, own / width, 1 / width
            frame[OFFSET, axis], frame[STEP, axis] = offset[axis, s], step[axis, s]
        _normalise(frame[NORMAL])
        scales[s, 0], least = _normalise(frame[OBLIQUE]), 2
        for axis in range(1, -1, -1) if ndim == 3 else range(0):
            least = axis if abs(frame[NORMAL, axis]) <= abs(frame[NORMAL, least]) else least
        frame[BINORMAL, least] = 1.0
        _cross(frame[TANGENT], frame[NORMAL], frame[BINORMAL])
        _normalise(frame[TANGENT])
        _cross(frame[BINORMAL], frame[NORMAL], frame[TANGENT])
    return frames, scales


@borrowing
def _normalise(vector: Floats) -> float:
    """Returns its length."""
    length = np.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)
    for axis in range(3):
        vector[axis] /= max(length, 1e-300)
    return length


@borrowing
def _cross(out: Floats, a: Floats, b: Floats) -> None:
    for axis in range(3):
        out[axis] = a[axis - 2] * b[axis - 1] - a[axis - 1] * b[axis - 2]


@inlined
def coordinate(frame: Floats, row: int, i: float, j: float, k: float) -> float:
    """Along one of the frame's directions, from the wall to a point that is counted from the anchor."""
    x, y, z = i - frame[OFFSET, 0], j - frame[OFFSET, 1], k - frame[OFFSET, 2]
    return x * frame[row, 0] + y * frame[row, 1] + z * frame[row, 2]
