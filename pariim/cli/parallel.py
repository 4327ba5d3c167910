"""Start MPI and PETSc, carry out a command on all ranks, and report its failure once."""

import gc
import sys
from argparse import Namespace
from importlib import import_module
from types import ModuleType

from mpi4py import MPI

from pariim.cli import console
from pariim.errors import PariimError
from pariim.running import signals
from pariim.running.abort import RollCall
from pariim.running.launcher import check_launcher
from pariim.running.start import start_team


def on_all_ranks(arguments: Namespace) -> int:
    world = MPI.COMM_WORLD
    check_launcher(world.size, MPI.Get_library_version())
    console.configure(speaks=world.rank == 0, quiet=arguments.quiet)
    roll_call = RollCall(world)
    try:
        start_team(world, arguments.petsc, PariimError)
        if not arguments.check:
            signals.catch()  # MPI's start-up may have replaced the handlers
        _loaded(arguments.command).carry_out(arguments, world)
    except PariimError as error:
        _report(error, roll_call)
        return error.exit_status
    except KeyboardInterrupt:
        if world.size > 1:
            world.Abort(1)
        raise
    return 0


def _loaded(command: str) -> ModuleType:
    """The libraries' objects last as long as the process. Sifting them for garbage took a fifth of its start."""
    gc.disable()
    try:
        return import_module(f"pariim.cli.{command}")
    finally:
        gc.freeze()
        gc.enable()


def _report(error: PariimError, roll_call: RollCall) -> None:
    if roll_call.all_here():
        console.complain(error)
        MPI.COMM_WORLD.Barrier()  # a launcher kills the others as soon as one rank has failed
    else:
        print(f"pariim: error on rank {MPI.COMM_WORLD.rank}: {error}", file=sys.stderr, flush=True)
        MPI.COMM_WORLD.Abort(error.exit_status)
