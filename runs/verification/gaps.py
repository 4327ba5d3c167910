"""Stability in gaps and hollows over 500 random placements, and accuracy in a square array. About 25 minutes."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from mpi4py import MPI

import pariim
from runs.study import beside, run_parts, solved, write_table
from runs.verification.placements import KINDS, placement
from runs.verification.spectra import CONDITIONS, growth

HERE = Path(__file__).parent
VISCOSITIES = {"creeping": 1.0, "Re 100": 0.0035}
MOST_GROWTH = 1e-9


def speeds(case, viscosity, steps):
    """The largest speed after each step of a stream that nothing drives."""
    stream = [0.8, 0.6] if len(case["domain"]["lower"]) == 2 else [0.8, 0.36, 0.48]
    tables = {"fluid": {"viscosity": viscosity}, "time": {"end": 1e4}, "initial": {"velocity": stream}}
    case = pariim.load(case | tables, {"pressure.solver": "fft", "scheme.integrator": "rk3"})
    with pariim.Simulation(case, MPI.COMM_SELF, notify=lambda _: None) as simulation:
        for _ in range(steps):
            simulation.step()
        return simulation.history["max_speed"]


def dies_down(case, viscosity, steps):
    """A false steady state would feed itself, as a blow-up does. Eddies may raise the largest speed for a while."""
    try:
        found = speeds(case, viscosity, steps)
        if found[3:].max() < 1.1 * found[:3].max() and found[-1] < 1.05 * found[-steps // 4]:
            return True
        found = speeds(case, viscosity, 5 * steps)
    except pariim.SolverError:
        return False
    return found[-1] < 0.2 * found[:3].max()


def faults(seed, steps=80):
    _, _, case = placement(seed)
    conditions = [name for name in CONDITIONS if "conjugate" not in name] + [list(CONDITIONS)[2 + seed % 2]]
    found = [name.partition(",")[0] for name in conditions if growth(case, CONDITIONS[name]) > MOST_GROWTH]
    return found + [name for name, viscosity in VISCOSITIES.items() if not dies_down(case, viscosity, steps)]


def stability(count=500):
    comm, counts = MPI.COMM_WORLD, defaultdict(int)
    for part in comm.allgather({seed: faults(seed) for seed in range(comm.rank, count, comm.size)}):
        for seed, names in part.items():
            for name in names:
                counts[placement(seed)[0], name] += 1
                print(f"placement {seed}: {name}", flush=True)
    tests = ["given value", "given flux", "conjugate", *VISCOSITIES]
    rows = [[kind.__name__, count // len(KINDS), *(counts[kind.__name__, name] for name in tests)] for kind in KINDS]
    note = (
        "The first three count the placements whose diffusion operator has a mode that a step magnifies. The last two "
        "count those in which a stream that nothing drives fails to die down over 80 steps, and then keeps a "
        "fifth of its speed over 400."
    )
    header = ["bodies", "placements", *tests]
    write_table(HERE / "gaps_stability.md", "Failures in gaps of 1 to 8 cells", header, rows, note)


def array(cells, gap, center):
    """Creeping flow through a square array, whose gap is `gap` fortieths of its pitch."""
    return {
        "domain": {"lower": [0, 0], "upper": [1, 1], "cells": [cells, cells]},
        "fluid": {"viscosity": 1, "force": [1, 0]},
        "time": {"mode": "steady"},
        "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "periodic"),
        "pressure": {"solver": "fft"},
        "body": [{"name": "post", "shape": "circle", "center": list(center), "radius": (1 - gap / 40) / 2}],
    }


def accuracy():
    rows, centers = [], 0.5 + np.random.default_rng(0).uniform(-0.5, 0.5, (8, 2)) / 40
    for gap in (2, 3, 4, 6):
        fine, *flows = (
            solved("array", array(cells, gap, center)).summary["last"]["left.flux"]
            for cells, center in [(160, centers[0]), *((40, center) for center in centers)]
        )
        rows.append([gap, fine, beside(min(flows), fine), beside(max(flows), fine)])
    header = ["gap in cells", "4 times finer", "least of 8 offsets", "largest"]
    write_table(HERE / "gaps_accuracy.md", "The flow through a square array (self-convergence)", header, rows)


if __name__ == "__main__":
    run_parts(stability, accuracy)
