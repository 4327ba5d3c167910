"""Foils that heave and pitch, and a flag behind a cylinder, against published results. Some 40 minutes."""

from pathlib import Path

import numpy as np
from mpi4py import MPI

from runs.study import EXAMPLES, beside, run_parts, seconds_of, solved, write_table

HERE = Path(__file__).parent


def wing_in_a_stream(n, reynolds, **wing):
    return {
        "domain": {"spacing": 1 / n},
        "fluid": {"viscosity": 1 / reynolds},
        "boundary": {"far": {"velocity": [1, 0]}},
        "pressure": {"solver": "fft"},
        "body": [{"name": "wing", "shape": "naca", "chord": 1} | wing],
    }


def flapping_misses(history, body):
    """Over the peak force. The file is NGSolve's, in the foil's frame, of order 5 and with steps of 0.0005."""
    times, *true = np.loadtxt(HERE / "flapping_forces.csv", delimiter=",", skiprows=1).T
    fx, fy = (np.interp(times, history["time"], history[f"{body}.{name}"]) for name in ("fx", "fy"))
    return np.hypot(fx - true[0], fy - true[1]) / np.hypot(*true).max()


def flapping():
    rows, period = [], np.linspace(4 * np.pi / 3, 2 * np.pi, 2000)
    for n in (24, 30, 48):
        run = solved("flapping", EXAMPLES / "flapping_foil.toml", {"constants.n": n, "output.fields_every": None})
        history, misses = run.history, flapping_misses(run.history, "foil")
        means = (np.interp(period, history["time"], history[f"foil.{name}"]).mean() for name in ("fx", "power"))
        errors = f"{np.sqrt(np.mean(misses**2)):.2%}", f"{misses.max():.2%}"
        rows.append([n, f"{np.prod(run.summary['cells']):,}", *errors, *map(beside, means, (-0.0514, -0.3585))])
    header = ["cells per chord", "cells", "rms error", "largest", "mean fx", "mean power"]
    note = "Errors are from NGSolve's forces after the first period, over their peak. Means are over the third."
    write_table(HERE / "flapping_followed.md", "NACA 0012 that heaves and pitches at Re 500", header, rows, note)


def heaving():
    rows = []
    for n in (48, 72):
        case = wing_in_a_stream(n, 1000, digits="0012")
        steady = solved("cruising", case | {"time": {"mode": "steady"}})
        rise = {"body.wing.center": [0, "t**3*(8 - 3*t)/16"], "initial.from": str(steady.path)}
        run = solved("heaving", case | {"time": {"end": 2}}, rise)
        history, seconds = run.history, seconds_of(steady.summary) + seconds_of(run.summary)
        time, lift = history["time"], history["wing.fy"]
        impulse, work = (np.diff(time) @ (each[1:] + each[:-1]) / 2 for each in (lift, history["wing.power"]))
        values = map(beside, [impulse, work, *np.interp([0.5, 1, 1.5], time, lift)], _HEAVING)
        rows.append([n, f"{np.prod(run.summary['cells']):,}", *values, round(seconds)])
    header = ["cells per chord", "cells", "∫Fy dt", "work", "Fy at 0.5", "at 1", "at 1.5", "seconds"]
    note = f"In brackets, the difference from the Berkeley group's values. On {MPI.COMM_WORLD.size} rank(s)."
    write_table(HERE / "heaving.md", "NACA 0012 that rises by a chord at Re 1000", header, rows, note)


_HEAVING = -2.26762, -1.58993, -1.0231, -2.1542, -1.7310


def extracting():
    rows, period = [], 1 / 0.14
    motion = {"center": [0, "cos(0.28*pi*t)"], "angle": "radians(76.33)*sin(0.28*pi*t)", "offset": [1 / 6, 0]}
    for n in (24, 48, 96):
        case = wing_in_a_stream(n, 1100, digits="0015", **motion) | {"time": {"end": 1.75 * period}}
        history = solved("extracting", case).history
        times = np.linspace(0.75 * period, 1.75 * period, 4000)
        power, drag, lift = (2 * np.interp(times, history["time"], history[f"wing.{k}"]) for k in ("power", "fx", "fy"))
        rows.append(
            [n, beside(power.mean() / 2.565, 0.337), beside(drag.mean(), 2.014), beside(np.abs(lift).max(), 1.91)]
        )
    header = ["cells per chord", "efficiency", "mean Cx", "peak Cy"]
    note = "In brackets, the difference from Kinsey and Dumas. Over one period, after three quarters of one."
    write_table(HERE / "extracting.md", "NACA 0015 that takes power from a stream at Re 1100", header, rows, note)


def flag():
    rows = []
    for n in (20, 30, 45):
        inflow = {"type": "inflow", "velocity": ["6*y*(0.41 - y)/0.41**2", 0]}
        case = {
            "domain": {"lower": [0, 0], "upper": [2.5, 0.41], "spacing": 0.1 / n},
            "fluid": {"viscosity": 1e-3, "density": 1000},
            "time": {"mode": "steady"},
            "initial": {"velocity": inflow["velocity"]},
            "boundary": {"left": inflow, "right": "outflow", "bottom": "wall", "top": "wall"},
            "pressure": {"solver": "fft"},
            "body": [
                {"name": "cylinder", "shape": "circle", "radius": 0.05, "center": [0.2, 0.2]},
                {"name": "flag", "shape": "rectangle", "size": [0.4, 0.02], "center": [0.4, 0.2]},
            ],
        }
        summary = solved("flag", case).summary
        drag, lift = (sum(summary["last"][f"{body}.{name}"] for body in ("cylinder", "flag")) for name in ("fx", "fy"))
        rows.append([n, f"{np.prod(summary['cells']):,}", beside(drag, 136.7), beside(lift, 10.53)])
    header = ["cells per diameter", "cells", "drag", "lift"]
    write_table(HERE / "flag.md", "Turek and Hron's CFD2: a cylinder with a rigid flag", header, rows)


if __name__ == "__main__":
    run_parts(flag, flapping, heaving, extracting)
