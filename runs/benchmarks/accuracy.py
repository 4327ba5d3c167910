"""Error against CPU seconds on the DFG cylinder, for icoFoam and the three schemes. About two hours.

Each timing is kept in studies.out/timings/, so the study can be stopped and started again. `make bench` starts afresh.
"""

import json
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from runs.benchmarks.icofoam import Channel
from runs.benchmarks.timing import HERE, report
from runs.paper.pictures import charts
from runs.study import run_parts
from runs.validation.dfg import SHEDDING, STEADY, Benchmark

TIMINGS = Path("studies.out") / "timings"


def run_icofoam(courant, benchmark, m):
    """Meshing is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        channel = Channel(Path(folder) / "channel", m, benchmark.speed, courant)
        clock, _ = channel.advance(0, benchmark.end)
        return f"{channel.cells:,} cells", clock[-1], channel.history()


def run_pariim(order, benchmark, n):
    """Set-up, measuring and writing are counted."""
    benchmark._replace(end=0.001).solved(10, order, afresh=True)  # loads the kernels
    start = time.process_time()
    history = benchmark.solved(n, order, afresh=True).history
    return f"{n} cells per diameter", time.process_time() - start, history


SOLVERS = {
    "icoFoam": partial(run_icofoam, 0.9),
    "icoFoam, Courant 0.3": partial(run_icofoam, 0.3),
    **{f"({a},{b})": partial(run_pariim, (a, b)) for a, b in ((5, 4), (3, 4), (3, 2))},
}


def timed(benchmark: Benchmark, solver, size):
    """The grid, the seconds and the benchmark's values."""
    path = TIMINGS / f"{benchmark.name} {solver} {size}.json"
    if not path.exists():
        grid, spent, history = SOLVERS[solver](benchmark, size)
        TIMINGS.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps([grid, spent, benchmark.values(history)]))
    return json.loads(path.read_text())


def compare(name, benchmark, quantities, ladders):
    rows = []
    for solver, sizes in ladders.items():
        for grid, spent, values in (timed(benchmark, solver, size) for size in sizes):
            rows.append([solver, grid, spent, *(100 * (values[q] / benchmark.published[q] - 1) for q in quantities)])
    header = ["solver", "grid", "CPU seconds", *(f"error of {quantity}, %" for quantity in quantities)]
    report(name, benchmark.title, header, rows, 'The schemes use pressure.solver = "fft".')
    draw(name, benchmark.title, rows, quantities)


def draw(name, title, rows, quantities):
    figure, panels = charts([quantities], 3.4 * len(quantities) + 1.5, 3.4)
    for solver in dict.fromkeys(row[0] for row in rows):
        spent, *errors = np.abs([row[2:] for row in rows if row[0] == solver]).T
        for quantity, error in zip(quantities, errors):
            panels[quantity].loglog(spent, error, "s--" if solver.startswith("icoFoam") else "o-", label=solver)
    for quantity, panel in panels.items():
        panel.set(xlabel="CPU seconds", ylabel=f"error of {quantity}, %")
        panel.grid(alpha=0.3)
    figure.legend(*panels[quantities[0]].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(title)
    figure.savefig(HERE / f"{name}.png", dpi=80)


def steady():
    lower = dict.fromkeys(("(3,4)", "(3,2)"), (10, 20, 30))
    compare("accuracy_steady", STEADY, ["Cd", "Cl"], {"icoFoam": (16, 24, 32, 48), "(5,4)": STEADY.grids, **lower})


def shedding():
    peer = {"icoFoam": (16, 24, 32, 64), "icoFoam, Courant 0.3": (16, 24)}
    lower = dict.fromkeys(("(3,4)", "(3,2)"), (10, 20, 30))
    compare("accuracy_shedding", SHEDDING, list(SHEDDING.published), {**peer, "(5,4)": SHEDDING.grids, **lower})


if __name__ == "__main__":
    run_parts(steady, shedding)
