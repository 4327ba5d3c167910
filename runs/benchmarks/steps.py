"""What one step costs: against icoFoam's, and with a moving wall. One rank."""

import tempfile
from functools import partial
from itertools import product
from math import prod
from pathlib import Path

import numpy as np

from runs.benchmarks.icofoam import Channel
from runs.benchmarks.timing import (
    CYLINDER,
    PLATE,
    RK3,
    SOLVERS,
    STEPPINGS,
    in_turns,
    mean_step,
    report,
    seconds,
    started,
    stepping,
    warmed,
)
from runs.study import EXAMPLES, run_parts


def shedding_cylinders():
    """The street develops on a coarse grid, and then settles on the fine one."""
    coarse = started(CYLINDER, {"constants.n": 6})
    while coarse.time < 70:
        coarse.advance(70)
    fine = warmed(started(CYLINDER, {}, coarse), 60)
    return [warmed(started(CYLINDER, keys, fine), 30) for keys in STEPPINGS.values()]


def icofoam_steps(folder):
    """Yields the seconds of a step while it sheds, without start-up and writing."""
    coarse, fine = Channel(folder / "coarse", 12, 1.0), Channel(folder / "fine", 32, 1.0)
    coarse.advance(0, 2)
    fine.start_from(coarse)
    fine.advance(0, 0.1)
    for tenth in range(1, 100):
        clock, _ = fine.advance(tenth / 10, (tenth + 1) / 10)
        yield (clock[-2] - clock[2]) / (len(clock) - 4) / fine.cells


def cylinder():
    models = shedding_cylinders()
    cells, starts = prod(models[0].grid.cells), [model.state for model in models]
    with tempfile.TemporaryDirectory() as folder:
        peer = icofoam_steps(Path(folder))
        turns = [lambda: (next(peer), 0), *(partial(stepping, model, 40) for model in models)]
        (theirs, _), *ours = in_turns(turns, 5)
    rows = [["icoFoam, DFG 2D-2, 10,240 cells", 1e9 * theirs, 1, "", "", ""]]
    steps = list(map(mean_step, models, starts))
    for name, model, step, (spent, iterations) in zip(STEPPINGS, models, steps, ours):
        costs = 1e9 * spent / cells, spent / cells / theirs, step / steps[-1], iterations
        rows.append([f"{name}, 960 × 320", *costs, 1e9 * seconds(model.measure) / cells])
    header = ["solver", "ns per cell and step", "of icoFoam's", "step, of rk3's", "iterations", "ns per cell and row"]
    wake = models[0].fields()["v"][160, 300:600]
    note = f"On the wake's axis, v ranges from {wake.min():.2f} to {wake.max():.2f}."
    report("steps_cylinder", "A step while the cylinder sheds at Re 100", header, rows, note)


def plate():
    """The ramp is brought forward, so that the plate turns at its full rate from the start.

    Its tip passes some 15 cells meanwhile, so whatever is renewed now and then counts too.
    """
    rows = []
    for cells, solver in product(([210, 168], [960, 768]), SOLVERS):
        moving = RK3 | {"domain.cells": cells, "constants.t1": -0.3, "pressure.solver": solver}
        models = [warmed(started(PLATE, moving | keys), 12) for keys in ({"body.plate.angle": -0.36}, {})]
        (still, _), (spent, iterations) = np.mean([[stepping(model, 5) for model in models] for _ in range(10)], 0)
        row = np.mean([seconds(warmed(models[1], 1).measure) for _ in range(8)][3:])
        rows.append([f"{prod(cells):,}", solver, 1e3 * still, 1e3 * spent, spent / still, iterations, 1e3 * row])
    header = ["cells", "solver", "still, ms", "moving, ms", "of the still one's", "iterations", "its row, ms"]
    report("steps_plate", "A step of three stages with the pitching plate: the mean of 50", header, rows)


def bodies():
    """The same path, given or free, with the box following it or at rest. All have the same uniform grid."""
    given, spring = {"body.cylinder.center": [0, "0.25*sin(1.2*t)"]}, {"stiffness": 4.9, "velocity": 0.3}
    free, follow = {"body.cylinder.mass": 2.5, "body.cylinder.free": {"y": spring}}, {"domain.follow": "cylinder"}
    kinds = {
        "fixed": {},
        "given, followed": given | follow,
        "free, followed": free | follow,
        "given": given,
        "free": free,
    }
    base = RK3 | dict.fromkeys(("body.cylinder.mass", "body.cylinder.free"))
    base |= {"domain": {"lower": [-4, -4], "upper": [12, 4], "cells": [384, 192]}}
    columns = []
    for solver in SOLVERS:
        changes = (base | {"pressure.solver": solver} | each for each in kinds.values())
        models = [warmed(started(EXAMPLES / "vibrating_cylinder.toml", each), 30) for each in changes]
        spent = in_turns([partial(stepping, model, 4) for model in models], 7)[:, 0]
        columns += [1e3 * spent, spent / spent[0]]
    header = ["path", *(f"{solver}, {what}" for solver in SOLVERS for what in ("ms", "of the first"))]
    report(
        "steps_bodies",
        "A step of three stages with a cylinder that moves, on 384 × 192 cells",
        header,
        zip(kinds, *columns),
    )


if __name__ == "__main__":
    run_parts(cylinder, plate, bodies)
