"""Parallel matrices for the fits at moving walls, which are kept and filled again.

A fit's nodes change at every stage, and a matrix on them would have to be made anew, with all its messages. So these
act on a list of values, which is gathered from a field. Each is a diagonal of dense blocks, of which a fit takes as
many as its nodes fill. A second matrix fetches the other ranks' values, from a little further than is needed.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
from numpy import uint64
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.grid.grid import Grid
from pariim.operators.product import NO_MATRIX, Acting, Product

_WIDTH = 16  # nodes of a block
_SPARE, _FEWEST = 1.1, 8  # blocks: the room for more
_MARGIN = 2  # cells


class KeptProduct:
    """Its methods are collective."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self.is_lent, self._acting = grid, False, NO_MATRIX
        self._weights, self._foreign = np.zeros((0, 0, _WIDTH)), np.zeros(0, grid.window_numbers.dtype)
        self._blocks: Product | None = None
        self._fetch: Product | None = None

    def fill(self, sites: Ints, starts: Ints, nodes: Ints, weights: Floats, rows: Ints) -> Acting:
        """With some `rows` of the weights on the window's `nodes`, for some `sites` in turn."""
        grid, fits = self._grid, (sites, starts, nodes, self._grid.window_numbers, self._grid.start, self._grid.size)
        owners, columns, missing = _columns(*fits, self._foreign)
        count, lacks_room, lacks_nodes = grid.team.max([len(owners), len(owners) > len(self._weights), missing])
        if lacks_room:
            self._make_room(int(_SPARE * len(owners)) + _FEWEST, len(rows))
        if lacks_nodes:
            self._reach_round(nodes[: starts[-1]])
            columns = _columns(*fits, self._foreign)[1]
        if not count:
            return NO_MATRIX
        assert self._blocks
        _fill(self._weights, sites, starts, weights.T, rows)
        fetch = self._fetch or NO_MATRIX
        own = self._blocks.handles.copy(), self._blocks.values, owners, columns, self._gathered
        self._acting = Acting(*own, fetch.handles, fetch.values)
        return self._acting

    def _make_room(self, blocks: int, rows: int) -> None:
        if self._blocks:
            self._blocks.destroy()
        self._weights = np.zeros((blocks, rows, _WIDTH))
        self._blocks, self._gathered = Product.of_blocks(self._grid, self._weights)

    def _reach_round(self, nodes: Ints) -> None:
        if self._fetch:
            self._fetch.destroy()
        grid = self._grid
        numbers = grid.window_numbers[grid.window.around(nodes, _MARGIN)]
        self._foreign = foreign = np.unique(numbers[(numbers < grid.start) | (numbers >= grid.start + grid.size)])
        rows = np.ones(len(foreign)), foreign.copy(), np.arange(len(foreign) + 1)
        self._fetch = Product.of(grid, sparse.csr_array(rows, (len(foreign), grid.global_size)))

    def give_back(self) -> None:
        self.is_lent, self._acting.handles[:] = False, 0

    def destroy(self) -> None:
        for product in filter(None, (self._blocks, self._fetch)):
            product.destroy()


class Stock:
    """All ranks must borrow and give back in the same order."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._products: dict[Hashable, list[KeptProduct]] = defaultdict(list)

    def lend(self, purpose: Hashable) -> KeptProduct:
        """Those of one purpose have as many rows, and about the same size."""
        alike = self._products[purpose]
        if (product := next((each for each in alike if not each.is_lent), None)) is None:
            alike.append(product := KeptProduct(self._grid))
        product.is_lent = True
        return product

    def destroy(self) -> None:
        while self._products:
            for product in self._products.popitem()[1]:
                product.destroy()


@exact
def _columns(
    sites: Ints, starts: Ints, nodes: Ints, numbers: Ints, first: int, own: int, foreign: Ints
) -> tuple[Ints, Ints, bool]:
    """Each block's site; its nodes in the rank's block, or ~their places among the `foreign`; and if any is missing."""
    count, block, is_missing = 0, 0, False
    for site in sites:
        count += (starts[site + 1] - starts[site] + _WIDTH - 1) // _WIDTH
    owners, columns = np.empty(count, np.int64), np.empty(count * _WIDTH, np.int32)
    for site in sites:
        for start in range(starts[site], starts[site + 1], _WIDTH):
            for k in range(_WIDTH):
                number = numbers[uint64(nodes[uint64(min(start + k, starts[site + 1] - 1))])]
                column = np.int64(number - first)
                if not 0 <= column < own:
                    column = ~np.searchsorted(foreign, number)
                    is_missing |= ~column == len(foreign) or foreign[~column] != number
                columns[uint64(block * _WIDTH + k)] = column
            owners[block], block = site, block + 1
    return owners, columns, is_missing


@borrowing
def _fill(blocks: Floats, sites: Ints, starts: Ints, weights: Floats, rows: Ints) -> None:
    block = 0
    for site in sites:
        for start in range(starts[site], starts[site + 1], _WIDTH):
            size = uint64(min(_WIDTH, starts[site + 1] - start))
            for place, row in enumerate(rows):
                for k in range(uint64(_WIDTH)):
                    blocks[block, place, k] = weights[uint64(start) + k, uint64(row)] if k < size else 0.0
            block += 1
