"""`pariim CASE`: solve a case, or only check it."""

import time
from argparse import Namespace
from pathlib import Path
from typing import Any

from mpi4py import MPI

from pariim.case import Case, load, parse_override
from pariim.cli import console, progress
from pariim.cli.report import heading, outcome
from pariim.grid.memory import explaining_lack_of_memory
from pariim.grid.petsc import unused_options
from pariim.grid.team import Team
from pariim.model import Model
from pariim.output.folder import Folder
from pariim.running.advice import advice, describe_forced_steps
from pariim.running.origin import start
from pariim.simulation import Simulation


def carry_out(arguments: Namespace, comm: MPI.Intracomm) -> None:
    case = load_together(arguments, comm)
    if arguments.check:
        _check(case, comm)
    else:
        folder = Path(arguments.output or f"{case.name}.out")
        console.say(outcome(case, solve(case, folder, arguments, comm)))
        console.say(f"Results are in {folder}")


def load_together(arguments: Namespace, comm: MPI.Intracomm, changes: dict[str, Any] | None = None) -> Case:
    """The case with the command's overrides, then `changes`. It fails on all ranks even if one cannot see the file."""
    with Team(comm).together():
        overrides: dict[str, Any] = {}
        for key, value in (*map(parse_override, arguments.set), *(changes or {}).items()):
            overrides.pop(key, None)  # they apply in order, so a repeated key takes its last place
            overrides[key] = value
        case = load(arguments.case, overrides)
    return case


def refuse_earlier_results(folders: list[Path], arguments: Namespace, team: Team) -> None:
    """Of several runs: now, and not after the first ones have run."""
    if not (arguments.resume or arguments.overwrite):
        team.on_first(lambda: [*map(Folder.refuse_results, map(Folder, folders))])


def solve(case: Case, folder: Path, arguments: Namespace, comm: MPI.Intracomm) -> dict[str, Any]:
    """Run to the end, showing progress, and return the summary."""
    options = {"resume": arguments.resume, "overwrite": arguments.overwrite}
    with Simulation(case, comm, folder, notify=console.note, **options) as simulation:
        console.say(heading(case, simulation.model.grid.cells, comm.size))
        first_step = simulation.steps + 1
        with progress.watching(simulation) as watcher:

            def after_step(simulation: Simulation) -> None:
                if simulation.steps == first_step:
                    _report_unused(arguments.petsc)
                watcher(simulation)

            return simulation.run(seconds_left(arguments), after_step)


def seconds_left(arguments: Namespace) -> float | None:
    return None if arguments.wall_time is None else arguments.wall_time - (time.monotonic() - arguments.started)


def _report_unused(given: list[str]) -> None:
    """After one step PETSc has read every option that it will, but for those that it reads on exit."""
    on_exit = ("-log_", "-options_", "-memory_view", "-malloc_", "-objects_dump", "-citations")
    unused = {option.lower() for option in unused_options()} if given else set()
    for option in given:
        if option.lower() in unused and not option.startswith(on_exit):
            console.note(
                f"Warning: PETSc has not used {option}. Check its spelling; the solver's prefix is -pressure_."
            )


def _check(case: Case, comm: MPI.Intracomm) -> None:
    with explaining_lack_of_memory(case):
        model = Model(case, comm, is_preview=True)
        start(model)
        lines = model.describe()
    after_step = next((index + 1 for index, line in enumerate(lines) if line.startswith("step:")), 0)
    lines[after_step:after_step] = describe_forced_steps(case, model.nominal_step)
    warnings = advice(case, model.nominal_step) + model.take_warnings()
    model.close()
    console.say("\n".join([heading(case, model.grid.cells, comm.size), *(f"  {line}" for line in lines)]))
    for warning in warnings:
        console.note(f"Warning: {warning}")
    console.say("The case is ready to run.")
