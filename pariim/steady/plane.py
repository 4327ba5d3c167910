"""LU factors on a plane grid. Each rank eliminates its inner nodes, and MUMPS those along the cuts between ranks."""

from typing import Any

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints
from pariim.grid.factorisation import factorised, has_mumps
from pariim.grid.grid import Grid
from pariim.grid.petsc import parallel_matrix
from pariim.steady.dissection import dissected
from pariim.steady.elimination import Elimination


class PlaneFactors:
    """Of a five-point stencil on the rank's own nodes. Values are (node, field). All methods are collective."""

    def __init__(self, grid: Grid, is_used: Bools, prefix: str, may_be_coarse: bool = True) -> None:
        self._team, self._prefix, self._held = grid.team, prefix, list[Any]()
        nodes, scratch = np.flatnonzero(grid.is_owned), grid.field()
        around = nodes[:, None] + np.outer(grid.strides, [-1, 1]).ravel()

        def numbered(chosen: Bools) -> tuple[int, int, Ints]:
            """This rank's first number, how many all have, and (node, way) the neighbour's or −1."""
            counts = grid.team.comm.allgather(int(chosen.sum()))
            first = sum(counts[: grid.team.rank])
            scratch.flat[nodes] = chosen * (first + np.cumsum(chosen))
            grid.fill_halos(scratch)
            return first, sum(counts), scratch.flat[around].astype(np.int64) - 1

        first, _, numbers = numbered(np.ones(len(nodes), bool))
        is_own = (first <= numbers) & (numbers < first + len(nodes))
        is_kept = is_used & ((numbers >= 0) & ~is_own).any(1)
        self._fronts = dissected(grid.block.nodes(nodes), np.where(is_own, numbers - first, -1), is_used, is_kept)
        self._first, self._total, numbers = numbered(is_kept)
        self._kept, self._beyond = np.flatnonzero(is_kept), np.where(is_own, -1, numbers)[is_kept]
        self._inner: Elimination | None = None
        self._may_be_coarse = may_be_coarse

    def sharpen(self) -> bool:
        """Keep all digits from the next renewal on. Returns whether the latest factors lack some."""
        was_coarse, self._may_be_coarse = self._may_be_coarse and bool(self._inner and self._inner.is_coarse), False
        return self._team.any(was_coarse)

    def renew(self, entries: Floats) -> None:
        """`entries` are (node, each way and then itself, row, column)."""
        self.destroy()
        try:
            self._inner = Elimination(self._fronts, entries, self._may_be_coarse)
            rows = self._rows_at_cuts(entries[self._kept], self._inner.complements.pop())
        except MemoryError:
            self._inner = None
        if self._team.any(self._inner is None):
            raise MemoryError
        if self._total:
            matrix = parallel_matrix(rows, rows.shape[0], self._team.comm)
            del rows
            self._held = [*matrix.createVecs()]
            self._held.append(factorised(matrix, self._prefix, has_mumps()))

    def _rows_at_cuts(self, entries: Floats, complement: Floats) -> sparse.csr_array:
        """What the inner nodes leave, and the kept nodes' own stencils."""
        fields, own = entries.shape[-1], np.arange(len(entries))
        links = self._fronts.links[self._fronts.starts[-1] :] - self._fronts.starts[-1]
        columns = np.c_[np.where(links >= 0, self._first + links, self._beyond), self._first + own]
        shape, is_linked = (len(complement), fields * self._total), columns >= 0
        stencils = sparse.bsr_array(
            (entries[is_linked], columns[is_linked], np.r_[0, is_linked.sum(1).cumsum()]), shape
        )
        left = sparse.csr_array(complement)
        return sparse.csr_array((left.data, left.indices + fields * self._first, left.indptr), shape) + stencils.tocsr()

    def solve(self, values: Floats) -> None:
        """In place. Nodes that are not used keep theirs."""
        assert self._inner
        ordered = self._inner.forward(values)
        if self._held:
            (solution, source, factors), at_cuts = (
                self._held,
                ordered[len(ordered) - values.shape[1] * len(self._kept) :],
            )
            source.setArray(at_cuts)
            factors.apply(source, solution)
            at_cuts[:] = solution.array_r
        self._inner.backward(ordered, values)

    def destroy(self) -> None:
        self._inner = None
        while self._held:
            self._held.pop().destroy()
