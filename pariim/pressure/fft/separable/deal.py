"""Moves an array from one way of sharing it among the ranks to another."""

from math import prod

import numpy as np
from mpi4py import MPI

from pariim.arrays import Floats
from pariim.geometry.maps.window import Window


class Deal:
    """Each rank holds one window of the array before, and one after."""

    def __init__(self, comm: MPI.Intracomm, before: list[Window], after: list[Window]) -> None:
        self._comm, self._own = comm, (before[comm.rank], after[comm.rank])
        self._parts, self._counts = [], []
        for own, others in zip(self._own, (after, before)):
            shared = [own.overlap(other) for other in others]
            self._parts.append([(own.slices(part), part.shape) for part in shared if part.size])
            self._counts.append([part.size for part in shared])
        self._is_idle = all(a.shape == b.shape and (a.first == b.first).all() for a, b in zip(before, after))

    def forth(self, values: Floats) -> Floats:
        return self._exchange(values, 0, 1)

    def back(self, values: Floats) -> Floats:
        return self._exchange(values, 1, 0)

    def _exchange(self, values: Floats, source: int, target: int) -> Floats:
        if self._is_idle:
            return values
        sent = np.concatenate([np.zeros(0), *(values[place].ravel() for place, _ in self._parts[source])])
        received, result = np.empty(self._own[target].size), np.empty(self._own[target].shape)
        self._comm.Alltoallv([sent, self._counts[source]], [received, self._counts[target]])
        start = 0
        for place, shape in self._parts[target]:
            result[place] = received[start : start + prod(shape)].reshape(shape)
            start += prod(shape)
        return result
