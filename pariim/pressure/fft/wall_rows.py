"""The rows in which the Laplacian differs from the empty box's because of a body."""

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.grid.grid import Grid
from pariim.grid.partition import HALO
from pariim.operators.region import Region
from pariim.pressure.fft.box import Patch
from pariim.pressure.fft.mirrors import DEPTH
from pariim.pressure.laplacian import Laplacian


def rows_at_bodies(region: Region) -> Ints:
    """Of the region's near rows."""
    return _rows_with_ghosts(region, ~region.crossings.on_side)


def with_sides(region: Region, at_bodies: Ints, has_mirrors: bool) -> Ints:
    """Those rows, and those along the sides whose closure a body cuts short, or whose mirror is close to a body."""
    grid, crossings, kind = region.grid, region.crossings, region.kinds.pressure
    differs = region.fits.order(kind) < kind.order
    if has_mirrors:
        (i, j), is_close = grid.block.nodes(region.near.nodes[at_bodies]), np.zeros((2, grid.cells[1]))
        for side, distances in enumerate((i, grid.cells[0] - 1 - i)):
            is_close[side, np.add.outer(j[distances < DEPTH], np.arange(-DEPTH, DEPTH + 1)) % grid.cells[1]] = 1
        on_any_rank = grid.team.max(is_close) > 0
        differs |= (crossings.far < 2) & on_any_rank[crossings.far % 2, crossings.owner[1] % grid.cells[1]]
    differs &= crossings.on_side
    return np.union1d(at_bodies, _rows_with_ghosts(region, differs)) if differs.any() else at_bodies


def _rows_with_ghosts(region: Region, of_crossings: np.ndarray) -> Ints:
    swaps = np.concatenate([lines.swaps[lines.second != 0] for lines in region.near.lines])
    chosen = np.tile(of_crossings, 2)[swaps[:, 2]]
    return np.searchsorted(region.near.nodes, np.unique(swaps[chosen, 0]))


class WallRows:
    """Every rank's chosen rows, in rank order, with their columns: the `targets`, in the order of memory."""

    def __init__(self, laplacian: Laplacian, chosen: Ints, order: list[int]) -> None:
        """The patches have the box's `order` of the axes."""
        grid, comm = laplacian.grid, laplacian.grid.team.comm
        self.own = laplacian.region.near.nodes[chosen]
        nodes = comm.allgather(grid.block.nodes(self.own))
        self.nodes, self._first = np.hstack(nodes), sum(part.shape[1] for part in nodes[: comm.rank])
        self.count, own = self.nodes.shape[1], laplacian.matrix(self.own)
        parts = np.diff(own.indptr), own.indices, own.data
        counts, numbers, entries = map(np.concatenate, zip(*comm.allgather(parts))) if comm.size > 1 else parts
        used = np.unique(numbers)
        self.targets, self.sources = Patch(_nodes_of(grid, used)[order]), Patch(self.nodes[order])
        csr = entries, np.searchsorted(used, numbers), np.r_[0, np.cumsum(counts)]
        self.matrix = sparse.csr_array(csr, (self.count, len(used)))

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
