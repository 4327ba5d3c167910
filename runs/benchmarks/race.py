"""The CPU seconds that pariim, NGSolve and icoFoam take to reach an accuracy. `make race` runs it, in about 10 minutes.

Each run is a process of its own, whose imports, set-up and output count. Only icoFoam's meshing does not.
"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import tomli_w

import pariim
from runs.benchmarks.icofoam import Channel
from runs.benchmarks.timing import HERE, compile_to_bytecode, report, timed_command
from runs.study import EXAMPLES, run_parts
from runs.validation import foils, stretched
from runs.validation.dfg import SHEDDING, STEADY
from tests.common.edges import SHAPES


def icofoam(benchmark, m):
    with tempfile.TemporaryDirectory() as folder:
        channel = Channel(Path(folder) / "channel", m, benchmark.speed)
        clock, _ = channel.advance(0, benchmark.end)
        return f"{channel.cells:,} cells", clock[-1], channel.history()


def ngsolve(name, settings):
    spent, output = timed_command(sys.executable, HERE / "finite_elements.py", name, *settings)
    unknowns, history = json.loads(output.splitlines()[-1])
    step = f", step {settings[3]:g}" if settings[3:] else ""
    return f"order {settings[0]}, {unknowns:,} unknowns{step}", spent, {k: np.array(v) for k, v in history.items()}


def ours(case_of, first, n):
    with tempfile.TemporaryDirectory() as folder:
        case, results = Path(folder) / "case.toml", Path(folder) / "out"
        case.write_text(tomli_w.dumps(case_of(n)))
        command = sys.executable, "-m", "pariim", case, "--quiet", "--overwrite", "--output", results
        if n == first:
            compile_to_bytecode()
            timed_command(*command, "--wall-time", "2.5s", check=False)  # so that the kernels are cached
        spent, run = timed_command(*command)[0], pariim.read(results)
        return f"{n} along the body, {np.prod(run.summary['cells']):,} cells", spent, run.history


def our_ladder(case_of, *counts):
    return partial(ours, case_of, counts[0]), counts


def dfg_case(benchmark, n):
    return pariim.load(EXAMPLES / benchmark.example, benchmark.changes(n)).source


def off(values, exact):
    """The way from a history to its relative errors."""
    return lambda history: {name: values(history)[name] / value - 1 for name, value in exact.items()}


def quickest(runs, accuracy):
    """The seconds of the quickest run that holds the accuracy, as all finer ones do. The finest has no such witness."""
    holds = [max(map(abs, errors)) <= 100 * accuracy for _, _, _, *errors in runs]
    held = [run[2] for index, run in enumerate(runs[:-1]) if all(holds[index:])]
    return min(held, default=np.nan)


def race(name, title, errors_of, ladders, accuracies):
    """`ladders` holds each solver's way to run, and its sizes. An accuracy is ours, or a pair of ours and NGSolve's."""
    runs = {}
    for solver, (run, sizes) in ladders.items():
        for grid, spent, history in map(run, sizes):
            errors = errors_of(history)
            runs.setdefault(solver, []).append([solver, grid, spent, *(100 * float(each) for each in errors.values())])
    verdicts = []
    for own, theirs in (np.broadcast_to(each, 2) for each in accuracies):
        mine, peer = quickest(runs["pariim"], own), quickest(runs["NGSolve"], theirs)
        verdicts.append(f"To {100 * own:g}%, pariim takes {mine:.3g} s, or {mine / peer:.2g} times NGSolve's")
        verdicts.append(f"{peer:.3g} s{f' to {100 * theirs:g}%' * int(own != theirs)}.")
    header = ["solver", "grid", "CPU seconds", *(f"error of {quantity}, %" for quantity in errors)]
    report(f"race_{name}", title, header, [row for rows in runs.values() for row in rows], " ".join(verdicts))


def steady():
    ladders = {
        "pariim": our_ladder(partial(dfg_case, STEADY), 20, 24, 30, 40, 60),
        "NGSolve": (partial(ngsolve, "steady"), [(4, 1, 0), (5, 0.7, 0), (6, 0.6, 0)]),
        "icoFoam": (partial(icofoam, STEADY), (16, 24, 32)),
    }
    race("steady", STEADY.title, off(STEADY.values, {"Cd": STEADY.published["Cd"]}), ladders, [1e-4])


def shedding():
    settings = (4, 1.15, 0.12, 8e-4), (4, 0.8, 0.1, 5.5e-4), (5, 0.8, 0.12, 3.5e-4), (5, 0.7, 0.12, 3e-4)
    ladders = {
        "pariim": our_ladder(partial(dfg_case, SHEDDING), 24, 32, 40, 48, 56),
        "NGSolve": (partial(ngsolve, "shedding"), settings),
        "icoFoam": (partial(icofoam, SHEDDING), (16, 24)),
    }
    race("shedding", SHEDDING.title, off(SHEDDING.values, SHEDDING.published), ladders, [5e-3, 1e-3])


def open_stream():
    def values(history):
        return dict(zip(stretched.OPEN, stretched.whole_periods(history, 70)))

    settings = (4, 1, 0.15, 0.0125), (4, 0.7, 0.15, 0.0125), (5, 0.7, 0.15, 0.008)
    ladders = {
        "pariim": our_ladder(stretched.in_the_open, 16, 20, 24, 28, 32),
        "NGSolve": (partial(ngsolve, "open"), settings),
    }
    title = "A cylinder at Re 100 in an open stream, t = 70 to 100"
    race("open", title, off(values, stretched.OPEN), ladders, [5e-3])


def flapping():
    def case_of(n):
        keys = {"constants.n": n, "output.fields_every": None, "body.foil.name": "body"}
        return pariim.load(EXAMPLES / "flapping_foil.toml", keys).source

    def errors_of(history):
        return {"the force, rms": np.sqrt(np.mean(foils.flapping_misses(history, "body") ** 2))}

    settings = (4, 1.3, 4e-3, 1.5e-3), (4, 1, 4e-3, 1.2e-3), (4, 0.8, 4e-3, 1e-3)
    ladders = {
        "pariim": our_ladder(case_of, 24, 26, 28, 30, 33, 36, 42, 48),
        "NGSolve": (partial(ngsolve, "flapping"), settings),
    }
    race("flapping", "NACA 0012 that heaves and pitches at Re 500", errors_of, ladders, [3e-3])


def force_error(shape, history):
    miss = np.subtract([history["body.fx"][-1], history["body.fy"][-1]], shape.loads[:2])
    return {"the force": np.linalg.norm(miss) / np.linalg.norm(shape.loads[:2])}


def edges():
    sizes = {
        "foil": (24, 29, 33, 37, 44, 64),
        "square": (7.3, 8.6, 10.4, 13.7, 21.2),
        "plate": (20, 24, 28, 37, 48, 64),
    }
    for name, counts in sizes.items():
        ladders = {
            "pariim": our_ladder(partial(SHAPES[name].case, uniform=False), *counts),
            "NGSolve": (partial(ngsolve, name), [(4, 1, 1e-3), (5, 0.8, 1e-5), (6, 0.7, 1e-5)]),
        }
        race(name, f"The steady {name}", partial(force_error, SHAPES[name]), ladders, [(2e-3, 1e-4)])


if __name__ == "__main__":
    run_parts(steady, shedding, open_stream, flapping, edges)
