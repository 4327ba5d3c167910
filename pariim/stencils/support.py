"""Which nodes a fit may use, counted from its anchor and listed in the order of memory, as sparse rows want them."""

import numpy as np
from numpy import uint64

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact, inlined
from pariim.stencils.frames import NORMAL, OFFSET, STEP

Triple = tuple[float, float, float]

FIT_REACH = 10  # no fit uses a node more cells than this from its anchor, along any axis
_SPAN = 2 * FIT_REACH + 1
_FACING = (0.0, 0.0, 0.7, 0.57)  # by the number of axes: every normal has a component as large
_LAYER = (0.0, 0.0, 1.42, 1.74)  # likewise, in cells: nodes further apart along a normal have a wall between them
_CONE = 0.41  # its half width per depth: enough to see out of a corner of 70°
_DETOUR = 2  # cells: a longer way to a node leads round a ridge, into the next hollow


@inlined
def _at(values: Ints, anchor: Ints, i: int, j: int, k: int) -> int:
    return values[uint64(anchor[2] + k), uint64(anchor[1] + j), uint64(anchor[0] + i)]


@inlined
def _ndim(values: Ints) -> int:
    return 2 if len(values) == 1 else 3


@inlined
def _triple(frame: Floats, row: int) -> Triple:
    return frame[row, 0], frame[row, 1], frame[row, 2]


@inlined
def _from_the_wall(normal: Triple, offset: Triple, i: int, j: int, k: int) -> tuple[float, float]:
    """A node's distance along the normal, and the square of that from it."""
    x, y, z = i - offset[0], j - offset[1], k - offset[2]
    along = x * normal[0] + y * normal[1] + z * normal[2]
    return along, x * x + y * y + z * z - along * along


@borrowing
def line_of_nodes(blocked: Ints, anchor: Ints, frame: Floats, most: int, support: Ints) -> int:
    """The anchor and the nodes behind it on its line, up to the next wall."""
    di, dj, dk = -int(frame[STEP, 0]), -int(frame[STEP, 1]), -int(frame[STEP, 2])
    ascends = di + dj + dk > 0
    onward, size = 1 << (2 * abs(dj) + 4 * abs(dk) + ascends), 1
    while size < most and not _at(blocked, anchor, (size - 1) * di, (size - 1) * dj, (size - 1) * dk) & onward:
        size += 1
    for node in range(size):
        behind = node if ascends else size - 1 - node
        support[node, 0], support[node, 1], support[node, 2] = behind * di, behind * dj, behind * dk
    return size


@exact
def _semi_axes(order: int, scale: float) -> tuple[float, float]:
    return scale * 1.15 * order, scale * (0.5 * order + 0.6)


@exact
def room(order: int, scale: float, ndim: int) -> float:
    """The area of the half ellipse, or the volume of the half ellipsoid."""
    depth, width = _semi_axes(order, scale)
    return np.pi / 2 * depth * width if ndim == 2 else 2 * np.pi / 3 * depth * width**2


@exact
def marks_for(ndim: int) -> Ints:
    """Room for the search: a bit for each node of each row that is taken, and that is seen."""
    return np.zeros((2, _SPAN ** (ndim - 1)), np.int64)


@borrowing
def half_ellipsoid(
    material: Ints,
    blocked: Ints,
    anchor: Ints,
    frame: Floats,
    order: int,
    scale: float,
    behind: float,
    skip_anchor: bool,
    support: Ints,
    marks: Ints,
) -> int:
    """The nodes in a half ellipse or ellipsoid on the wall that the anchor reaches without passing through a wall.

    They may lie up to `behind` cells behind the wall's tangent.
    """
    ndim, (depth, width) = _ndim(material), _semi_axes(order, scale)
    # A node behind the wall that faces it lies on the far side of a thin body, reached round the tip.
    facing = 0
    for way in range(2 * ndim):
        facing |= ((2 * (way % 2) - 1) * frame[NORMAL, way // 2] > _FACING[ndim]) << way
    taken, seen = marks[0], marks[1]
    for each in range(len(taken)):
        taken[each] = seen[each] = 0
    middle = len(taken) // 2
    taken[middle], support[0, 0], support[0, 1], support[0, 2] = 1 << FIT_REACH, 0, 0, 0
    seen[middle], normal, offset = taken[middle], _triple(frame, NORMAL), _triple(frame, OFFSET)
    size, visited, steps, first_further, own = 1, 0, 0, 0, _at(material, anchor, 0, 0, 0)
    while visited < size:
        if visited == first_further:
            steps, first_further = steps + 1, size
        i, j, k = support[visited, 0], support[visited, 1], support[visited, 2]
        visited, walls = visited + 1, _at(blocked, anchor, i, j, k)
        for way in range(2 * ndim):
            a, b, c = i + (way == 1) - (way == 0), j + (way == 3) - (way == 2), k + (way == 5) - (way == 4)
            row = uint64(middle + c * _SPAN + b)
            if walls >> way & 1 or max(abs(a), abs(b), abs(c)) > FIT_REACH or seen[row] >> a + FIT_REACH & 1:
                continue
            seen[row] |= 1 << a + FIT_REACH
            along, aside = _from_the_wall(normal, offset, a, b, c)
            if (along * width) ** 2 + aside * depth**2 > (depth * width) ** 2:
                continue
            if along <= -behind or steps > abs(a) + abs(b) + abs(c) + _DETOUR or size == len(support):
                continue
            if _at(material, anchor, a, b, c) == own and (along >= 0 or not _at(blocked, anchor, a, b, c) & facing):
                taken[row] |= 1 << a + FIT_REACH
                support[size, 0], support[size, 1], support[size, 2] = a, b, c
                size += 1
    taken[middle] ^= skip_anchor << FIT_REACH
    return _listed(taken, support)


@borrowing
def clear_depth(support: Ints, size: int, frame: Floats, ndim: int, depths: Floats) -> float:
    """How far from the wall the nodes reach without a break, within a cone about its normal. `depths` is room."""
    normal, offset, count = _triple(frame, NORMAL), _triple(frame, OFFSET), 0
    for node in range(size):
        depths[count], aside = _from_the_wall(normal, offset, support[node, 0], support[node, 1], support[node, 2])
        count += aside < (_CONE * max(depths[count], 2.0)) ** 2
    deepest, reached = -1.0, 0.0
    while reached > deepest:
        deepest = reached
        for node in range(count):
            reached = max(reached, depths[node] * (depths[node] < deepest + _LAYER[ndim] + (deepest == 0)))
    return deepest


@borrowing
def _listed(taken: Ints, support: Ints) -> int:
    size, lowest = 0, -(len(taken) // _SPAN // 2)
    for row in range(len(taken)):
        bits, i = taken[row], -FIT_REACH
        while bits:
            if bits & 1:
                support[size, 0], support[size, 1], support[size, 2] = i, row % _SPAN - FIT_REACH, lowest + row // _SPAN
                size += 1
            bits, i = bits >> 1, i + 1
    return size
