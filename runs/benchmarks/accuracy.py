"""Error against CPU seconds on the DFG cylinder, for icoFoam and the three schemes.

Each refines until its next run would take more than PARIIM_BENCH_SECONDS (200). With 2000 it takes some hours.
"""

import os
import tempfile
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import pariim
from runs.benchmarks.icofoam import Channel
from runs.benchmarks.timing import HERE, report
from runs.paper.pictures import charts
from runs.study import EXAMPLES, run_parts
from runs.validation.dfg import FFT, SHEDDING, STEADY, shedding_values

LONGEST = float(os.environ.get("PARIIM_BENCH_SECONDS", "200"))
PER_QUARTER, PER_DIAMETER = (16, 24, 32, 48, 64, 96, 128), (10, 20, 30, 40, 50, 60, 80, 100, 120)


def run_icofoam(speed, end, m):
    """Meshing is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        channel = Channel(Path(folder) / "channel", m, speed)
        clock, courant = channel.advance(0, end)
        return (
            f"{channel.cells:,} cells, Courant {courant[len(courant) // 2 :].max():.2f}",
            clock[-1],
            channel.history(),
        )


def run_pariim(example, end, order, n):
    """Set-up is counted, and so is measuring the forces at every step."""
    start = time.process_time()
    case = pariim.load(EXAMPLES / example, FFT | {"constants.n": n, "scheme.order": order, "time.end": end})
    with pariim.Simulation(case, notify=lambda message: None) as run:
        run.run()
        return f"{n} cells per diameter", time.process_time() - start, run.history


def race(example, speed, end):
    """Yields (solver, grid, seconds, history), always for the run that promises to be the shortest."""
    ladders = {"icoFoam": (partial(run_icofoam, speed, end), list(PER_QUARTER))}
    for order in ([5, 4], [3, 4], [3, 2]):
        ladders[f"({order[0]},{order[1]})"] = partial(run_pariim, example, end, order), list(PER_DIAMETER)
    run_pariim(example, end / 1000, [5, 4], 10)  # loads the kernels
    expected = dict.fromkeys(ladders, 0.0)
    while expected[solver := min(expected, key=expected.get)] <= LONGEST:
        run, sizes = ladders[solver]
        grid, spent, history = run(size := sizes.pop(0))
        expected[solver] = spent * (sizes[0] / size) ** 3 if sizes else np.inf
        yield solver, grid, spent, history


def compare(name, title, runs, values_of, published):
    """The table and the picture are renewed after every run, so the study can be cut short."""
    rows = []
    for solver, grid, spent, history in runs:
        errors = 100 * (np.array(values_of(history)) / list(published.values()) - 1)
        rows = sorted([*rows, [solver, grid, spent, *errors]], key=lambda row: row[0])
        header = ["solver", "grid", "CPU seconds", *(f"error of {value}, %" for value in published)]
        report(name, title, header, rows, 'The schemes use pressure.solver = "fft".')
        draw(name, title, rows, list(published))


def draw(name, title, rows, quantities):
    figure, panels = charts([quantities], 3.2 * len(quantities), 3.4)
    for solver in dict.fromkeys(row[0] for row in rows):
        spent, *errors = np.abs([row[2:] for row in rows if row[0] == solver]).T
        for quantity, error in zip(quantities, errors):
            panels[quantity].loglog(spent, error, "ks--" if solver == "icoFoam" else "o-", label=solver)
    for quantity, panel in panels.items():
        panel.set(xlabel="CPU seconds", ylabel=f"error of {quantity}, %")
        panel.grid(alpha=0.3)
    panels[quantities[0]].legend()
    figure.suptitle(title)
    figure.savefig(HERE / f"{name}.png", dpi=80)


def steady():
    def last_forces(history):
        return history["cylinder.cd"][-1], history["cylinder.cl"][-1]

    published = {name: STEADY[name] for name in ("Cd", "Cl")}
    compare("accuracy_steady", "DFG 2D-1 at t = 8", race("cylinder.toml", 0.2, 8), last_forces, published)


def shedding():
    def peaks(history):
        return shedding_values(SimpleNamespace(history=history))

    compare("accuracy_shedding", "DFG 2D-2, from t = 3 to 4", race("vortex_street.toml", 1.0, 4), peaks, SHEDDING)


if __name__ == "__main__":
    run_parts(steady, shedding)
