"""`pariim converge CASE`: run a case on several grids and report how its results converge."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from mpi4py import MPI

from pariim.case import Case
from pariim.cli import console
from pariim.cli.orders import report
from pariim.cli.run import load_together, solve
from pariim.errors import CaseError
from pariim.geometry.body import build_bodies
from pariim.geometry.planning import build_axes, plan_grid
from pariim.grid.team import Team
from pariim.output.blocks import on_first
from pariim.output.folder import Folder
from pariim.output.results import read


def carry_out(arguments: Namespace, comm: MPI.Intracomm) -> None:
    base, factors = load_together(arguments, comm), sorted(set(arguments.refine))
    if len(factors) < 2:
        raise CaseError("--refine: give two or more different factors, like --refine 1 1.5 2.")
    cases = [load_together(arguments, comm, _refinement(base, factor)) for factor in factors]
    root, team = Path(arguments.output or f"{base.name}.converge.out"), Team(comm)
    folders = [root / "x".join(map(str, _cells(case))) for case in cases]
    if len(set(folders)) < len(folders):
        raise CaseError("--refine: two of these factors give the same grid. Choose them further apart.")
    if not (arguments.resume or arguments.overwrite):
        on_first(team, lambda: _refuse_earlier_results(folders))
    for case, folder in zip(cases, folders):
        solve(case, folder, arguments, comm)
    on_first(team, lambda: report(cases, [read(folder).summary for folder in folders], root))
    console.say(f"Results, convergence.json and convergence.png are in {root}")


def _cells(case: Case) -> tuple[int, ...]:
    return case.domain.cells or build_axes(case, plan_grid(case, build_bodies(case))).cells


def _refinement(case: Case, factor: float) -> dict[str, Any]:
    """The overrides for one grid. A fixed step shrinks with the cells, and a long one with their square."""
    tolerance = {"time.tolerance": min(case.time.tolerance / factor**6, 1e-2)}
    if not case.domain.cells:
        step = {} if case.time.step is None else {"time.step": case.time.step / factor}
        return {"domain.refinement": case.domain.refinement * factor, **step, **tolerance}
    cells = [count * factor for count in case.domain.cells]
    if not all(math.isclose(count, round(count), rel_tol=1e-4) for count in cells):
        common = math.gcd(*case.domain.cells)
        raise CaseError(
            f"--refine: {factor:g} times {list(case.domain.cells)} is not a whole number of cells. "
            f"Use multiples of 1/{common}, such as {math.ceil(factor * common) / common:.6g}."
        )
    step = {} if case.time.step is None else {"time.step": case.time.step * case.domain.cells[0] / round(cells[0])}
    return {"domain.cells": [round(count) for count in cells], **step, **tolerance}


def _refuse_earlier_results(folders: list[Path]) -> None:
    """Now, and not after the coarser grids have run."""
    for folder in map(Folder, folders):
        folder.refuse_results()
