"""How time, memory and iterations grow with the cells, the walls and the steps, and how soon a run starts. One rank."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from math import prod

import numpy as np

import pariim
from runs.benchmarks.timing import (
    CYLINDER,
    RK3,
    SOLVERS,
    compile_to_bytecode,
    in_new_process,
    in_turns,
    report,
    resident,
    seconds,
    started,
    stepping,
    warmed,
)
from runs.study import EXAMPLES, run_parts
from runs.validation.dfg import STEADY


def stream_past(bodies, cells, solver, length=1):
    """A uniform stream through a box of unit height, at a cell Reynolds number of 5."""
    return {
        "domain": {"lower": [0, 0], "upper": [length, 1], "cells": [round(length * cells), cells]},
        "fluid": {"viscosity": 0.2 / cells},
        "time": {"end": 1000},
        "initial": {"velocity": [1, 0]},
        "pressure": {"solver": solver},
        "boundary": {
            "left": {"type": "inflow", "velocity": [1, 0]},
            "right": "outflow",
            "bottom": "slip",
            "top": "slip",
        },
        "body": [
            {"name": f"c{index}", "shape": "circle", "center": list(center), "radius": radius}
            for index, (center, radius) in enumerate(bodies)
        ],
    }


def set_up(source, overrides):
    """The model, ready to be timed, and the seconds until its first history row."""
    start = time.process_time()
    model = started(source, overrides)
    model.measure()
    spent = time.process_time() - start
    return warmed(model), spent


def peak_memory(solver, n):
    """Bytes after a tiny run, and the most during a run of this size, writing included."""
    sizes = []
    for cells in (3, n):
        changes = {"constants.n": cells, "pressure.solver": solver, "time.end": 45 / cells}
        with tempfile.TemporaryDirectory() as folder:
            with pariim.Simulation(pariim.load(CYLINDER, changes), output=folder, notify=lambda message: None) as run:
                run.run()
            sizes.append(resident("VmHWM"))
    return sizes


def growth_rows(solver, sizes):
    set_up(CYLINDER, {"constants.n": 3, "pressure.solver": solver})[0].close()  # loads the kernels
    models, setups = zip(*(set_up(CYLINDER, RK3 | {"constants.n": n, "pressure.solver": solver}) for n in sizes))
    costs = in_turns([partial(stepping, model, 3) for model in models], 3)
    for n, model, setup, (spent, iterations) in zip(sizes, models, setups, costs):
        model.close()
        (floor, peak), cells = in_new_process(peak_memory, solver, n), prod(model.grid.cells)
        per_cell = (peak - floor) / (cells - 768 * 3**2)
        yield [solver, f"{cells:,}", spent, iterations, setup / spent, peak / 1e6, per_cell]


def growth():
    rows = [row for solver in SOLVERS for row in growth_rows(solver, (12, 38))]
    header = ["solver", "cells", "seconds per step", "iterations per step", "set-up, in steps", "peak MB"]
    note = "The timed steps are of three stages. Memory is that of the solver's own choice of steps."
    report("sizes_growth", "Ten times the cells, soon after the start", [*header, "bytes per added cell"], rows, note)


def steady_search(n):
    """Cells, CPU seconds, Newton's and linear iterations, and the most bytes held."""
    for cells in (10, n):  # the first loads the kernels
        start, case = time.process_time(), pariim.load(EXAMPLES / "cylinder.toml", STEADY.changes(cells))
        with pariim.Simulation(case, notify=lambda _: None) as run:
            summary, linear = run.run(), int(run.history["pressure_iterations"][1:].sum())
    return prod(summary["cells"]), time.process_time() - start, summary["steps"], linear, resident("VmHWM") / 1e6


def steady():
    rows = [[f"{cells:,}", *rest] for cells, *rest in (in_new_process(steady_search, n) for n in (30, 130))]
    header = ["cells", "CPU seconds", "iterations", "linear iterations", "peak MB"]
    report("sizes_steady", "The search for DFG 2D-1's steady state, on the default grid", header, rows)


def cold_iterations(cells, solver):
    """Of one solve from nothing to 1e-8, for a random source."""
    model = started(stream_past([((0.41, 0.503), 0.125)], cells, solver), {"pressure.tolerance": 1e-8})
    flow, p, source = model.now.flow, model.grid.field(), model.grid.field()
    source.flat[:] = np.random.default_rng(0).normal(size=model.grid.size) * flow.region.inside
    before = model.iterations
    model.equations.projection.solver.solve(
        p, flow.region, source, np.zeros(flow.region.points.shape[1]), 0.0, None, 0.0
    )
    model.close()
    return model.iterations - before


def iterations():
    rows = [[f"{n}²", *(cold_iterations(n, solver) for solver in SOLVERS)] for n in (64, 128, 256, 512, 1024)]
    report("sizes_iterations", "Iterations to 1e-8 from a cold start, round a cylinder", ["cells", *SOLVERS], rows)


def array_rows(solver):
    """Cylinders 12 cells across and 30 apart, filling more and more columns of the same box."""
    counts, places = (25, 50, 100, 200), [(0.203 + i / 10, 0.051 + j / 10) for i in range(20) for j in range(10)]
    cases = [stream_past([(place, 0.02) for place in places[:count]], 300, solver, 2.4) for count in counts]
    set_up(CYLINDER, {"constants.n": 3, "pressure.solver": solver})[0].close()
    models, setups = zip(*(set_up(case, {}) for case in cases))
    costs = in_turns([partial(stepping, model, 2) for model in models], 3)
    for count, model, setup, (spent, iterations) in zip(counts, models, setups, costs):
        yield [solver, count, setup, spent, iterations, seconds(model.measure)]
        model.close()


def cylinders():
    header = [
        "solver",
        "cylinders",
        "set-up seconds",
        "seconds per step",
        "iterations per step",
        "seconds per history row",
    ]
    report("sizes_cylinders", "Many cylinders on 720 × 300", header, [r for s in SOLVERS for r in array_rows(s)])


def long_run():
    """AMG has the most to rebuild. The table is renewed as it grows, so the run can be cut short."""
    shaken = stream_past([(("0.5 + 0.1*sin(4*t)", 0.503), 0.15)], 32, "amg")
    case, rows = pariim.load(shaken, {"output.history_every": 0.25}), []
    with tempfile.TemporaryDirectory() as folder, pariim.Simulation(case, output=folder) as run:
        while run.steps < 5000:
            run.step()
            if run.steps == 100 or run.steps % 500 == 0:
                rows.append([run.steps, f"{resident() / 1e6:.1f}"])
                report("sizes_long_run", "A shaken cylinder on 32 × 32, with amg", ["step", "resident MB"], rows)


def one_step_command(solver):
    """Wall and CPU seconds of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pariim", EXAMPLES / "cylinder.toml", "--quiet", "--output", folder]
        before, start = sum(os.times()[2:4]), time.perf_counter()
        changes = ["--set", "time.end=0.001", "--set", f"pressure.solver={solver}"]
        subprocess.run([*command, *changes], env=os.environ, check=True)
        return time.perf_counter() - start, sum(os.times()[2:4]) - before


def start_up():
    compile_to_bytecode()
    costs = in_turns([partial(one_step_command, solver) for solver in SOLVERS], 3)
    rows = [[solver, *cost] for solver, cost in zip(SOLVERS, costs)]
    report("sizes_start_up", "The cylinder example for one step", ["solver", "wall seconds", "CPU seconds"], rows)


if __name__ == "__main__":
    run_parts(growth, steady, iterations, cylinders, long_run, start_up)
