"""Fits at points that are not crossings need a node to spread from."""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.geometry.laying.layout import Layout
from pariim.geometry.maps.axes import Axes, in_indices
from pariim.stencils.fits import Sites

_CLEAR = 0.75  # cells: the node nearest to a point this far from a wall is on the same side of it


def sites_at(layout: Layout, axes: Axes, points: Floats, normal: Floats, material: Ints | int) -> tuple[Sites, Bools]:
    """Sites for points in node indices, and whether a node of the wanted material was found for each."""
    widths = axes.widths(points)
    wanted, window = np.full(points.shape[1], material, np.int64), layout.window
    among = layout.material.ravel(), window.first, np.array(window.strides)
    anchor, suits = _nearest(
        np.ascontiguousarray(points), np.ascontiguousarray(in_indices(normal, widths)), wanted, *among
    )
    return Sites(anchor, points - anchor, normal, widths, np.zeros_like(normal), np.zeros(len(suits), bool)), suits


@exact
def _nearest(
    points: Floats, inward: Floats, wanted: Ints, material: Ints, first: Ints, strides: Ints
) -> tuple[Ints, Bools]:
    """Within two nodes of a place clear of the wall: of that material if possible, and then in front of the wall."""
    (ndim, count), node = points.shape, np.empty(len(points), np.int64)
    anchor, suits = np.empty((ndim, count), np.int64), np.empty(count, np.bool_)
    for site in range(count):
        least = np.inf
        for candidate in range(5**ndim):
            square, ahead, flat, rest = 0.0, 0.0, 0, candidate
            for axis in range(ndim - 1, -1, -1):
                aim = points[axis, site] + _CLEAR * inward[axis, site]
                node[axis], rest = np.rint(aim) + rest % 5 - 2, rest // 5
                square += (node[axis] - aim) ** 2
                ahead += (node[axis] - points[axis, site]) * inward[axis, site]
                flat += (node[axis] - first[axis]) * strides[axis]
            cost = np.rint(1e9 * square) / 1e9 + 100 * (ahead < 0) + 1000 * (material[flat] != wanted[site])
            if cost < least:
                least, suits[site] = cost, material[flat] == wanted[site]
                for axis in range(ndim):
                    anchor[axis, site] = node[axis]
    return anchor, suits
