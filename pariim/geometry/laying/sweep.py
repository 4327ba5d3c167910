"""Where the material changes along each grid line, found from the walls rather than from the nodes.

That costs in proportion to the walls' size, and sees a wall that passes between two nodes.
A material is FLUID or the number of a wall; where solids overlap, the lowest number wins.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact

FLUID = -1
_GRAZING = -0.2  # two cuts of one edge whose normals agree better than this are one smooth wall, not a thin body


class Transitions(NamedTuple):
    """Changes of material along the lines of one axis, ordered by line and then by position."""

    line: Ints  # its flat place in `Window.across`
    position: Floats  # in node indices
    before: Ints
    after: Ints
    normal: Floats  # (axis, transition), in the lab, pointing into the material before
    bending: Floats  # (axis, axis, transition): along the wall, that normal's gradient

    def where(self, keep: Bools) -> "Transitions":
        return self if keep.all() else Transitions._make(column[..., keep] for column in self)


def without_grazes(found: Transitions) -> Transitions:
    """Drop the places where a line only clips a smooth wall between two nodes: the field is smooth across them."""
    edge = np.floor(found.position)
    graze = (
        (found.line[1:] == found.line[:-1])
        & (edge[1:] == edge[:-1])
        & (found.before[:-1] == found.after[1:])
        & (-(found.normal[:, 1:] * found.normal[:, :-1]).sum(0) > _GRAZING)
    )
    graze[1:] &= ~graze[:-1]
    keep = np.ones(len(edge), bool)
    keep[:-1] &= ~graze
    keep[1:] &= ~graze
    return found.where(keep)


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


@exact
def top_material(depth: Ints) -> int:
    """`depth` counts, for each wall, how many of its solids lie at a place."""
    for wall in range(len(depth)):
        if depth[wall] > 0:
            return wall
    return FLUID


@exact
def materials(line: Ints, wall: Ints, entering: Ints, far_depth: Ints) -> tuple[Ints, Ints]:
    before, after, depth = np.empty_like(line), np.empty_like(line), far_depth.copy()
    for k in range(len(line)):
        if k > 0 and line[k] != line[k - 1]:
            for w in range(len(depth)):
                depth[w] = far_depth[w]
        before[k] = top_material(depth)
        depth[wall[k]] += entering[k]
        after[k] = top_material(depth)
    return before, after
