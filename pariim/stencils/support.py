"""Which nodes a fit may use, counted from its anchor and listed in the order of memory, as sparse rows want them."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact

FIT_REACH = 10  # no fit uses a node more cells than this from its anchor, along either axis
_FACING = 0.7
_LAYER = 1.42  # cells: nodes further apart along a normal have a wall between them
_CONE = 0.41  # its half width per depth: enough to see out of a corner of 70°
_DETOUR = 2  # cells: a longer way to a node leads round a ridge, into the next hollow


@exact
def line_of_nodes(blocked: Ints, anchor: Ints, site: Floats, most: int, support: Ints) -> int:
    """The anchor and the nodes behind it on its line, up to the next wall."""
    di, dj = -int(site[4]), -int(site[5])
    onward = 1 << (2 * abs(dj) + (di + dj > 0))
    size = 1
    while size < most and not blocked[anchor[1] + (size - 1) * dj, anchor[0] + (size - 1) * di] & onward:
        size += 1
    for k in range(size):
        behind = k if di + dj > 0 else size - 1 - k
        support[k, 0], support[k, 1] = behind * di, behind * dj
    return size


@exact
def _semi_axes(order: int, scale: float) -> tuple[float, float]:
    return scale * 1.15 * order, scale * (0.5 * order + 0.6)


@exact
def area(order: int, scale: float) -> float:
    """Of the half ellipse."""
    depth, width = _semi_axes(order, scale)
    return np.pi / 2 * depth * width


@exact
def half_ellipse(
    material: Ints,
    blocked: Ints,
    anchor: Ints,
    site: Floats,
    order: int,
    scale: float,
    behind: float,
    skip_anchor: bool,
    support: Ints,
) -> int:
    """The nodes in a half ellipse on the wall that the anchor reaches without passing through a wall.

    They may lie up to `behind` cells behind the wall's tangent.
    """
    x, y, normal_x, normal_y = site[0], site[1], site[2], site[3]
    depth, width = _semi_axes(order, scale)
    # A node behind the wall that faces it lies on the far side of a thin body, reached round the tip.
    facing = (-normal_x > _FACING) | (normal_x > _FACING) << 1 | (-normal_y > _FACING) << 2 | (normal_y > _FACING) << 3
    taken = np.zeros(2 * FIT_REACH + 1, np.int64)  # a bit for each node of each row
    taken[FIT_REACH], support[0, 0], support[0, 1] = 1 << FIT_REACH, 0, 0
    size, visited, steps, first_further = 1, 0, 0, 0
    while visited < size:
        if visited == first_further:
            steps, first_further = steps + 1, size
        i, j = support[visited, 0], support[visited, 1]
        visited += 1
        for direction in range(4):
            a, b = i + (direction == 1) - (direction == 0), j + (direction == 3) - (direction == 2)
            walled = blocked[anchor[1] + j, anchor[0] + i] >> direction & 1
            if walled or max(abs(a), abs(b)) > FIT_REACH or taken[b + FIT_REACH] >> a + FIT_REACH & 1:
                continue
            if steps > abs(a) + abs(b) + _DETOUR:
                continue
            along, across = (a - x) * normal_x + (b - y) * normal_y, (a - x) * normal_y - (b - y) * normal_x
            if (along * width) ** 2 + (across * depth) ** 2 > (depth * width) ** 2 or along <= -behind:
                continue
            if material[anchor[1] + b, anchor[0] + a] != material[anchor[1], anchor[0]] or size == len(support):
                continue
            if along >= 0 or not blocked[anchor[1] + b, anchor[0] + a] & facing:
                taken[b + FIT_REACH] |= 1 << a + FIT_REACH
                support[size, 0], support[size, 1] = a, b
                size += 1
    taken[FIT_REACH] ^= skip_anchor << FIT_REACH
    return _listed(taken, support)


@exact
def clear_depth(support: Ints, size: int, site: Floats) -> float:
    """How far from the wall the nodes reach without a break, within a cone about its normal."""
    deepest, is_growing = 0.0, True
    while is_growing:
        is_growing = False
        for k in range(size):
            dx, dy = support[k, 0] - site[0], support[k, 1] - site[1]
            along, across = dx * site[2] + dy * site[3], dx * site[3] - dy * site[2]
            if deepest < along < deepest + _LAYER + (deepest == 0) and abs(across) < _CONE * max(along, 2.0):
                deepest, is_growing = along, True
    return deepest


@exact
def _listed(taken: Ints, support: Ints) -> int:
    size = 0
    for j in range(len(taken)):
        bits, i = taken[j], 0
        while bits:
            if bits & 1:
                support[size, 0], support[size, 1] = i - FIT_REACH, j - FIT_REACH
                size += 1
            bits, i = bits >> 1, i + 1
    return size
