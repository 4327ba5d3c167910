"""The rows in which the Laplacian differs from the empty box's because of a body."""

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.grid.grid import Grid
from pariim.grid.partition import HALO
from pariim.operators.region import Region
from pariim.pressure.laplacian import Laplacian

_CLOSE = 8  # cells from a body within which the sources along the sides cannot be trusted


def rows_at_bodies(region: Region) -> Ints:
    """Of the region's near rows."""
    return _rows_with_ghosts(region, ~region.crossings.on_side)


def with_close_sides(region: Region, at_bodies: Ints) -> Ints:
    """Those rows, and the rows along the box's sides that are close to any rank's."""
    grid = region.grid
    if grid.ndim == 3:  # that box has the scheme's own closures, so only those that a body has cut short differ
        is_short = region.fits.order(region.kinds.pressure) < region.kinds.pressure.order
        return np.union1d(at_bodies, _rows_with_ghosts(region, region.crossings.on_side & is_short))
    nodes = grid.block.nodes(region.near.nodes[at_bodies])
    if not grid.team.any((np.minimum(nodes, np.array(grid.cells)[:, None] - nodes) < 2 * _CLOSE + 3).any()):
        return at_bodies
    at_sides = _rows_with_ghosts(region, region.crossings.on_side)
    bodies, sides = (grid.block.nodes(region.near.nodes[rows]) // _CLOSE for rows in (at_bodies, at_sides))
    tiles = np.array([1, grid.cells[0] + 2])
    around = np.add.outer(*np.outer(tiles, [-1, 0, 1])).ravel()
    close = np.concatenate(grid.team.comm.allgather(np.unique(tiles @ bodies)))[:, None] + around
    return np.union1d(at_bodies, at_sides[np.isin(tiles @ sides, close)])


def _rows_with_ghosts(region: Region, of_crossings: np.ndarray) -> Ints:
    swaps = np.concatenate([lines.swaps[lines.second != 0] for lines in region.near.lines])
    chosen = np.tile(of_crossings, 2)[swaps[:, 2]]
    return np.searchsorted(region.near.nodes, np.unique(swaps[chosen, 0]))


class WallRows:
    """Every rank's chosen rows, in rank order, with their columns: the `targets`.

    If `slab_ends` tells up to which row of the grid each rank holds the solution, it gets only the columns there.
    """

    def __init__(self, laplacian: Laplacian, chosen: Ints, slab_ends: Ints | None = None) -> None:
        grid = self._grid = laplacian.grid
        self.own = laplacian.region.near.nodes[chosen]
        nodes = grid.team.comm.allgather(grid.block.nodes(self.own))
        self.nodes, self._first = np.hstack(nodes), sum(part.shape[1] for part in nodes[: grid.team.rank])
        self.count = self.nodes.shape[1]
        rows, places, entries = self._deal(laplacian.matrix(self.own).tocsr().tocoo(), slab_ends)
        used, columns = np.unique(places, return_inverse=True)
        self.targets = np.array(np.unravel_index(used, grid.cells[::-1])[::-1])
        self.matrix = sparse.csc_array((entries, (rows, columns)), shape=(self.count, len(used)))

    def _deal(self, own: sparse.coo_array, slab_ends: Ints | None) -> tuple[Ints, Ints, Floats]:
        team, nodes = self._grid.team, _nodes_of(self._grid, own.col)
        columns = own.row + self._first, np.ravel_multi_index(tuple(nodes[::-1]), self._grid.cells[::-1]), own.data
        if team.size == 1:
            return columns
        if slab_ends is None:
            parcels = team.comm.allgather(columns)
        else:
            holders = np.searchsorted(slab_ends, nodes[1], side="right")
            parcels = team.comm.alltoall([[part[holders == rank] for part in columns] for rank in range(team.size)])
        rows, places, entries = (np.concatenate(parts) for parts in zip(*parcels))
        return rows, places, entries

    def placed(self, own_values: Floats) -> Floats:
        """One value for each row, zero in those of other ranks."""
        values = np.zeros(self.count)
        values[self._first : self._first + len(self.own)] = own_values
        return values


def _nodes_of(grid: Grid, numbers: Ints) -> Ints:
    """Undo `Grid.numbers`."""
    if grid.team.size == 1:
        return grid.block.nodes(numbers)
    parts = np.indices([len(cuts) - 1 for cuts in grid.cuts[::-1]]).reshape(grid.ndim, -1)[::-1]
    firsts = np.array([cuts[part] - HALO for cuts, part in zip(grid.cuts, parts)])
    widths = np.array([np.diff(cuts)[part] + 2 * HALO for cuts, part in zip(grid.cuts, parts)])
    starts = np.r_[0, np.cumsum(widths.prod(0))]
    ranks = np.searchsorted(starts, numbers, side="right") - 1
    nodes, rest = firsts.take(ranks, 1), numbers - starts[ranks]
    for index, width in zip(nodes, widths):
        rest, within = np.divmod(rest, width[ranks])
        index += within
    return nodes
