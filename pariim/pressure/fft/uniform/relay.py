"""What enters each slab from below and above, given what every slab's own sources send out of it."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.grid.grid import Grid
from pariim.grid.partition import even_cuts


class Relay:
    """States are (wave, direction, 2), upwards first. Each rank passes on a share of the waves for all the slabs.

    A state goes round a ring: through a periodic side it comes back in opposite, and at any other it turns round.
    """

    def __init__(self, grid: Grid, heights: Ints, one_row: Floats) -> None:
        """`one_row` is (wave, 2, 2): what becomes of a state in passing a row that has no source."""
        self._comm, ranks = grid.team.comm, grid.team.size
        cuts = even_cuts(len(one_row), ranks)
        one_row = one_row[cuts[grid.team.rank] : cuts[grid.team.rank + 1]]
        self._counts, self._shape = 4 * np.diff(cuts), (ranks, len(one_row), 2, 2)
        distinct, kinds = np.unique(heights, return_inverse=True)
        self._passages = np.array([np.linalg.matrix_power(one_row, height) for height in distinct])
        up, down = ([(slab, way, kinds[slab]) for slab in range(ranks)] for way in (0, 1))
        self._rings = np.array([up, down[::-1]] if grid.periodic[1] else [up + down[::-1]])
        lap = np.linalg.matrix_power(one_row, grid.cells[1] * 2 // len(self._rings))
        self._all_laps = np.linalg.inv(np.eye(2) - lap)

    def entering(self, leaving: Floats) -> Floats:
        if self._comm.size == 1:
            return _go_round(leaving[None], self._rings, self._passages, self._all_laps)[0]
        share, entering = np.empty(self._shape), np.empty_like(leaving)
        equal = np.full(len(share), share[0].size)
        self._comm.Alltoallv([leaving, self._counts], [share, equal])
        share = _go_round(share, self._rings, self._passages, self._all_laps)
        self._comm.Alltoallv([share, equal], [entering, self._counts])
        return entering


@vectorised
def _go_round(leaving: Floats, rings: Ints, passages: Floats, all_laps: Floats) -> Floats:
    """One lap from nothing tells what all earlier laps add up to. A second, from that, delivers it."""
    entering = np.empty_like(leaving)
    for ring in range(len(rings)):
        for k in range(leaving.shape[1]):
            a = b = 0.0
            for _ in range(2):
                a, b = all_laps[k, 0, 0] * a + all_laps[k, 0, 1] * b, all_laps[k, 1, 0] * a + all_laps[k, 1, 1] * b
                for stop in range(rings.shape[1]):
                    slab, way, kind = rings[ring, stop, 0], rings[ring, stop, 1], rings[ring, stop, 2]
                    entering[slab, k, way, 0], entering[slab, k, way, 1] = a, b
                    a, b = (
                        passages[kind, k, 0, 0] * a + passages[kind, k, 0, 1] * b + leaving[slab, k, way, 0],
                        passages[kind, k, 1, 0] * a + passages[kind, k, 1, 1] * b + leaving[slab, k, way, 1],
                    )
    return entering
