"""Crossings: the points where a grid line leaves a node's material.

Walls are numbered left, right, bottom, top, in 3D back and front, and then the bodies.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from operator import attrgetter

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.maps.axes import in_indices
from pariim.geometry.maps.window import Window


@dataclass(frozen=True)
class Crossings:
    owner: Ints  # (axis, crossing): the last node before the wall
    direction: Ints  # from the owner to the wall: 2 * axis, plus 1 if towards larger indices
    gap: Floats  # from the owner to the wall, in cells
    normal: Floats  # (axis, crossing), in the lab, into the owner's material
    widths: Floats  # (axis, crossing), of the cells there
    growth: Floats  # (axis, crossing): x″/x′
    # In node indices, and positive where the wall bulges towards the owner. In 3D it is along the line's shadow.
    curvature: Floats
    near: Ints  # the owner's material
    far: Ints  # the material beyond the wall

    def __len__(self) -> int:
        return len(self.gap)

    @cached_property
    def step(self) -> Ints:
        """(axis, crossing): one cell from the owner towards the wall."""
        return (np.arange(len(self.owner))[:, None] == self.direction // 2) * (2 * (self.direction % 2) - 1)

    @cached_property
    def point(self) -> Floats:
        """In node indices."""
        return self.owner + self.gap * self.step

    @cached_property
    def index_normal(self) -> Floats:
        return in_indices(self.normal, self.widths)

    @cached_property
    def face_area(self) -> Floats:
        """Of the cell's face that its line passes."""
        return np.where(self.step == 0, self.widths, 1.0).prod(0)

    @cached_property
    def on_side(self) -> Bools:
        return (self.far >= 0) & (self.far < 2 * len(self.owner))

    @cached_property
    def end_weights(self) -> tuple[Floats, Floats]:
        """The weights of an integrand's value and inward slope that complete a sum over nodes."""
        cosine = np.abs((self.index_normal * self.step).sum(0))
        first, second = self.gap - 1 / 2, (self.gap**2 - self.gap + 1 / 6) / 2
        turning = 2 * np.clip(self.curvature, -1, 1) * cosine * (1 - cosine**2)
        return first * cosine**2 + second * turning, second * cosine**2

    def find(self, owner: Ints, direction: Ints, window: Window) -> Ints:
        """Which crossing leaves each of these nodes of the window in this direction, or −1 if none does."""
        keys, wanted = (
            2 * len(owner) * window.flat(node) + way for node, way in ((self.owner, self.direction), (owner, direction))
        )
        order = np.argsort(keys)
        found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1)

    def where(self, keep: Bools | Ints) -> "Crossings":
        if keep.dtype == bool and keep.all():
            return self
        places = np.flatnonzero(keep) if keep.dtype == bool else keep
        return Crossings(*[column.take(places, -1) for column in _COLUMNS(self)])


_COLUMNS = attrgetter(*(column.name for column in fields(Crossings)))


def direction_of(step: Floats | Ints) -> Ints:
    return 2 * np.abs(step).argmax(0) + (step.sum(0) > 0)


def joined(*parts: Crossings) -> Crossings:
    if len(filled := [part for part in parts if len(part)]) == 1:
        return filled[0]
    return Crossings(*[np.concatenate(columns, -1) for columns in zip(*map(_COLUMNS, parts))])
