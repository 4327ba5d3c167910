"""A site's own directions, in node indices. The kernels always see three axes: in 2D the last has a single node."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import inlined

# The rows of a frame. The oblique direction is that of the lab's normal.
NORMAL, TANGENT, BINORMAL, OFFSET, STEP, OBLIQUE = range(6)


def frames_of(normal: Floats, offset: Floats, step: Floats | Ints, oblique: Floats) -> Floats:
    """(site, row, axis), from vectors shaped (axis, site)."""
    frames = np.zeros((normal.shape[1], 6, 3))
    for row, vectors in ((NORMAL, normal), (OFFSET, offset), (STEP, step), (OBLIQUE, oblique)):
        frames[:, row, : len(normal)] = vectors.T
    if len(normal) == 2:
        frames[:, TANGENT, 0], frames[:, TANGENT, 1] = normal[1], -normal[0]
    else:
        tangent = np.cross(normal.T, np.eye(3)[np.abs(normal).argmin(0)])
        frames[:, TANGENT] = tangent / np.maximum(np.linalg.norm(tangent, axis=1, keepdims=True), 1e-300)
        frames[:, BINORMAL] = np.cross(normal.T, frames[:, TANGENT])
    return frames


@inlined
def coordinate(frame: Floats, row: int, i: float, j: float, k: float) -> float:
    """Along one of the frame's directions, from the wall to a point that is counted from the anchor."""
    x, y, z = i - frame[OFFSET, 0], j - frame[OFFSET, 1], k - frame[OFFSET, 2]
    return x * frame[row, 0] + y * frame[row, 1] + z * frame[row, 2]
