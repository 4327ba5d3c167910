"""`pariim sweep CASE --vary KEY=A,B,C`: a run for each combination. Groups of ranks take the runs as they come free."""

import os
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from shutil import rmtree

from mpi4py import MPI

from pariim.case import Case
from pariim.cli import console, progress
from pariim.cli.run import load_together, refuse_earlier_results, seconds_left
from pariim.cli.sweep_table import FAILURE, report
from pariim.cli.variations import Run, runs_of
from pariim.errors import CaseError, PariimError, SolverError
from pariim.grid.team import Team
from pariim.output.files import discard, write_whole, writing
from pariim.running import signals
from pariim.running.abort import RollCall
from pariim.simulation import Simulation


def carry_out(arguments: Namespace, comm: MPI.Intracomm) -> None:
    runs, team = runs_of(arguments.vary), Team(comm)
    name = _first_case(runs, arguments, comm).name
    root, own = Path(arguments.output or f"{name}.sweep.out"), runs[_share_of_array()]
    refuse_earlier_results([root / run.folder for run in own], arguments, team)
    size = min(arguments.ranks_per_run or max(comm.size // max(len(own), 1), 1), comm.size)
    groups, errors = comm.size // size, list[PariimError]()
    console.say(f"{name}: {len(own)} of {len(runs)} runs, {groups} at a time, on {size} rank{'s' * (size > 1)} each")
    with _claims(root, team) as claims, _group(comm, size, arguments.quiet) as (group, roll_call):
        for run in own if group.size == size else ():
            if group.any(bool(signals.received())) or any(isinstance(error, signals.Stopped) for error in errors):
                errors.append(signals.Stopped())
                break
            if group.on_first(_claim, claims / run.folder):
                number = f"[{runs.index(run) + 1}/{len(runs)}]"
                errors += _attempt(run, number, root / run.folder, arguments, group, roll_call)
    errors = [error for each in comm.allgather(errors) for error in each]
    failed = team.on_first(report, runs, root)
    console.say(f"Results, sweep.csv and sweep.png are in {root}")
    _conclude(errors, failed, len(runs))


def _first_case(runs: list[Run], arguments: Namespace, comm: MPI.Intracomm) -> Case:
    """That loads. If none does, the command itself is at fault."""
    for run in runs[:100]:
        with suppress(CaseError):
            return load_together(arguments, comm, run.overrides)
    return load_together(arguments, comm, runs[0].overrides)


def _share_of_array() -> slice:
    """The runs of this task, in a SLURM array of any length."""
    found = [os.environ.get(f"SLURM_ARRAY_TASK_{name}", "") for name in ("ID", "MIN", "MAX", "STEP")]
    if not all(each.isdecimal() for each in found[:3]):
        return slice(None)
    task, first, last, stride = (int(each) if each.isdecimal() else 1 for each in found)
    return slice((task - first) // max(stride, 1), None, (last - first) // max(stride, 1) + 1)


@contextmanager
def _claims(root: Path, team: Team) -> Iterator[Path]:
    """A folder in which a group notes the runs that it takes."""

    def make() -> Path:
        with writing(root):
            root.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=".taken-", dir=root))

    yield (claims := team.on_first(make))
    done = team.comm.Ibarrier()
    while not done.Test():  # a group that has finished leaves its cores to the others
        time.sleep(0.05)
    if team.rank == 0:
        rmtree(claims, ignore_errors=True)


def _claim(path: Path) -> bool:
    with writing(path), suppress(FileExistsError):
        path.mkdir()
        return True
    return False


@contextmanager
def _group(comm: MPI.Intracomm, size: int, quiet: bool) -> Iterator[tuple[Team, RollCall]]:
    """Of this rank. Its first rank speaks for it."""
    own = comm.Split(comm.rank // size, comm.rank)
    assert isinstance(own, MPI.Intracomm)
    console.configure(speaks=own.rank == 0, quiet=quiet)
    yield Team(own), (roll_call := RollCall(own))
    roll_call.close()
    console.configure(speaks=comm.rank == 0, quiet=quiet)
    own.Free()


def _attempt(
    run: Run, number: str, folder: Path, arguments: Namespace, group: Team, roll_call: RollCall
) -> list[PariimError]:
    """Returns what has stopped it, if anything has."""
    name, started, lines = f"{number} {run.label}:", time.monotonic(), progress.Lines(f"{number} ", first=10.0)

    def notify(message: str) -> None:
        if not message.startswith("No checkpoint") or "held" in message:
            console.note(f"{name} {message}")

    group.on_first(discard, folder / FAILURE)
    try:
        case = load_together(arguments, group.comm, run.overrides)
        options = {"resume": arguments.resume, "overwrite": arguments.overwrite}
        with Simulation(case, group.comm, folder, notify=notify, **options) as simulation:
            summary = simulation.run(seconds_left(arguments), lines)
    except signals.Stopped as stop:
        console.note(f"{name} {stop}")
        return [stop]
    except PariimError as error:
        if not roll_call.all_here():  # the others of the group would wait for ever
            raise
        console.note(f"{name} failed: {error}")
        group.on_first(_note_failure, folder, str(error))
        return [error]
    console.say(f"{name} {summary['message']} It took {progress.clock_time(time.monotonic() - started)}.")
    return []


def _note_failure(folder: Path, message: str) -> None:
    with writing(folder):
        folder.mkdir(exist_ok=True)
    write_whole(folder / FAILURE, message.encode(errors="backslashreplace") + b"\n")


def _conclude(errors: list[PariimError], failed: list[str], count: int) -> None:
    failures = f"{len(failed)} of {count} runs failed: {'; '.join(failed[:5])}. sweep.csv says why." if failed else ""
    if any(isinstance(error, signals.Stopped) for error in errors):
        raise signals.Stopped(f"The sweep has stopped. Go on with --resume. {failures}".strip())
    if errors:
        has_diverged = any(isinstance(each, SolverError) for each in errors)
        raise (SolverError if has_diverged else type(errors[0]))(failures)
