"""Make a communicator ready for a simulation."""

import sys

import petsc4py
from mpi4py import MPI

from pariim.grid.petsc import check_scalars
from pariim.grid.team import Team
from pariim.running.abort import abort_on_uncaught_exceptions
from pariim.running.launcher import check_launcher
from pariim.running.stack import loading_solver


def start_team(comm: MPI.Intracomm | None) -> Team:
    """Collective on `comm` alone, which is all ranks if None."""
    if comm is None:
        check_launcher(MPI.COMM_WORLD.size, MPI.Get_library_version())
    abort_on_uncaught_exceptions()
    team = Team(MPI.COMM_WORLD if comm is None else comm)
    _start_petsc(team)
    check_scalars()
    return team


def _start_petsc(team: Team) -> None:
    """PETSc's usual start waits for every rank of the job, and some may be doing something else."""
    started = "petsc4py.PETSc" in sys.modules
    all_start_now = team.size == MPI.COMM_WORLD.size and not team.any(started)
    if not started:
        with loading_solver(ImportError):
            petsc4py.init(["pariim", "-no_signal_handler"], comm=MPI.COMM_WORLD if all_start_now else MPI.COMM_SELF)
