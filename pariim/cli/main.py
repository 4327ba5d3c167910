"""The entry point. Nothing heavy is imported before the threads are set and the signals are caught."""

import os
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from pariim.cli import console
from pariim.cli.arguments import parse
from pariim.errors import PariimError
from pariim.running import signals
from pariim.running.launcher import launched
from pariim.running.stack import require_solver

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")
_PARALLEL_COMMANDS = ("run", "converge", "sweep")


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command and return the exit status."""
    started = time.monotonic()
    _one_thread_per_rank()
    # Until MPI starts, the first of a launcher's processes speaks for all, with its exit status too:
    # a launcher kills the rest, before they have printed, as soon as one fails.
    is_first = launched()[2] == 0
    console.configure(speaks=is_first, quiet=False)
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv, silent=not is_first)
        arguments.started = started
        if arguments.command in _PARALLEL_COMMANDS:
            return _in_parallel(arguments)
        if is_first:
            import_module(f"pariim.cli.{arguments.command}").carry_out(arguments)
    except PariimError as error:
        if is_first:
            console.complain(error)
            return error.exit_status
    except MemoryError:
        console.complain(PariimError("The memory ran out. Allow more: see `ulimit -v` and the job's limit."))
        return 1
    except KeyboardInterrupt:
        console.note("Interrupted.")
        return 1
    return 0


def _one_thread_per_rank() -> None:
    """The ranks already fill the cores. Whoever sets one of these variables is taken to know better."""
    if not any(os.environ.get(variable) for variable in _THREAD_VARIABLES):
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


def _in_parallel(arguments: Namespace) -> int:
    if not arguments.check:
        signals.catch()
    # With colorama installed, numba would leave an escape code in the log.
    os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    require_solver(PariimError)
    from pariim.cli.parallel import on_all_ranks

    return on_all_ranks(arguments)
