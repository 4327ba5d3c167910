"""A polygon with its vertices on a zero line, refined until each chord has one smooth stretch of wall beside it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np

from pariim.arrays import Bools, Floats, Ints, dot
from pariim.geometry.curves.pieces import Piece
from pariim.geometry.curves.shapes.zeros import Field
from pariim.geometry.polynomials import cross, norm, turning

# tests/geometry/test_level_set.py checks the lengths and the corners that these give.
_FURTHEST_CORNER = 12  # sample steps: the tip of a thin wedge slips between the samples
_SAME_POINT = 1e-4  # sample steps
_CHORD_LENGTH = 2.8  # sample steps of half a cell. This and the turn are just under what one segment may have
_CHORD_TURN = 0.18
_TRIALS = np.linspace(0, 1, 17)
_STEEPEST = 6  # a wall that leaves its chord faster than this has jumped to another branch


@dataclass(frozen=True)
class Contour:
    PLAIN: ClassVar[int] = 0
    KEPT: ClassVar[int] = 1  # on one of the shape's axes, so that mirror images are divided alike
    CORNER: ClassVar[int] = 2

    field: Field
    points: Floats  # (axis, vertex), in the lab
    rank: Ints
    on_rim: Bools  # whether the chord from each vertex closes the shape along the edge of the samples

    @cached_property
    def chords(self) -> Floats:
        return np.roll(self.points, -1, 1) - self.points

    @cached_property
    def thickness(self) -> float:
        """Twice the area over the perimeter."""
        return abs(cross(self.points - self.points[:, :1], self.chords).sum()) / max(norm(self.chords).sum(), 1e-300)

    def with_corners(self, switches: list[Field], step: float) -> "Contour":
        found = [self._corners(switch, step) for switch in switches]
        chord = np.concatenate([np.arange(len(self.rank)), *(chord for chord, _ in found)])
        points = np.concatenate([self.points, *(corners for _, corners in found)], 1)
        is_corner = np.arange(len(chord)) >= len(self.rank)
        order = np.lexsort((dot(points, self.chords[:, chord]), is_corner, chord))
        rank = np.where(is_corner, self.CORNER, self.rank[chord])
        return Contour(self.field, points[:, order], rank[order], self.on_rim[chord][order])

    def _corners(self, switch: Field, step: float) -> tuple[Ints, Floats]:
        side = switch.formula.unchecked(self.field.placement.pose.locate(self.points)) < 0
        chord = np.flatnonzero((side != np.roll(side, -1)) & ~self.on_rim)
        middles = (self.points + self.chords / 2)[:, chord]
        if not len(chord):
            return chord, middles
        corners, converged = self.field.common_zero(switch, middles)
        good = converged & (norm(np.where(converged, corners - middles, 0)) < _FURTHEST_CORNER * step)
        return chord[good], corners[:, good]

    def without_repeats(self, step: float) -> "Contour":
        """Vertices that coincide become the first of the highest rank among them."""
        ends_group = norm(self.chords) > _SAME_POINT * step
        last = np.flatnonzero(ends_group)
        if not len(last):
            return Contour(self.field, self.points[:, last], last, self.on_rim[last])
        group = np.searchsorted(last, np.arange(len(ends_group))) % len(last)
        order = np.lexsort((-self.rank, group))
        best = order[np.searchsorted(group[order], np.arange(len(last)))]
        return Contour(self.field, self.points[:, best], self.rank[best], self.on_rim[last])

    @cached_property
    def straight(self) -> Bools:
        """Chords that stand for the wall themselves: along the rim, or across a detail finer than the samples."""
        chords = self.chords[..., None]
        points, met = self.field.zero_beside(self.points[..., None] + chords * _TRIALS[1:-1], chords)
        path = np.concatenate([self.points[..., None], points, self.points[..., None] + chords], -1)
        jumps = norm(np.diff(path)) > _STEEPEST * _TRIALS[1] * norm(chords)
        return self.on_rim | ~met.all(1) | jumps.any(1)

    def trace(self, position: Floats) -> Floats:
        """The wall beside the polygon, at positions counted in chords."""
        chord, fraction = np.floor(position).astype(int) % len(self.rank), position % 1
        points = self.points[:, chord] + fraction * self.chords[:, chord]
        curved = ~self.straight[chord] & (fraction > 0)
        points[:, curved] = self.field.zero_beside(points[:, curved], self.chords[:, chord[curved]])[0]
        return points

    def thinned(self, step: float) -> "Contour":
        """New vertices, spread evenly by length and turn between those that must stay."""
        corner = (self.rank == self.CORNER) | self.straight | np.roll(self.straight, 1)
        turn = np.abs(turning(np.roll(self.chords, 1, 1), self.chords)) * ~corner
        demand = np.maximum(norm(self.chords) / (_CHORD_LENGTH * step), (turn + np.roll(turn, -1)) / (2 * _CHORD_TURN))
        measure = np.append(0, np.cumsum(np.tile(np.where(self.straight, 0.5, demand), 2)))
        kept = np.flatnonzero(corner | (self.rank == self.KEPT))
        kept = kept if len(kept) else self.points[0].argmax(keepdims=True)
        marks = measure[np.append(kept, kept[0] + len(corner))]
        levels = [np.linspace(a, b, int(b - a + 0.9999) or 1, endpoint=False) for a, b in pairwise(marks)]
        position = np.interp(np.concatenate(levels), measure, np.arange(len(measure)))
        chord = position.astype(int) % len(corner)
        return Contour(self.field, self.trace(position), self.rank[chord], self.straight[chord])

    def piece(self) -> Piece:
        return Piece(
            lambda position: self.field.placement.pose.locate(self.trace(position)), np.arange(len(self.rank) + 1.0)
        )
