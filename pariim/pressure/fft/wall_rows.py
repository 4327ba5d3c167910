"""The rows in which the Laplacian differs from the empty box's because of a body."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact, vectorised
from pariim.operators.region import Region
from pariim.pressure.fft.box import Patch, ranked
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
    near, is_chosen = region.near, np.zeros(region.grid.size, bool)
    for lines in near.lines:
        is_chosen[lines.swaps[(lines.second != 0) & of_crossings.take(lines.swaps[:, 2], mode="wrap"), 0]] = True
    return np.flatnonzero(is_chosen[near.nodes])


class WallRows:
    """Every rank's chosen rows, in rank order, with their columns: the `targets`, in the order of memory."""

    def __init__(self, laplacian: Laplacian, chosen: Ints, order: list[int]) -> None:
        """The patches have the box's `order` of the axes."""
        grid, comm = laplacian.grid, laplacian.grid.team.comm
        self.own = laplacian.region.near.nodes[chosen]
        nodes = comm.allgather(grid.block.nodes(self.own)) if comm.size > 1 else [grid.block.nodes(self.own)]
        self.nodes, self.first = np.hstack(nodes), sum(part.shape[1] for part in nodes[: comm.rank])
        (entries, columns, starts), self.count = laplacian.rows(self.own), self.nodes.shape[1]
        (used, columns), counts = ranked(columns, grid.window.size), np.diff(starts)
        targets = grid.window.nodes(used) % np.array(grid.cells)[:, None]
        if comm.size > 1:
            columns = columns + sum(comm.allgather(len(used))[: comm.rank])
            parts = zip(*comm.allgather((entries, columns, counts, targets)))
            entries, columns, counts, targets = (np.concatenate(each, -1) for each in parts)
        if comm.size > 1 or any(grid.periodic):  # then a node may come twice
            _, kept, places = np.unique(np.ravel_multi_index(targets[::-1], grid.cells[::-1]), True, True)
            targets, columns = targets[:, kept], places[columns].astype(np.int32)
        self.targets, self.sources = Patch(targets[order]), Patch(self.nodes[order])
        self.matrix = np.append(0, counts).cumsum(), columns, entries  # as compressed rows

    def write_misses(self, out: Floats, own_values: Floats, p: Floats) -> None:
        """This rank's part of some values less L p, given its own rows' values and its part of p at the targets."""
        _write_misses(out, own_values, self.first, *self.matrix, p)

    def by_target(self) -> tuple[Ints, Ints, Floats]:
        """The matrix as compressed columns."""
        return _transposed(*self.matrix, len(self.targets.flat))

    def placed(self, own_values: Floats) -> Floats:
        """One value for each row, zero in those of other ranks."""
        values = np.zeros(self.count)
        values[self.first : self.first + len(self.own)] = own_values
        return values


@vectorised
def _write_misses(
    out: Floats, own: Floats, first: int, starts: Ints, columns: Ints, entries: Floats, p: Floats
) -> None:
    for row in range(len(starts) - 1):
        total = own[row - first] if 0 <= row - first < len(own) else 0.0
        for entry in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            total -= entries[entry] * p[np.uint32(columns[entry])]
        out[row] = total


@exact
def _transposed(starts: Ints, columns: Ints, entries: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    """Making scipy's matrices takes longer than all of this."""
    firsts, rows, values = np.zeros(count + 2, np.int64), np.empty(len(columns), np.int64), np.empty(len(columns))
    for column in columns:
        firsts[column + 2] += 1
    for column in range(count):
        firsts[column + 2] += firsts[column + 1]
    for row in range(len(starts) - 1):
        for entry in range(starts[row], starts[row + 1]):
            place = firsts[columns[entry] + 1]
            rows[place], values[place], firsts[columns[entry] + 1] = row, entries[entry], place + 1
    return firsts[:-1], rows, values
