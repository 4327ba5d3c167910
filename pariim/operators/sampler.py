"""Some rows of the fits at some sites, ready to act on fields.

The fits at bodies make a parallel matrix. Those on the sides of the box are far more, but all alike: where a rank owns
their nodes, they share a small table.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact, vectorised
from pariim.grid.grid import Field, Grid
from pariim.operators.product import Product
from pariim.stencils.fits import Weights
from pariim.stencils.monomials import HIGHEST_ORDER

_NOTHING = np.zeros(0)


class _Lines(NamedTuple):
    sites: Ints
    nodes: Ints  # (line, node), flat in the rank's block
    pattern: Ints  # of each line
    table: Floats  # (pattern, row, node)


class Sampler:
    """Collective. With `sides_only` the result is zero at the other sites."""

    def __init__(
        self, grid: Grid, weights: Weights, along_line: Bools, rows: tuple[int, ...], sides_only: bool
    ) -> None:
        fits = weights.starts, weights.nodes, weights.on_nodes, np.array(rows)
        lines, is_left = _own_lines(along_line, *fits, grid.window_numbers, grid.start, grid.size)
        others = np.flatnonzero(is_left & along_line if sides_only else is_left)
        self._product = Product.by_site(grid, others, *fits) if grid.team.any(len(others) > 0) else None
        self._layout = len(along_line), others, *lines

    def __call__(self, field: Field) -> Floats:
        """(row, site)"""
        return _sampled(field.flat, self._product(field) if self._product else _NOTHING, *self._layout)

    def destroy(self) -> None:
        if self._product:
            self._product.destroy()


@exact
def _own_lines(
    along_line: Bools, starts: Ints, nodes: Ints, weights: Floats, rows: Ints, numbers: Ints, first: int, own: int
) -> tuple[_Lines, Bools]:
    """And which sites are left. A short line repeats its last node, with no weight."""
    sites, is_left, count, patterns = np.flatnonzero(along_line), np.ones(len(along_line), np.bool_), 0, 0
    columns, pattern = np.empty((len(sites), HIGHEST_ORDER), np.uint32), np.empty(len(sites), np.uint32)
    table = np.empty((len(sites), len(rows), HIGHEST_ORDER))
    for site in sites:
        is_own, is_new = True, patterns == 0
        for k in range(HIGHEST_ORDER):
            entry = min(starts[site] + k, starts[site + 1] - 1)
            columns[count, k] = column = numbers[nodes[entry]] - first
            is_own &= 0 <= column < own
            for row in range(len(rows)):
                table[patterns, row, k] = weights[rows[row], entry] if entry == starts[site] + k else 0.0
                is_new = is_new or table[patterns, row, k] != table[patterns - 1, row, k]
        if is_own:
            patterns += is_new
            sites[count], pattern[count], is_left[site], count = site, patterns - 1, False, count + 1
    return _Lines(sites[:count], columns[:count], pattern[:count], table[:patterns].copy()), is_left


@vectorised
def _sampled(
    f: Floats, product: Floats, count: int, others: Ints, sites: Ints, nodes: Ints, pattern: Ints, table: Floats
) -> Floats:
    rows = uint64(table.shape[1])
    out = np.empty((table.shape[1], count)) if len(others) + len(sites) == count else np.zeros((table.shape[1], count))
    for place in range(uint64(len(others))):
        for row in range(rows):
            out[row, uint64(others[place])] = product[place * rows + row]
    for line in range(uint64(len(sites))):
        a, b, c = f[nodes[line, 0]], f[nodes[line, 1]], f[nodes[line, 2]]
        d, e, g = f[nodes[line, 3]], f[nodes[line, 4]], f[nodes[line, 5]]
        own, site = pattern[line], uint64(sites[line])
        for row in range(rows):
            total = table[own, row, 0] * a + table[own, row, 1] * b + table[own, row, 2] * c
            out[row, site] = total + table[own, row, 3] * d + table[own, row, 4] * e + table[own, row, 5] * g
    return out
