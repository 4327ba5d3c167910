"""Whether flow and heat are stable in gaps and hollows, and a square array to measure the flow through."""

from mpi4py import MPI

import pariim

from .placements import placement
from .spectra import CONDITIONS, growth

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
