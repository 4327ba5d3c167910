"""Quadrature along the sides of the box, by the weights with which the differences conserve what passes them."""

import numpy as np

from pariim.arrays import Floats, Ints, sums_by
from pariim.geometry.maps.window import Window
from pariim.operators.region import Region
from pariim.stencils.differences import side_weights
from pariim.stencils.fits import Kind
from pariim.stencils.monomials import HIGHEST_ORDER

_PARABOLA = 3  # nodes, by which a line is completed up to a body


class SideRule:
    """On one region, whose closed fits are of some `kind`.

    A periodic side is stood in for by the first layer of nodes.
    """

    def __init__(self, region: Region, kind: Kind) -> None:
        self.region, grid, crossings = region, region.grid, region.crossings
        self.crossings = np.flatnonzero(crossings.on_side & region.counted)
        self.sides, orders = crossings.far[self.crossings], region.fits.order(kind)
        self.areas = _areas(region, orders, crossings.owner[:, self.crossings], self.sides // 2)
        depth, near = np.arange(HIGHEST_ORDER)[:, None], np.flatnonzero(crossings.on_side)
        lines = (crossings.owner[:, None, near] - depth * crossings.step[:, None, near]).reshape(grid.ndim, -1)
        added = _end_weights(orders[near], depth).ravel() * grid.own.holds(lines)
        self.nodes, places = np.unique(grid.block.flat(lines[:, added != 0]), return_inverse=True)
        self.weights = np.ones(len(self.nodes))  # of those nodes near the sides, in cells
        np.multiply.at(self.weights, places, 1 + added[added != 0])
        self.seams = {}
        for axis in np.flatnonzero(grid.periodic):
            first_line = Window(grid.own.first, np.where(np.arange(grid.ndim) == axis, 1, grid.own.end)).overlap(
                grid.own
            )
            layer = (
                grid.block.flat(first_line.nodes(np.arange(first_line.size))) if first_line.size else np.zeros(0, int)
            )
            nodes = layer[region.inside[layer]]
            self.seams[axis] = nodes, _areas(region, orders, grid.block.nodes(nodes), np.full(len(nodes), axis))

    def weights_of(self, nodes: Ints) -> Floats:
        """Of any of this rank's."""
        places = np.searchsorted(self.nodes, nodes)
        return np.where(np.append(self.nodes, -1)[places] == nodes, np.append(self.weights, 1.0)[places], 1.0)

    def totals(self, density: Floats) -> Floats:
        """This rank's part, by side, of a density at the region's crossings."""
        return sums_by(self.sides, density[self.crossings] * self.areas, 2 * self.region.grid.ndim)


def _end_weights(orders: Ints, depth: Ints) -> Floats:
    """What is added to the weight of a node that lies so many nodes from a side, whose fit has such an order."""
    table = np.zeros((HIGHEST_ORDER + 1, HIGHEST_ORDER + 1))
    for order in range(3, HIGHEST_ORDER + 1):
        table[order, :order] = side_weights(order)[0]
    return table[orders, depth]


def _areas(region: Region, orders: Ints, nodes: Ints, across: Ints) -> Floats:
    """What each node stands for, of the plane through it `across` an axis.

    Where sides of the box meet, their rules multiply. At a body the plane's two axes share one correction.
    """
    along = [(across + turn) % len(nodes) for turn in range(1, len(nodes))]
    at_sides, at_bodies = np.stack([_corrections(region, orders, nodes, each, across) for each in along], 1)
    widths = np.take_along_axis(region.grid.axes.widths(nodes), np.array(along), 0)
    return widths.prod(0) * ((1 + at_sides).prod(0) + (at_bodies * (1 + at_sides[::-1] * (len(along) - 1))).sum(0))


def _corrections(region: Region, orders: Ints, nodes: Ints, along: Ints, across: Ints) -> Floats:
    """In cells, what raises the midpoint rule to fourth order on a line that a side ends, and on one that a body does.

    A body's counts by the square of its normal's part along the line, within the plane.
    """
    crossings, each, added = region.crossings, np.arange(len(along)), np.zeros((2, len(along)))
    if not len(crossings):
        return added
    steps, unit = np.arange(HIGHEST_ORDER), np.arange(len(nodes))[:, None] == along
    ends = []
    for upwards in (0, 1):
        line = (nodes[..., None] + (2 * upwards - 1) * unit[..., None] * steps).reshape(len(nodes), -1)
        found = crossings.find(line, np.repeat(2 * along + upwards, HIGHEST_ORDER), region.grid.window)
        found = found.reshape(-1, HIGHEST_ORDER)
        depth = np.where((found >= 0).any(1), (found >= 0).argmax(1), HIGHEST_ORDER)
        ends.append((depth, found[each, depth % HIGHEST_ORDER]))
    is_long = ends[0][0] + ends[1][0] + 1 >= _PARABOLA
    for depth, end in ends:
        gap, squares = crossings.gap[end], crossings.normal[:, end] ** 2
        share = squares[along, each] / np.maximum(1 - squares[across, each], 1e-12) if len(nodes) == 3 else 1.0
        # The parabola through the last three nodes, from the last cell's edge to the wall, and its slope there / 24.
        a, b, c = gap - 1 / 2, (gap**2 - 1 / 4) / 2 + 1 / 24, (gap**3 - 1 / 8) / 3 + 1 / 24
        parabola = [a + (3 * b + c) / 2, -2 * b - c, (b + c) / 2, 0 * a]
        at_a_body = np.where(is_long, np.choose(depth, parabola, mode="clip"), a * (depth == 0)) * np.minimum(
            share, 1.0
        )
        added[0] += crossings.on_side[end] * _end_weights(orders[end], depth)
        added[1] += ~crossings.on_side[end] * at_a_body
    return added
