"""Sources next to the box's sides that make its mirrors act like the scheme's one-sided closures.

The two differ by the odd derivatives of p at the side, and with no normal slope those follow from the source nearby.
So the sources are a local function of the right-hand side: for each wave along the side a weighted sum over the
first few layers, with weights that are fitted by a polynomial in the second difference along the side.
"""

from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyfit

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.grid.grid import Grid
from pariim.grid.partition import HALO
from pariim.stencils.differences import REACH, side_ghosts

_DEPTH = 2 * HALO  # every rank at a side sees this many layers
_DEGREE = HALO // 2
_CHANGED = 2  # layers whose stencils reach past the side


class Sides:
    def __init__(self, grid: Grid, second: Floats, fit_order: int) -> None:
        self._grid, self._scratch, self._weights = grid, grid.field(), _layer_weights(second, fit_order)
        self._axes = [axis for axis in range(grid.ndim) if not grid.periodic[axis]]
        # The left and right closures are traded for mirrors first, while the bottom and top still have theirs.
        self._along = [_along_side(grid, 1, second, fit_order), _along_side(grid, 0, second, None)]
        self._ends = [
            (axis, step)
            for axis in self._axes
            for step, is_reached in ((1, grid.own.first[axis] == 0), (-1, grid.own.end[axis] == grid.cells[axis]))
            if is_reached
        ]

    def add_sources(self, f: Floats) -> None:
        """To a right-hand side on the rank's own cells."""
        if not self._axes:
            return
        scratch = self._scratch
        for axis, step in self._ends:
            _layers(scratch.owned, axis, step)[:_DEPTH] = _layers(f, axis, step)[:_DEPTH]
        self._grid.share(scratch)
        for axis, step in self._ends:
            near = _layers(scratch.padded, axis, step)[HALO : HALO + _DEPTH]
            sources = _sources(np.ascontiguousarray(near), self._weights, self._along[axis])
            for values in (f, scratch.owned):
                _layers(values, axis, step)[:_CHANGED] += sources[:, HALO:-HALO]


def _layers(values: Floats, axis: int, step: int) -> Floats:
    """A view that is indexed by the distance from a side, and then along it."""
    return (values if axis else values.T)[::step]


def _line(count: int, second: Floats, fit_order: int | None) -> Floats:
    """The difference on a line that ends in a mirror, and starts with a closure of this order or else a mirror."""
    extended = np.pad(np.eye(count), ((REACH, REACH), (0, 0)), "symmetric")
    if fit_order:
        extended[:REACH] = side_ghosts(fit_order, False, count)
    return sliding_window_view(extended, len(second), axis=0) @ second


def _layer_weights(second: Floats, fit_order: int) -> Floats:
    """(power, changed layer, layer)"""
    count, angles = 6 * _DEPTH, np.linspace(0.03, np.pi, 40)
    eigenvalues = np.cos(np.outer(angles, np.arange(-REACH, REACH + 1))) @ second
    closed, mirrored = _line(count, second, fit_order), _line(count, second, None)
    exact = (mirrored - closed)[:_CHANGED] @ np.linalg.inv(closed + eigenvalues[:, None, None] * np.eye(count))
    shape = _CHANGED, _DEPTH
    return polyfit(eigenvalues, exact[..., :_DEPTH].reshape(-1, prod(shape)), _DEGREE).reshape(-1, *shape)


def _along_side(grid: Grid, axis: int, second: Floats, fit_order: int | None) -> Floats:
    """(offset, node of the block): the second difference along an axis."""
    stencils = np.tile(second, (grid.block.shape[::-1][axis], 1))
    if not grid.periodic[axis]:
        line = np.pad(_line(_DEPTH, second, fit_order), ((0, 0), (REACH, 0)))
        nodes = np.arange(grid.block.first[axis], grid.block.end[axis])
        for layer in range(_CHANGED):
            stencils[nodes == layer] = line[layer, layer : layer + len(second)]
            stencils[nodes == grid.cells[axis] - 1 - layer] = line[layer, layer : layer + len(second)][::-1]
    return np.ascontiguousarray(stencils.T)


@vectorised
def _sources(near: Floats, weights: Floats, along: Floats) -> Floats:
    """By Horner's rule. Valid on the rank's own nodes."""
    count = near.shape[1]
    sources, earlier = np.zeros((_CHANGED, count)), np.zeros(count + 2 * REACH)
    for changed in range(_CHANGED):
        total = sources[changed]
        for power in range(len(weights) - 1, -1, -1):
            for i in range(count):
                earlier[REACH + i], total[i] = total[i], 0.0
            for offset in range(2 * REACH + 1):
                stencil, shifted = along[offset], earlier[offset:]
                for i in range(count):
                    total[i] += stencil[i] * shifted[i]
            for layer in range(_DEPTH):
                weight, values = weights[power, changed, layer], near[layer]
                for i in range(count):
                    total[i] += weight * values[i]
    return sources
