"""Wrong arguments from Python, refused by name before they can do harm."""

import math
import os
import zlib
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from mpi4py import MPI

from pariim.arrays import Floats
from pariim.case import Case, limits
from pariim.case.wording import quoted
from pariim.errors import CaseError
from pariim.grid.team import Team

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


def check_set(team: Team, name: Any, value: Any, over: Any) -> None:
    with team.together():
        _expect(isinstance(name, str), "name", "that of an input, in quotes", name)
        _expect(_is_number(value) and np.abs(value) <= limits.LARGEST_NUMBER, "value", "a finite number", value)
        _expect(_is_number(over) and 0 <= over <= limits.LARGEST_NUMBER, "over", "a time of zero or more", over)
    _check_same(team, "set", repr((name, float(value), float(over))).encode())


def checked_points(team: Team, points: Any, ndim: int) -> Floats:
    with team.together():
        try:
            found = np.array(points, float)
        except (TypeError, ValueError):
            found = np.zeros(0)
        wanted = f"points of {ndim} finite coordinates each, like {[[0, 0, 0][:ndim], [1, 2, 3][:ndim]]}"
        _expect(found.shape[-1:] == (ndim,) and bool(np.isfinite(found).all()), "points", wanted, points)
    _check_same(team, "sample", found.tobytes())
    return found


def _check_same(team: Team, call: str, arguments: bytes) -> None:
    """Ranks that went different ways would hang, or give a wrong flow."""
    if team.size > 1 and team.max(np.array([1.0, -1.0]) * zlib.crc32(arguments)).sum():
        raise CaseError(
            f"{call}: the ranks were given different arguments. Seed their random numbers alike, or broadcast."
        )


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not math.isnan(value)


def _expect(holds: bool, name: str, wanted: str, given: object, hint: str = "") -> None:
    if not holds:
        raise CaseError(f"{name}: expected {wanted}, not {quoted(given)}. {hint}".strip())
