"""Whole lines along each axis in turn for every rank, as the transforms need.

In three dimensions the ranks form a table that is about square. Between two layouts a rank exchanges only within its
row or its column, so its messages grow as the square root of the ranks.
"""

from itertools import pairwise, product
from math import isqrt, sqrt

import numpy as np
from mpi4py import MPI
from mpi4py.util.dtlib import from_numpy_dtype

from pariim.arrays import Floats, Ints
from pariim.geometry.maps.window import Window
from pariim.grid.partition import even_cuts


def pencils(cuts: list[Ints], axis: int, ranks: int) -> list[Window]:
    """Every rank's lines along this axis. `cuts` are those of the blocks, which are kept where they serve."""
    columns = max(count for count in range(1, isqrt(ranks) + 1) if ranks % count == 0)
    counts = [ranks] if len(cuts) == 2 else [columns, ranks // columns]
    abreast, *blocks = (len(own) - 1 for own in cuts)
    if abreast == 1 and max(blocks) <= max(counts[-1], sqrt(2 * ranks)):
        counts = blocks
    counts.insert(axis, 1)
    parts = [pairwise(own if len(own) == n + 1 else even_cuts(own[-1], n)) for own, n in zip(cuts, counts)]
    return [Window(*np.array(ends[::-1]).T) for ends in product(*parts[::-1])]


class Transpose:
    """Moves an array between two layouts, each a window for every rank. MPI picks the parts out in place."""

    def __init__(self, comm: MPI.Comm, before: list[Window], after: list[Window]) -> None:
        self._comm, self._own = comm, (before[comm.rank], after[comm.rank])
        self.parts = [
            {rank: part for rank, part in enumerate(map(own.overlap, others)) if part.size}
            for own, others in zip(self._own, (after, before))
        ]
        self._is_idle = all(a.shape == b.shape and (a.first == b.first).all() for a, b in zip(before, after))
        self._types: dict[tuple[int, np.dtype], dict[int, MPI.Datatype]] = {}

    def move(self, values: Floats, backwards: bool = False) -> Floats:
        if self._is_idle:
            return values
        result = np.empty(self._own[not backwards].shape, values.dtype)
        self._comm.Alltoallw(
            self._message(np.ascontiguousarray(values), backwards), self._message(result, not backwards)
        )
        return result

    def _message(self, values: Floats, layout: int) -> list:
        own, ranks = self._own[layout], range(self._comm.size)
        if (key := (layout, values.dtype)) not in self._types:
            entry = from_numpy_dtype(values.dtype)
            self._types[key] = {
                rank: entry.Create_subarray(own.shape, part.shape, [at.start for at in own.slices(part)]).Commit()
                for rank, part in self.parts[layout].items()
            }
            entry.Free()
        types = self._types[key]
        return [values, [rank in types for rank in ranks], [0] * len(ranks), [types.get(r, MPI.BYTE) for r in ranks]]

    def destroy(self) -> None:
        while self._types:
            for each in self._types.popitem()[1].values():
                each.Free()
