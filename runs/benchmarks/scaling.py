"""More ranks than one. Start this without mpiexec: it launches the ranks itself.

PARIIM_LAUNCHER  how ranks are started (mpiexec)
PARIIM_RANKS     the rank counts of `strong` and `weak` (1 2)
PARIIM_CELLS     the cells of `strong`, and those per rank of `weak` (2.5e5)
PARIIM_AXES      2 for a cylinder in a square, 3 for a sphere in a cube (2)
"""

import os
import time
from math import prod

import numpy as np
from mpi4py import MPI
from scipy.fft import next_fast_len

from runs.benchmarks.sizes import stream_past
from runs.benchmarks.space import sphere
from runs.benchmarks.timing import SOLVERS, in_new_process, report, resident, started, stepping, warmed
from runs.benchmarks.traffic import busiest, monitored
from runs.study import run_parts

LAUNCHER = os.environ.get("PARIIM_LAUNCHER", "mpiexec").split()
RANKS = [int(word) for word in os.environ.get("PARIIM_RANKS", "1 2").split()]
CELLS = float(os.environ.get("PARIIM_CELLS", "2.5e5"))
AXES = int(os.environ.get("PARIIM_AXES", "2"))
COUNTED_STEPS, COUNTED_SIDE = 4, {2: 96, 3: 32}[AXES]
SUFFIX = "_3d" * (AXES == 3)


def one_body(cells, solver):
    """In a box of about so many cells. A square's side is one that is quick to transform."""
    if AXES == 3:
        return warmed(started(sphere(round(cells ** (1 / 3)), solver), {}))
    return warmed(started(stream_past([((0.41, 0.503), 0.0625)], next_fast_len(round(cells**0.5), True), solver), {}))


def timed_step(model):
    model.team.comm.barrier()
    start = time.perf_counter()
    iterations = stepping(model, 2)[1]
    model.team.comm.barrier()
    return (time.perf_counter() - start) / 2, iterations


def wall_time(cells, solver):
    """Cells, seconds and iterations per step, and the largest rank's megabytes."""
    model = one_body(cells, solver)
    spent, iterations = np.median([timed_step(model) for _ in range(5)], axis=0)
    model.close()
    return prod(model.grid.cells), spent, iterations, float(model.team.max(resident("VmHWM"))) / 1e6


def study(name, title, cells_of):
    rows = []
    for solver in SOLVERS:
        runs = [in_new_process(wall_time, cells_of(n), solver, launcher=[*LAUNCHER, "-n", str(n)]) for n in RANKS]
        for ranks, (cells, spent, *rest) in zip(RANKS, runs):
            rows.append([solver, ranks, f"{cells:,}", spent, cells / spent * runs[0][1] / runs[0][0], *rest])
    header = ["solver", "ranks", "cells", "wall seconds per step", "speed-up", "iterations per step", "MB per rank"]
    report(name + SUFFIX, title, header, rows)


def strong():
    study("scaling_strong", "The same grid on more ranks", lambda ranks: CELLS)


def weak():
    study("scaling_weak", "The same cells per rank", lambda ranks: CELLS * ranks)


def take_steps(longer):
    """Set both solvers going, and take more steps with one. Returns its iterations per step."""
    models = {solver: one_body(COUNTED_SIDE**AXES * MPI.COMM_WORLD.size, solver) for solver in SOLVERS}
    iterations = stepping(models[longer], COUNTED_STEPS)[1] if longer else 0
    for model in models.values():
        model.close()
    return iterations


def count_rows(ranks):
    """The monitoring gives only a whole run's totals, so those of a shorter run are taken off."""
    launcher = [*LAUNCHER, "--mca", "mpi_yield_when_idle", "1"]
    _, shorter = monitored(take_steps, None, launcher=launcher, ranks=ranks)
    for solver in SOLVERS:
        iterations, totals = monitored(take_steps, solver, launcher=launcher, ranks=ranks)
        yield [solver, ranks, iterations, *busiest((totals - shorter) / COUNTED_STEPS)]


def counts():
    """Needs Open MPI, but not the cores."""
    rows = sorted(row for ranks in (1, 4, 16) for row in count_rows(ranks))
    header = ["solver", "ranks", "iterations", "messages", "collectives", "kB sent"]
    title = f"Per step on the busiest rank, with {COUNTED_SIDE}{'²³'[AXES - 2]} cells on each"
    report(f"scaling_counts{SUFFIX}", title, header, rows)


if __name__ == "__main__":
    run_parts(strong, weak, counts)
