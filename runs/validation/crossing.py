"""Forces on walls that cross the grid, with no filter. Some 3 minutes."""

from pathlib import Path

import numpy as np

from runs.study import EXAMPLES, run_parts, solved, write_table

HERE = Path(__file__).parent
SQUARE = {"shape": "rectangle", "size": [1, 1]}
TOWED = {
    "cylinder": {"shape": "circle", "radius": 0.5},
    "square": SQUARE,
    "square, turned by 0.3": SQUARE | {"angle": 0.3},
    "plate 0.04 thick, broadside": {"shape": "plate", "chord": 1, "thickness": 0.04, "angle": 1.47},
}


def towed_drag(body, n, follow):
    case = {
        "domain": {"lower": [0, 0], "upper": [4, 4], "cells": [4 * n, 4 * n], "follow": follow},
        "fluid": {"viscosity": 1 / 40},
        "time": {"end": 0.8},
        "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "periodic"),
        "pressure": {"solver": "fft"},
        "body": [{"name": "body", "center": ["2.51 - t", 2.03]} | body],
    }
    history = solved("towed", case).history
    return history["time"], history["body.fx"]


def towed():
    rows = []
    for name, body in TOWED.items():
        for n in (16, 32):
            (times, drag), followed = (towed_drag(body, n, follow) for follow in (False, "body"))
            differences = (drag / np.interp(times, *followed) - 1)[times > 0.4]
            rows.append([name, n, f"{differences.mean():+.2%}", f"{differences.std():.2%}"])
    title = "Drag of a body towed through the grid at Re 40, against the same in a box that follows"
    note = "Over every step from t = 0.4 to 0.8. The noise is the standard deviation of the difference."
    write_table(HERE / "towed.md", title, ["", "cells along it", "mean difference", "noise"], rows, note)


def flapping():
    times, fx, fy = np.loadtxt(HERE / "flapping_forces.csv", delimiter=",", skiprows=1).T
    true, rows = fx + 1j * fy, []
    for n in (24, 48):
        changes = {"constants.n": n, "domain.follow": False, "output.fields_every": None, "output.smooth_forces": True}
        history = solved("flapping", EXAMPLES / "flapping_foil.toml", changes).history
        counts = (history["time"] >= times[0]) & (history["time"] <= times[-1])
        wanted, errors = np.interp(history["time"][counts], times, true), []
        for kind in ("", "_smooth"):
            missed = np.abs((history[f"foil.fx{kind}"] + 1j * history[f"foil.fy{kind}"])[counts] - wanted)
            errors += [np.sqrt(np.mean(missed**2)), missed.max()]
        rows.append([n, *(f"{error / np.abs(true).max():.2%}" for error in errors)])
    header = ["cells per chord", "rms", "largest", "rms, filtered", "largest, filtered"]
    note = "The difference from NGSolve's force at every step of the last two periods, over its peak."
    write_table(HERE / "flapping.md", "A foil that flaps across the grid at Re 500", header, rows, note)


if __name__ == "__main__":
    run_parts(towed, flapping)
