"""The ranks of one run, and how they agree that something has gone wrong."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike

from pariim.arrays import Floats
from pariim.errors import PariimError


class Team:
    """A communicator whose ranks fail together."""

    def __init__(self, comm: MPI.Intracomm) -> None:
        self.comm = comm
        self.rank, self.size = comm.rank, comm.size
        self._pending: PariimError | None = None

    def sum(self, values: ArrayLike) -> Floats:
        return self._reduce(values, MPI.SUM)

    def sums(self, *arrays: Floats) -> Sequence[Floats]:
        """Of several, in one message. A lone rank gets the same arrays back."""
        if self.size == 1:
            return arrays
        flat = self.sum(np.concatenate([each.ravel() for each in arrays]))
        parts = np.split(flat, np.cumsum([each.size for each in arrays]))
        return [part.reshape(each.shape) for part, each in zip(parts, arrays)]

    def max(self, values: ArrayLike) -> Floats:
        return self._reduce(values, MPI.MAX)

    def any(self, flag: bool | np.bool_) -> bool:
        return bool(self.max(float(flag)) if self.size > 1 else flag)

    def _reduce(self, values: ArrayLike, operation: MPI.Op) -> Floats:
        result = np.array(values, dtype=float, order="C")
        if self.size > 1:
            self.comm.Allreduce(MPI.IN_PLACE, result, operation)
        return result

    @contextmanager
    def deferring(self) -> Iterator[None]:
        """Hold back this rank's error until the next `agree`. The block must not communicate."""
        try:
            yield
        except PariimError as error:
            self._pending = self._pending or error

    def agree(self) -> None:
        """Raise, on every rank, the first error that any rank holds."""
        if (self._pending or self.size > 1) and self.any(self._pending is not None):
            errors, self._pending = self.comm.allgather(self._pending), None
            raise next(error for error in errors if error is not None)

    @contextmanager
    def together(self) -> Iterator[None]:
        """Run a block that may fail on some ranks only, and fail on all. The block must not communicate."""
        with self.deferring():
            yield
        self.agree()

    def on_first(self, action: Callable[..., Any], *arguments: Any) -> Any:
        """Act on the first rank alone, and give every rank the result or the error."""
        if self.size == 1:
            self.agree()
            return action(*arguments)
        result = None
        with self.together():
            if self.rank == 0:
                result = action(*arguments)
        return self.comm.bcast(result)
