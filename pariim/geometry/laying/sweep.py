"""Where the material changes along each grid line, found from the walls rather than from the nodes.

That costs in proportion to the walls' size, and sees a wall that passes between two nodes.
A material is FLUID or the number of a wall; where solids overlap, the lowest number wins.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact

FLUID = -1


class Cuts(NamedTuple):
    """Where the lines of one axis meet walls, whether those are wet or not."""

    line: Ints
    position: Floats  # in node indices
    wall: Ints
    entering: Ints
    normal: Floats  # out of the solid
    bending: Floats


class Transitions(NamedTuple):
    """Changes of material along the lines of one axis, ordered by line and then by position."""

    line: Ints  # its flat place in `Window.across`
    position: Floats  # in node indices
    before: Ints
    after: Ints
    normal: Floats  # (axis, transition), in the lab, pointing into the material before
    bending: Floats  # (axis, axis, transition): along the wall, that normal's gradient


@exact
def paint(material: Ints, first: int, line: Ints, position: Floats, after: Ints, far: int) -> None:
    """Mark the solids that the transitions along x bound, on the nodes that are still fluid."""
    width, k = material.shape[1], 0
    for j in range(material.shape[0]):
        start, current = 0, far
        while True:
            more = k < len(line) and line[k] == j
            stop = min(max(int(np.floor(position[k])) + 1 - first, 0), width) if more else width
            if current != FLUID:
                for i in range(start, stop):
                    if material[j, i] == FLUID:
                        material[j, i] = current
            if not more:
                break
            start, current, k = stop, after[k], k + 1


@borrowing
def top_material(depth: Ints) -> int:
    """`depth` counts, for each wall, how many of its solids lie at a place."""
    for wall in range(len(depth)):
        if depth[wall] > 0:
            return wall
    return FLUID


@exact
def transitions(
    cuts: Cuts, order: Ints, ranks: Ints, walls: Ints, far_depth: Ints, first: float, end: int
) -> Transitions:
    """Those before the `end` of the lines, with none earlier than `first`. The cuts are taken in this `order`.

    `ranks` are by wall, and `walls` and the depth far before the lines by rank.
    """
    kept, (before, after), count = np.empty_like(order), np.empty((2, len(order)), np.int64), 0
    depth, line = far_depth.copy(), -1
    for k in order:
        if cuts.line[k] != line:
            depth[:], line = far_depth, cuts.line[k]
        kept[count], before[count] = k, walls[top_material(depth)]
        depth[ranks[cuts.wall[k]]] += cuts.entering[k]
        after[count] = walls[top_material(depth)]
        count += before[count] != after[count] and cuts.position[k] < end
    kept, ndim = kept[:count], len(cuts.normal)
    normal, bending = np.empty((ndim, count)), np.empty((ndim, ndim, count))
    for place, k in enumerate(kept):
        for i in range(ndim):
            normal[i, place] = cuts.entering[k] * cuts.normal[i, k]
            for j in range(ndim):
                bending[i, j, place] = cuts.entering[k] * cuts.bending[i, j, k]
    position = np.maximum(cuts.position[kept], first)
    return Transitions(cuts.line[kept], position, before[:count], after[:count], normal, bending)
