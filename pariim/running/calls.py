"""Wrong arguments from Python, refused by name before they can do harm."""

import math
import os
from collections.abc import Mapping
from numbers import Real

from mpi4py import MPI

from pariim.case import Case
from pariim.case.wording import quoted
from pariim.errors import CaseError

_PATH = str | os.PathLike


def check_simulation(case: object, comm: object, output: object, resume: bool, overwrite: bool, notify: object) -> None:
    _expect(isinstance(case, Case | Mapping | _PATH), "case", "a path, a dict or what pariim.load gives", case)
    hint = f"Write output={quoted(comm)} for a folder." if isinstance(comm, _PATH) else ""
    hint = "Overrides go to pariim.load(case, overrides)." if isinstance(comm, Mapping) else hint
    is_usable = comm is None or (isinstance(comm, MPI.Intracomm) and comm != MPI.COMM_NULL)
    _expect(is_usable, "comm", "an mpi4py communicator that holds this rank", comm, hint)
    _expect(output is None or isinstance(output, _PATH), "output", "the path of a folder", output)
    _expect(callable(notify), "notify", "a function that takes a message, like print", notify)
    if resume and (overwrite or output is None):
        raise CaseError("resume needs an output folder, and excludes overwrite.")


def check_run(wall_time: object, after_step: object, until: object) -> None:
    _expect(wall_time is None or _is_number(wall_time), "wall_time", "a number of seconds", wall_time)
    _expect(not after_step or callable(after_step), "after_step", "a function that takes the simulation", after_step)
    _expect(until is None or _is_number(until), "until", "a time, as a number", until)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not math.isnan(value)


def _expect(holds: bool, name: str, wanted: str, given: object, hint: str = "") -> None:
    if not holds:
        raise CaseError(f"{name}: expected {wanted}, not {quoted(given)}. {hint}".strip())
