"""Which nodes a fit may use."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact

FIT_REACH = 10  # no fit uses a node more cells than this from its anchor, along either axis
_NEIGHBOURS = ((-1, 0), (1, 0), (0, -1), (0, 1))  # in the order of the bits of `blocked`


@exact
def line_of_nodes(blocked: Ints, anchor: Ints, step: Floats, most: int, support: Ints) -> int:
    """The anchor and the nodes behind it on its line, up to the next wall."""
    di, dj = -int(step[0]), -int(step[1])
    onward = 1 << (2 * abs(dj) + (di + dj > 0))
    for k in range(most):
        support[k, 0], support[k, 1] = k * di, k * dj
        if blocked[anchor[1] + k * dj, anchor[0] + k * di] & onward:
            return k + 1
    return most


@exact
def half_ellipse(
    material: Ints,
    blocked: Ints,
    anchor: Ints,
    offset: Floats,
    normal: Floats,
    order: int,
    scale: float,
    skip_anchor: bool,
    support: Ints,
) -> int:
    """The nodes in a half ellipse on the wall that the anchor reaches without passing through a wall."""
    deep, wide = scale * 1.15 * order, scale * (0.5 * order + 0.6)
    seen = np.zeros((2 * FIT_REACH + 1, 2 * FIT_REACH + 1), np.bool_)
    seen[FIT_REACH, FIT_REACH] = True
    support[0, 0] = support[0, 1] = 0
    size, visited = 1, 0
    while visited < size:
        i, j = support[visited, 0], support[visited, 1]
        visited += 1
        for direction in range(4):
            a, b = i + _NEIGHBOURS[direction][0], j + _NEIGHBOURS[direction][1]
            walled = blocked[anchor[1] + j, anchor[0] + i] >> direction & 1
            if walled or max(abs(a), abs(b)) > FIT_REACH or seen[b + FIT_REACH, a + FIT_REACH] or size == len(support):
                continue
            seen[b + FIT_REACH, a + FIT_REACH] = True
            along = (a - offset[0]) * normal[0] + (b - offset[1]) * normal[1]
            across = (a - offset[0]) * normal[1] - (b - offset[1]) * normal[0]
            if (
                (along / deep) ** 2 + (across / wide) ** 2 <= 1
                and along > -1
                and material[anchor[1] + b, anchor[0] + a] == material[anchor[1], anchor[0]]
                and not (along < 0 and _faces_a_wall(blocked[anchor[1] + b, anchor[0] + a], normal))
            ):
                support[size, 0], support[size, 1] = a, b
                size += 1
    if skip_anchor:
        size -= 1
        support[0, 0], support[0, 1] = support[size, 0], support[size, 1]
    return size


@exact
def _faces_a_wall(blocked: int, normal: Floats) -> bool:
    """True of a node on the far side of a thin body, which can be reached round the tip."""
    for direction in range(4):
        heading = _NEIGHBOURS[direction][0] * normal[0] + _NEIGHBOURS[direction][1] * normal[1]
        if blocked >> direction & 1 and heading > 0.7:
            return True
    return False
