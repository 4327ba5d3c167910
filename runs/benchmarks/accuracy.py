"""Error against CPU seconds for pariim, NGSolve and icoFoam, on three flows past a cylinder. About 20 minutes.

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
from runs.benchmarks.timing import HERE, report, timed_command
from runs.paper.pictures import charts
from runs.study import EXAMPLES, run_parts
from runs.validation import stretched
from runs.validation.dfg import SHEDDING, STEADY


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


def ours(case_of, n):
    with tempfile.TemporaryDirectory() as folder:
        case, results = Path(folder) / "case.toml", Path(folder) / "out"
        case.write_text(tomli_w.dumps(case_of(n)))
        command = sys.executable, "-m", "pariim", case, "--quiet", "--overwrite", "--output", results
        timed_command(*command, "--wall-time", "1s", check=False)  # so that the kernels are cached
        spent, run = timed_command(*command)[0], pariim.read(results)
        return f"{n} per diameter, {np.prod(run.summary['cells']):,} cells", spent, run.history


def dfg_case(benchmark, n):
    return pariim.load(EXAMPLES / benchmark.example, benchmark.changes(n)).source


def compare(name, title, values, exact, ladders):
    """`ladders` holds each solver's way to run, and its sizes."""
    rows = []
    for solver, (run, sizes) in ladders.items():
        for grid, spent, history in map(run, sizes):
            found = values(history)
            rows.append([solver, grid, spent, *(100 * (found[quantity] / exact[quantity] - 1) for quantity in exact)])
    report(name, title, ["solver", "grid", "CPU seconds", *(f"error of {quantity}, %" for quantity in exact)], rows)
    draw(name, title, rows, list(exact))


def draw(name, title, rows, quantities):
    figure, panels = charts([quantities], 3.4 * len(quantities) + 1.5, 3.4)
    for solver in dict.fromkeys(row[0] for row in rows):
        spent, *errors = np.abs([row[2:] for row in rows if row[0] == solver]).T
        for quantity, error in zip(quantities, errors):
            panels[quantity].loglog(spent, error, "o-" if solver == "pariim" else "s--", label=solver)
    for quantity, panel in panels.items():
        panel.set(xlabel="CPU seconds", ylabel=f"error of {quantity}, %")
        panel.tick_params(which="minor", labelbottom=False, labelleft=False)
        panel.grid(alpha=0.3)
    figure.legend(*panels[quantities[0]].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(title)
    figure.savefig(HERE / f"{name}.png", dpi=80)


def steady():
    ladders = {
        "pariim": (partial(ours, partial(dfg_case, STEADY)), (20, 24, 30, 40, 60)),
        "NGSolve": (partial(ngsolve, "steady"), [(4, 1, 0), (5, 0.7, 0), (6, 0.6, 0)]),
        "icoFoam": (partial(icofoam, STEADY), (16, 24, 32)),
    }
    exact = {quantity: STEADY.published[quantity] for quantity in ("Cd", "Cl")}
    compare("accuracy_steady", STEADY.title, STEADY.values, exact, ladders)


def shedding():
    settings = (4, 1.15, 0.12, 8e-4), (4, 0.8, 0.1, 5.5e-4), (5, 0.8, 0.12, 3.5e-4)
    ladders = {
        "pariim": (partial(ours, partial(dfg_case, SHEDDING)), (20, 28, 36, 44)),
        "NGSolve": (partial(ngsolve, "shedding"), settings),
        "icoFoam": (partial(icofoam, SHEDDING), (16, 24)),
    }
    compare("accuracy_shedding", SHEDDING.title, SHEDDING.values, SHEDDING.published, ladders)


def open_stream():
    def values(history):
        return dict(zip(stretched.OPEN, stretched.whole_periods(history, 70)))

    settings = (4, 1, 0.15, 0.0125), (4, 0.7, 0.15, 0.0125), (5, 0.7, 0.15, 0.008)
    ladders = {
        "pariim": (partial(ours, stretched.in_the_open), (16, 20, 24, 32)),
        "NGSolve": (partial(ngsolve, "open"), settings),
    }
    compare("accuracy_open", "A cylinder at Re 100 in an open stream, t = 70 to 100", values, stretched.OPEN, ladders)


if __name__ == "__main__":
    run_parts(steady, shedding, open_stream)
