"""Where data are too rough for samples, the nodes take their means over cells, or over a side's faces.

A cell is as wide as its node's weight in the sums that the differences conserve, so the data put in their integral.
Smooth parts keep their samples, and with them the scheme's order. What those miss of their own integral, the last term
of Euler and Maclaurin, goes to the rough cell at which they end. Beside a body data are always sampled: many a formula
jumps along its wall, or has a pole within it.
"""

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Formula
from pariim.case.formulas import parts
from pariim.case.formulas.means import Roughness, means, roughness
from pariim.errors import CaseError
from pariim.geometry.laying.layout import Layout
from pariim.geometry.maps.axes import Axis
from pariim.operators.gaps import WIDEST_GAP
from pariim.operators.region import Regions
from pariim.stencils.differences import side_weights

_MOST_PARTS, _MOST_MOVING_PARTS = 512, 64  # of a cell: once for all, and at every stage
_FEW = 256  # rough cells: fewer share out as many parts as these would have
_MOST_SHARE = 1, 4, 4, 32  # by the axes that a formula varies along: runs/verification/amounts.py finds these enough


class _Line(NamedTuple):
    faces: Floats
    nodes: Floats
    misses: Floats  # by face: what the samples below it exceed their integral by, for a unit slope there

    @classmethod
    def along(cls, axis: Axis, fit_order: int) -> "_Line":
        index = np.arange(axis.cells)
        widths, nodes, weights = axis.widths(index), axis.position(index), np.ones(axis.cells)
        if not axis.periodic and axis.cells >= fit_order:
            added = np.pad(side_weights(fit_order)[0], (0, axis.cells - fit_order))
            weights += added + added[::-1]
        faces = np.r_[0, np.cumsum(widths * weights)]
        faces = axis.lower + faces * (axis.upper - axis.lower) / faces[-1]
        misses = np.r_[0, np.cumsum(np.diff(faces) * (nodes - (faces[1:] + faces[:-1]) / 2))]
        return cls(faces, nodes, misses - axis.periodic * widths[0] ** 2 / 24)

    @classmethod
    def at(cls, place: float) -> "_Line":
        return cls(np.full(2, place), np.full(1, place), np.zeros(2))


class Averaging:
    """Of one formula, at some `nodes` (axis, node) or at their crossings with a `side`. No rank needs another."""

    def __init__(
        self,
        formula: Formula,
        regions: Regions,
        nodes: Ints | None = None,
        side: int | None = None,
        layout: Layout | None = None,
    ) -> None:
        """Without `nodes`, at those of the rank's block. Without a `layout`, only the fixed walls are minded."""
        self._regions, self._grid, self._given_nodes, self._side = regions, regions.grid, nodes, side
        self._layout = layout or regions.kept.layout
        self._key, self._window = formula.key, self._grid.own.grown(WIDEST_GAP + 4)
        self._steady: list[tuple[Ints, Floats, Formula]] = []
        self._moving: list[tuple[Formula, Formula]] = []
        for pair in parts.terms(formula.node).items():
            place, factor = (Formula(formula.key, formula.text, each) for each in pair)
            if "t" in place.variables or self._grid.frame.sweeps(place.variables):
                times = regions.end * np.linspace(0, 1, 1 if self._grid.frame.turns else 7) ** np.sqrt(2)
                self._moving += [(place, factor)] * any(self._roughness(place, t).cells.size for t in times)
            elif place.variables and len((found := self._changes(place, 0.0, _MOST_PARTS))[0]):
                self._steady.append((*found, factor))

    def __bool__(self) -> bool:
        return bool(self._steady or self._moving)

    def refuse_to_turn(self) -> None:
        """The means are over cells that lie along the lab's axes."""
        if self and self._grid.frame.turns:
            raise CaseError(
                f"{self._key}: has a jump or a feature finer than the cells, which a box that turns cannot average. "
                "Make it smooth, or set domain.turn = false."
            )

    def applied(self, samples: Floats, t: float) -> Floats:
        """The formula's samples, turned into means in place."""
        moving = [(*self._changes(place, t, _MOST_MOVING_PARTS), factor) for place, factor in self._moving]
        for places, changes, factor in (*self._steady, *moving):
            samples[places] += changes * factor.unchecked(np.zeros((1, 1)), t)
        return samples

    def applied_to_rates(self, rates: Floats, t: float) -> Floats:
        """The same for its rate. Of rough parts that move, that remains the samples'."""
        for places, changes, factor in self._steady:
            rates[places] += changes * factor.derivative("t").unchecked(np.zeros((1, 1)), t)
        return rates

    @cached_property
    def _all_lines(self) -> list[_Line]:
        return [_Line.along(axis, self._regions.differences.fit_order) for axis in self._grid.axes]

    def _lines(self, place: Formula, t: float) -> list[_Line]:
        """In the lab. An axis along which the formula does not vary has one cell."""
        lines, shift = [], self._grid.frame.at(t).displacement
        for index, (axis, line) in enumerate(zip(self._grid.axes, self._all_lines)):
            if self._side in (2 * index, 2 * index + 1) or "xyz"[index] not in place.variables:
                line = _Line.at(axis.upper if self._side == 2 * index + 1 else axis.lower)
            lines.append(line._replace(faces=line.faces + shift[index], nodes=line.nodes + shift[index]))
        return lines

    def _roughness(self, place: Formula, t: float) -> Roughness:
        return roughness(place.node, [line.faces for line in self._lines(place, t)], t)

    def _changes(self, place: Formula, t: float, most_parts: int) -> tuple[Ints, Floats]:
        """Which of the nodes are rough, and their means less their samples."""
        lines, found, window = self._lines(place, t), self._roughness(place, t), self._window
        if not found.cells.size:
            return np.zeros(0, int), np.zeros(0)
        counts = [len(line.nodes) for line in lines]
        mesh = np.ix_(*(self._within(axis) % count for axis, count in list(enumerate(counts))[::-1]))[::-1]
        is_seed = np.isin(np.ravel_multi_index(mesh, counts), np.ravel_multi_index(tuple(found.cells), counts))
        is_rough = _nearby(is_seed & self._is_clear)
        if found.ranges:  # a narrow factor's flanks are not smooth enough either
            is_rough |= _nearby(is_rough & self._is_clear)
        share = np.clip(_FEW // found.cells.shape[1], 1, _MOST_SHARE[sum(count > 1 for count in counts)])
        is_rough, most_parts = is_rough.ravel(), most_parts * int(share)
        chosen = np.flatnonzero(is_rough[self._places])
        places = self._places[chosen]
        cells = np.array([self._within(axis)[i] % counts[axis] for axis, i in enumerate(self._indices(places))])

        distinct, which = np.unique(cells, axis=1, return_inverse=True)
        boxes = np.stack([line.faces[[each, each + 1]] for line, each in zip(lines, distinct)], 1)
        points = np.array([line.nodes[each] for line, each in zip(lines, cells)])
        changes = means(place.node, boxes, t, found.ranges, most_parts)[which.ravel()] - place.unchecked(points, t)
        for axis, (line, cell) in enumerate(zip(lines, cells)):
            for is_upper, outward in ((0, -1), (1, 1)) if len(line.nodes) > 1 else ():
                ends, faces = ~is_rough[places + outward * window.strides[axis]], points.copy()
                faces[axis] = line.faces[cell + is_upper]
                slopes = place.derivative("xyz"[axis]).unchecked(faces, t)
                changes += (
                    np.where(ends, outward * line.misses[cell + is_upper] * slopes, 0) / np.diff(line.faces)[cell]
                )
        return chosen, np.nan_to_num(changes, posinf=0, neginf=0)

    def _within(self, axis: int) -> Ints:
        """The window's nodes along an axis, as the box's own."""
        nodes, count = np.arange(self._window.first[axis], self._window.end[axis]), self._grid.cells[axis]
        return nodes % count if self._grid.periodic[axis] else np.clip(nodes, 0, count - 1)

    def _indices(self, places: Ints) -> Ints:
        return self._window.nodes(places) - self._window.first[:, None]

    @cached_property
    def _places(self) -> Ints:
        block = self._grid.block
        return self._window.flat(block.nodes(np.arange(block.size)) if self._given_nodes is None else self._given_nodes)

    @cached_property
    def _is_clear(self) -> Bools:
        """Whether the nodes all round are of one material, with no thin wall between them."""
        layout, grid = self._layout, self._grid
        lines = [
            (np.arange(first, end) if wraps else self._within(axis)) - layout.window.first[axis]
            for axis, (first, end, wraps) in enumerate(zip(self._window.first, self._window.end, grid.periodic))
        ]
        material, blocked = (each[np.ix_(*lines[::-1])] for each in (layout.material, layout.blocked))
        at_walls = [_nearby(material == each) & (material != each) for each in np.unique(material)]
        for axis, line in enumerate(lines):
            has_next = (np.diff(line, append=line[-1]) == 1).reshape(-1, *[1] * axis)
            is_cut = (blocked & 2 << 2 * axis > 0) & has_next & (material == np.roll(material, -1, -1 - axis))
            at_walls.append(_nearby(is_cut))
        return ~reduce(np.logical_or, at_walls)


def _nearby(marked: Bools) -> Bools:
    """Also the neighbours of the marked nodes, diagonal ones included."""
    for axis in range(marked.ndim):
        marked = marked | np.roll(marked, 1, axis) | np.roll(marked, -1, axis)
    return marked
