"""Lays the walls of a 3D case across a window's lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.axes import Axes
from pariim.geometry.body import Body
from pariim.geometry.sweep import Swept, Transitions, far_material, materials
from pariim.geometry.window import Window

_SIDES = 6
_BEFORE = 10.5  # cells before the window: as good as far away


class _Cuts(NamedTuple):
    line: Ints
    position: Floats  # in node indices
    wall: Ints
    entering: Ints
    normal: Floats  # out of the solid
    bending: Floats


class Surfaces:
    def __init__(self, case: Case, bodies: list[Body], axes: Axes, window: Window) -> None:
        self.case, self.bodies, self.axes, self.window = case, bodies, axes, window

    def swept(self, moving: bool, t: float) -> Swept:
        """Of the moving bodies, or else of the fixed ones and the sides."""
        depth = np.array([0] * _SIDES + [body.fluid_inside and body.moves == moving for body in self.bodies], np.int64)
        lines = [self._transitions([*(() if moving else self._sides(axis))], axis, depth) for axis in range(3)]
        return Swept(lines, far_material(depth), [], np.zeros((3, 0)))

    def _transitions(self, parts: list[_Cuts], axis: int, depth: Ints) -> Transitions:
        none = _flat(np.zeros(0, np.int64), 0.0, 0, 1, axis)
        cuts = _Cuts._make(np.concatenate(columns, -1) for columns in zip(none, *parts))
        # At one position, enter the next solid before leaving the last.
        order = np.lexsort((-cuts.entering, cuts.position, cuts.line))
        order = order[cuts.position[order] < self.window.end[axis]]
        line, position, wall, entering, normal, bending = (column[..., order] for column in cuts)
        before, after = materials(line, wall, entering, depth)
        position = np.maximum(position, self.window.first[axis] - _BEFORE)
        return Transitions(line, position, before, after, entering * normal, entering * bending).where(before != after)

    def _sides(self, axis: int) -> Iterator[_Cuts]:
        """What lies beyond each side of the box is solid."""
        across = self.window.across(axis)
        lines = np.arange(across.size)
        nodes = np.insert(across.nodes(lines), axis, 0, 0)
        for side in (side for side in range(_SIDES) if not self.case.periodic[side // 2]):
            normal, upper = divmod(side, 2)
            cells = self.axes[normal].cells
            if normal != axis:
                yield _flat(lines[nodes[normal] >= cells if upper else nodes[normal] < 0], -np.inf, side, 1, axis)
            elif upper:
                yield _flat(lines, cells - 0.5, side, 1, axis)
            else:
                yield from (_flat(lines, -np.inf, side, 1, axis), _flat(lines, -0.5, side, -1, axis))


def _flat(lines: Ints, position: float, wall: int, entering: int, axis: int) -> _Cuts:
    """A plane across these lines."""
    ones = np.ones(len(lines), np.int64)
    normal = np.outer(np.eye(3)[axis], -entering * ones)
    return _Cuts(lines, position * ones, wall * ones, entering * ones, normal, np.zeros((3, 3, len(lines))))
