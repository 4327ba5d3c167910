"""Whole lines along each axis in turn for every rank, as the products with an axis's eigenvectors need.

The ranks form a table that is about square. Between two layouts a rank trades only within its row or its
column, so its messages grow as the square root of the ranks.
"""

from itertools import pairwise
from math import isqrt, sqrt

import numpy as np
from mpi4py import MPI

from pariim.arrays import Floats, Ints
from pariim.geometry.maps.window import Window
from pariim.grid.grid import Grid
from pariim.grid.partition import even_cuts


def pencils(cuts: list[Ints], axis: int, ranks: int) -> list[Window]:
    """Every rank's lines along this axis. `cuts` are those of the blocks, which are kept where they serve."""
    columns = max(count for count in range(1, isqrt(ranks) + 1) if ranks % count == 0)
    counts, (abreast, *blocks) = [columns, ranks // columns], [len(own) - 1 for own in cuts]
    if abreast == 1 and max(blocks) <= max(counts[1], sqrt(2 * ranks)):
        counts = blocks
    counts.insert(axis, 1)
    x, y, z = (own if len(own) == count + 1 else even_cuts(own[-1], count) for own, count in zip(cuts, counts))
    return [Window(*np.array([i, j, k]).T) for k in pairwise(z) for j in pairwise(y) for i in pairwise(x)]


class Trade:
    """Moves an array from one layout to another. A rank hears only from those that have something for it."""

    def __init__(self, comm: MPI.Comm, before: list[Window], after: list[Window]) -> None:
        self._comm, self._own = comm, (before[comm.rank], after[comm.rank])
        self.parts = [
            {rank: own.slices(part) for rank, part in enumerate(map(own.overlap, others)) if part.size}
            for own, others in zip(self._own, (after, before))
        ]
        self._is_idle = all(a.shape == b.shape and (a.first == b.first).all() for a, b in zip(before, after))

    def forth(self, values: Floats, spare: Floats) -> Floats:
        """The result may lie in the flat array `spare`."""
        return self._exchange(values, spare, 0, 1)

    def back(self, values: Floats, spare: Floats) -> Floats:
        return self._exchange(values, spare, 1, 0)

    def _exchange(self, values: Floats, spare: Floats, source: int, target: int) -> Floats:
        if self._is_idle:
            return values
        comm, result = self._comm, spare[: self._own[target].size].reshape(self._own[target].shape)
        wanted = {rank: result[place] for rank, place in self.parts[target].items()}
        kept = wanted.pop(comm.rank, None)
        received = {rank: part if part.flags.c_contiguous else np.empty_like(part) for rank, part in wanted.items()}
        sent = {rank: np.ascontiguousarray(values[at]) for rank, at in self.parts[source].items() if rank != comm.rank}
        requests = [comm.Irecv(part, rank) for rank, part in received.items()]
        requests += [comm.Isend(part, rank) for rank, part in sent.items()]
        if kept is not None:
            kept[:] = values[self.parts[source][comm.rank]]
        MPI.Request.Waitall(requests)
        for rank, part in received.items():
            if part is not wanted[rank]:
                wanted[rank][:] = part
        return result


class Pencils:
    """`trades[axis]` leads to the lines along that axis, from those along the one before, or from the blocks."""

    def __init__(self, grid: Grid) -> None:
        self._comm = grid.team.comm.Dup()  # apart from the messages of a script
        layouts = [pencils(grid.cuts, axis, self._comm.size) for axis in range(grid.ndim)]
        layouts.insert(0, self._comm.allgather(grid.own))
        self.trades = [Trade(self._comm, *pair) for pair in pairwise(layouts)]
        self.last = layouts[-1][self._comm.rank]
        self.largest = max(layout[self._comm.rank].size for layout in layouts)

    def destroy(self) -> None:
        if self._comm:
            self._comm.Free()
