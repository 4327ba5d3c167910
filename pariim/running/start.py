"""Make a communicator ready for a simulation."""

import sys
from collections.abc import Sequence

import petsc4py
from mpi4py import MPI

from pariim.grid.petsc import check_scalars, keep_communicator
from pariim.grid.team import Team
from pariim.running.abort import abort_on_uncaught_exceptions
from pariim.running.launcher import check_launcher
from pariim.running.stack import loading_solver


def start_team(comm: MPI.Intracomm | None, options: Sequence[str] = (), failure: type[Exception] = ImportError) -> Team:
    """Collective on `comm` alone, which is all ranks if None. PETSc gets the `options` unless it has started."""
    if comm is None:
        check_launcher(MPI.COMM_WORLD.size, MPI.Get_library_version())
    abort_on_uncaught_exceptions()
    team, started = Team(MPI.COMM_WORLD if comm is None else comm), "petsc4py.PETSc" in sys.modules
    # PETSc's usual start waits for every rank of the job, and some may be doing something else.
    waiting = MPI.COMM_WORLD if team.size == MPI.COMM_WORLD.size and not team.any(started) else MPI.COMM_SELF
    if not started:
        with loading_solver(failure):
            # Its own handlers would abort on SIGTERM, and on a closed pipe to the log.
            petsc4py.init(["pariim", "-no_signal_handler", *options], comm=waiting)
    check_scalars()
    keep_communicator(team.comm)
    return team
