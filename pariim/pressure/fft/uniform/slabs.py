"""Whole rows of the grid for each rank, as a transform along x needs."""

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Grid
from pariim.grid.partition import even_cuts


class Slabs:
    """Ranks whose blocks lie side by side deal their rows out among themselves. Some may be left with none."""

    def __init__(self, grid: Grid) -> None:
        self._columns, rows = grid.cuts
        abreast, rank = len(self._columns) - 1, grid.team.rank
        self.heights = np.concatenate([np.diff(even_cuts(height, abreast)) for height in np.diff(rows)])
        self.first, self.height = int(self.heights[:rank].sum()), int(self.heights[rank])
        self.are_blocks, self._block_shape = abreast == 1, grid.own.shape
        if not self.are_blocks:
            self._comm = grid.team.comm.Split(rank // abreast, rank)
            self._of_block = np.diff(even_cuts(grid.own.shape[0], abreast)) * grid.own.shape[1]
            self._of_slab = np.diff(self._columns) * self.height

    def from_block(self, block: Floats) -> Floats:
        if self.are_blocks:
            return block
        received = np.empty(self._of_slab.sum(), block.dtype)
        self._comm.Alltoallv([block, self._of_block], [received, self._of_slab])
        pieces = np.split(received, np.cumsum(self._of_slab)[:-1])
        return np.hstack([piece.reshape(self.height, width) for piece, width in zip(pieces, np.diff(self._columns))])

    def to_block(self, slab: Floats) -> Floats:
        sent = np.concatenate([piece.ravel() for piece in np.hsplit(slab, self._columns[1:-1])])
        block = np.empty(self._block_shape, slab.dtype)
        self._comm.Alltoallv([sent, self._of_slab], [block, self._of_block])
        return block

    def destroy(self) -> None:
        if not self.are_blocks:
            self._comm.Free()
