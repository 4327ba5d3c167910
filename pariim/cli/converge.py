"""`pariim converge CASE`: run a case on several grids and report how its results converge."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from mpi4py import MPI

from pariim.case import Case, limits
from pariim.cli import console
from pariim.cli.orders import report
from pariim.cli.run import load_together, refuse_earlier_results, solve
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body, build_bodies
from pariim.geometry.maps.axes import Axes
from pariim.geometry.plan.planning import build_axes, plan_grid
from pariim.grid.team import Team
from pariim.output.results import read


def carry_out(arguments: Namespace, comm: MPI.Intracomm) -> None:
    base, factors = load_together(arguments, comm), sorted(set(arguments.refine))
    if len(factors) < 2:
        raise CaseError("--refine: give two or more different factors, like --refine 1 1.5 2.")
    factors = _possible(base.domain.cells, factors) if base.domain.cells else factors
    changes = [_refinement(base, factor) for factor in factors]
    cases = [load_together(arguments, comm, each) for each in changes]
    root, team = Path(arguments.output or f"{base.name}.converge.out"), Team(comm)
    folders = [root / "x".join(map(str, _cells(case))) for case in cases]
    if len(set(folders)) < len(folders):
        raise CaseError("--refine: two of these factors give the same grid. Choose them further apart.")
    refuse_earlier_results(folders, arguments, team)
    if arguments.from_coarser or base.time.seeks_steady_state:
        starts = (each | {"initial.from": coarser.absolute()} for each, coarser in zip(changes[1:], folders))
        cases[1:] = [load_together(arguments, comm, each) for each in starts]
    for case, folder in zip(cases, folders):
        solve(case, folder, arguments, comm)
    team.on_first(lambda: report(cases, [read(folder).summary for folder in folders], root, _is_smooth(cases[0])))
    console.say(f"Results, convergence.json and convergence.png are in {root}")


def _possible(cells: tuple[int, ...], asked: list[float]) -> list[float]:
    """The nearest factors that give a uniform grid whole numbers of square cells, each finer than the last."""
    common, multiples = math.gcd(*cells), [0]
    fewest = math.ceil(limits.FEWEST_CELLS_PER_AXIS * common / min(cells))
    for factor in asked:
        multiples.append(max(round(factor * common), multiples[-1] + 1, fewest))
    factors = [multiple / common for multiple in multiples[1:]]
    if not all(math.isclose(*pair, rel_tol=1e-4) for pair in zip(factors, asked)):
        console.note(
            f"--refine: {list(cells)} cells have no grid for some of these factors. "
            f"Taking the nearest that exist: {' '.join(f'{factor:.6g}' for factor in factors)}."
        )
    return factors


def _is_smooth(case: Case) -> bool:
    """Whether its walls stand still on the grid, and have no edge that is sharp for it."""
    bodies, axes = _bodies_and_axes(case)
    return not any(body.moves or body.has_sharp_edges(axes) for body in bodies)


def _cells(case: Case) -> tuple[int, ...]:
    return case.domain.cells or _bodies_and_axes(case)[1].cells


def _bodies_and_axes(case: Case) -> tuple[list[Body], Axes]:
    bodies = build_bodies(case)
    return bodies, build_axes(case, plan_grid(case, bodies))


def _refinement(case: Case, factor: float) -> dict[str, Any]:
    """The overrides for one grid. A fixed step shrinks with the cells, and a long one with their square."""
    tolerance = {"time.tolerance": min(case.time.tolerance / factor**6, limits.LOOSEST_STEP_TOLERANCE)}
    step = {} if case.time.step is None else {"time.step": case.time.step / factor}
    if not case.domain.cells:
        return {"domain.refinement": case.domain.refinement * factor, **step, **tolerance}
    return {"domain.cells": [round(count * factor) for count in case.domain.cells], **step, **tolerance}
