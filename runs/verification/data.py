"""Motions from tables beside their formula, and what steering, sampling and saved states cost."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from mpi4py import MPI

import pariim
from runs.study import run_parts, write_table

HERE = Path(__file__).parent
PERIOD = 2.5
FORMULAS = {"heave": "0.25*sin(2*pi*t/2.5)", "pitch": "-0.3*cos(2*pi*t/2.5)"}
SWINGS = {"heave": 0.25, "pitch": 0.3}
FOIL = {
    "domain": {
        "lower": [-4, -4],
        "upper": [8, 4],
        "spacing": 1 / 16,
        "fine": {"lower": [-0.8, -0.7], "upper": [1, 0.7]},
    },
    "fluid": {"viscosity": 0.02},
    "time": {"end": 2 * PERIOD},
    "initial": {"velocity": [1, 0]},
    "boundary": {"left": {"type": "inflow", "velocity": [1, 0]}, "right": "outflow", "bottom": "slip", "top": "slip"},
    "body": [{"name": "foil", "shape": "ellipse", "semi_axes": [0.5, 0.15], "center": [0, "h"], "angle": "a"}],
    "constants": {"h": FORMULAS["heave"], "a": FORMULAS["pitch"]},
    "output": {"period": PERIOD},
    "pressure": {"solver": "fft"},
}


def started(overrides):
    return pariim.Simulation(pariim.load(FOIL, overrides), MPI.COMM_SELF, notify=lambda message: None)


def sampled(folder, times, noise=0.0, **keys):
    """The overrides for a table with six decimals."""
    phases, random = 2 * np.pi * times / PERIOD, np.random.default_rng(0)
    motion = (np.array([np.sin(phases), -np.cos(phases)]) + noise * random.standard_normal((2, len(times)))).T
    path = Path(folder) / f"{len(times)}-{noise}.csv"
    np.savetxt(path, np.c_[times, motion * list(SWINGS.values())], "%.6f", ",", header="time,heave,pitch")
    smoothing = {name: noise * swing for name, swing in SWINGS.items()}
    return {"table": [{"file": path, "smoothing": smoothing} | keys], "constants": {"h": "heave(t)", "a": "pitch(t)"}}


def cost_of(step):
    start = time.process_time()
    step()
    return time.process_time() - start


def tables():
    with TemporaryDirectory() as folder:
        period = np.arange(40) * PERIOD / 40
        kinds = {
            "formula": {},
            "40 rows a period": sampled(folder, period, period=PERIOD),
            "100,000 rows": sampled(folder, np.linspace(0, 2 * PERIOD, 100_000)),
            "40 rows a period, 1% noise, `smoothing`": sampled(folder, period, 0.01, period=PERIOD),
        }
        followed = {
            "boundary": {"far": {"velocity": [1, 0]}},
            "domain.fine": {"lower": [-0.7, -0.3], "upper": [0.8, 0.3]},
        }
        runs, seconds = [started(overrides | followed) for overrides in kinds.values()], np.zeros(len(kinds))
    while not all(run.finished for run in runs):  # in turns, so that the machine's load weighs on all alike
        costs = [cost_of(run.step) for run in runs]
        seconds += np.multiply(costs, runs[0].steps > 2)
    powers, costs = np.array([run.cycles["foil.power.mean"][-1] for run in runs]), seconds / [run.steps for run in runs]
    columns = zip(kinds, runs, powers, powers / powers[0] - 1, costs / costs[0] - 1)
    write_table(
        HERE / "data_tables.md",
        "A heaving and pitching ellipse that the box follows, from its formula and from tables",
        ["motion", "steps", "mean power in the second period", "difference", "CPU time of a step"],
        [[kind, run.steps, power, f"{miss:+.3%}", f"{cost:+.1%}"] for kind, run, power, miss, cost in columns],
    )


def steering():
    line = np.linspace([1, -1], [3, 1], 100)
    ring = np.c_[0.55 * np.cos(turn := np.linspace(0, 2 * np.pi, 100)), 0.25 * np.sin(turn)]
    pitched = {"inputs": {"input": 0}, "constants": {"h": 0, "a": "input"}}
    pushed = {"inputs": {"input": 0}, "constants": {"h": 0, "a": 0}, "fluid.force": [0, "input"]}
    kinds = {
        "pitch, `over=0.5`; points in the wake": (pitched, 0.5, line),
        "pitch, `over=0.5`; points along the wall": (pitched, 0.5, ring),
        "a force on the flow past a fixed body, `over=0.5`": (pushed, 0.5, line),
        "the same, `over=0`": (pushed, 0, line),
    }
    rows = []
    for kind, (overrides, over, points) in kinds.items():
        with started(overrides) as plain, started(overrides) as run:

            def steered(run=run, over=over, points=points):
                run.set("input", 0.1 * np.sin(run.time + 1), over)
                run.step()
                run.sample(points)

            plain.set("input", 0.1, over=4)
            without, within = np.median([[cost_of(plain.step), cost_of(steered)] for _ in range(40)], 0)
            state, ends = run.save(), []
            for _ in range(2):
                for _ in range(5):
                    steered()
                ends.append(run.last["foil.fy"])
                restoring = cost_of(lambda run=run, state=state: run.restore(state))
        rows.append(
            [kind, f"{1e3 * without:.1f}", f"{within / without - 1:+.0%}", f"{restoring / without:.0f}", np.ptp(ends)]
        )
    header = [
        "input",
        "ms a step",
        "with `set` and `sample`",
        "`restore`, in steps",
        "difference of two episodes' lift",
    ]
    write_table(HERE / "data_steering.md", "Setting an input and sampling 100 points at every step", header, rows)


if __name__ == "__main__":
    run_parts(tables, steering)
