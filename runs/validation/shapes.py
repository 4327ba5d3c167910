"""Bodies with corners: an airfoil, a square and a step. Some 15 minutes."""

from pathlib import Path

import numpy as np

from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent
FFT = {"pressure.solver": "fft"}


def stream(lower, upper, n, viscosity, end, body, averaged):
    """Uniform flow between slip sides. A patch of cross-flow behind the body starts the shedding sooner."""
    return {
        "domain": {"lower": lower, "upper": upper, "spacing": 1 / n},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "initial": {"velocity": [1, "0.8*exp(-(x - 2)**2 - y**2)"]},
        "boundary": {
            "left": {"type": "inflow", "velocity": [1, 0]},
            "right": "outflow",
            "bottom": "slip",
            "top": "slip",
        },
        "body": [{"name": "body"} | body],
        "output": {"reference": {"length": 1, "speed": 1}, "statistics_from": end - averaged},
    }


def whole_periods(results, body="body"):
    """Mean drag, mean and rms lift, and the Strouhal number, over whole periods of the lift."""
    history, strouhal = results.history, results.summary["statistics"][f"{body}.cl"]["frequency"]
    time = history["time"][-1] - np.linspace(0, 2 / strouhal, 1000, endpoint=False)
    drag, lift = (np.interp(time, history["time"], history[f"{body}.{name}"]) for name in ("cd", "cl"))
    return drag.mean(), lift.mean(), lift.std(), strouhal


def airfoil():
    """Shedding takes some 30 chords to develop, so the finer run starts from the end of the coarser."""
    rows, start = [], {}
    for n, end in (40, 44), (60, 14):
        changes = {"constants.n": n, "time.end": end, "output.statistics_from": end - 4, "output.fields_every": None}
        results = solved("airfoil", EXAMPLES / "airfoil.toml", changes | start)
        start, (drag, lift, _, strouhal) = (
            {"initial.from": str(results.path.absolute())},
            whole_periods(results, "wing"),
        )
        rows.append([n, beside(drag, 0.165), beside(lift, 0.418), strouhal])
    rows.append(["Kurtulus", 0.165, 0.418, "0.89 at 9°"])
    header, note = ["cells per chord", "mean Cd", "mean Cl", "St"], "The example, in its box of 50 by 40 chords."
    write_table(HERE / "airfoil.md", "NACA 0012 at 10° and Re 1000", header, rows, note)


def square():
    rows, block = [], {"shape": "rectangle", "size": [1, 1], "center": [0.013, 0.007]}
    for n in (10, 15):
        drag, _, lift, strouhal = whole_periods(
            solved("square", stream([-10, -10], [14, 10], n, 0.01, 70, block, 21), FFT)
        )
        rows.append([n, beside(drag, 1.478), beside(lift, 0.153), beside(strouhal, 0.146)])
    rows.append(["Sohankar, Norberg and Davidson", 1.478, 0.153, 0.146])
    header = ["cells per side", "mean Cd", "rms Cl", "St"]
    write_table(HERE / "square.md", "Square cylinder at Re 100, 5% blockage", header, rows)


def step():
    """A channel that doubles its height, at Re 100 of the mean inflow speed and twice the inlet's height."""
    rows = []
    for n in (12, 24):
        inflow = ["where(y > 0, 6*y*(1 - y), 0)", 0]
        case = {
            "domain": {"lower": [-2, -1], "upper": [10, 1], "cells": [12 * n, 2 * n]},
            "fluid": {"viscosity": 0.02},
            "time": {"mode": "steady"},
            "boundary": {
                "left": {"type": "inflow", "velocity": inflow},
                "right": "outflow",
                "bottom": "wall",
                "top": "wall",
            },
            "body": [{"name": "step", "shape": "rectangle", "size": [4, 2], "center": [-2, -1]}],
        }
        last = solved("step", case, FFT).snapshots[-1]
        shear = np.array([15, -10 / 3, 3 / 5]) @ last["u"][:3]  # at the floor, from a cubic that vanishes there
        i = np.flatnonzero((shear[:-1] < 0) & (shear[1:] >= 0))[-1]
        rows.append([n, np.interp(0, shear[i : i + 2], last.x[i : i + 2]), last["u"][:, -1].sum() / n])
    header = ["cells per step height", "reattachment, in step heights", "outflow (1 enters)"]
    write_table(HERE / "step.md", "Backward-facing step at Re 100", header, rows)


if __name__ == "__main__":
    run_parts(airfoil, square, step)
