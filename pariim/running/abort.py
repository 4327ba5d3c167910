"""An exception that nothing catches on one rank ends all of them, instead of leaving them waiting."""

import sys
import time
from types import TracebackType

from mpi4py import MPI

from pariim.errors import PariimError

_PATIENCE = 20.0  # seconds


class _AbortAfterReport:
    def __init__(self) -> None:
        self._report = sys.excepthook

    def __call__(self, kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        world = MPI.COMM_WORLD
        try:
            if world.rank > 0:
                time.sleep(2)  # if the first rank failed too, its report is the only one
            print(f"pariim: rank {world.rank} of {world.size} failed, which ends the run.", file=sys.stderr)
            self._report(kind, error, traceback)
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            world.Abort(error.exit_status if isinstance(error, PariimError) else 1)


def abort_on_uncaught_exceptions() -> None:
    if MPI.COMM_WORLD.size > 1 and not isinstance(sys.excepthook, _AbortAfterReport):
        sys.excepthook = _AbortAfterReport()


class RollCall:
    """Finds out, without ever hanging, whether all ranks have met an error or only some."""

    def __init__(self, comm: MPI.Intracomm) -> None:
        self._comm = comm.Dup()  # the others may be inside any collective call on the original

    def all_here(self) -> bool:
        request, deadline = self._comm.Ibarrier(), time.monotonic() + _PATIENCE
        while not request.Test():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.001)
        return True

    def close(self) -> None:
        self._comm.Free()
