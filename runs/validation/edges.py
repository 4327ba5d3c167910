"""Steady forces on a foil, a square and a plate, against NGSolve's with curved elements. Some 10 minutes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from runs.study import run_parts, solved, write_table
from runs.validation.coarse import STREAM, offsets

HERE = Path(__file__).parent


class Shape(NamedTuple):
    body: dict
    viscosity: float
    lower: list
    upper: list
    loads: tuple  # fx, fy and the torque

    def case(self, n, shift=(0, 0), uniform=True):
        """The box is shifted with the body held, by up to half a cell."""
        lower, upper = (np.add(corner, shift).tolist() for corner in (self.lower, self.upper))
        size = {"cells": [round(n * (b - a)) for a, b in zip(lower, upper)]} if uniform else {"spacing": 1 / n}
        return {
            "domain": {"lower": lower, "upper": upper} | size,
            "fluid": {"viscosity": self.viscosity},
            "time": {"mode": "steady"},
            "initial": {"velocity": [1, 0]},
            "boundary": STREAM,
            "pressure": {"solver": "fft"},
            "body": [{"name": "body"} | self.body],
        }

    def errors(self, last):
        """Of the force, as a vector, and of the torque."""
        force, exact = np.array([last["body.fx"], last["body.fy"]]), np.array(self.loads[:2])
        return np.linalg.norm(force - exact) / np.linalg.norm(exact), abs(last["body.torque"] / self.loads[2] - 1)


_NEAR, _WIDE = ([-1.5, -1], [2, 1]), ([-2, -2], [3, 2])
SHAPES = {
    "foil": Shape(
        {"shape": "naca", "digits": "0012", "chord": 1, "angle": "-radians(5)"},
        1e-3,
        *_NEAR,
        (0.07120, 0.14602, -0.04377),
    ),
    "square": Shape({"shape": "rectangle", "size": [1, 1], "angle": 0.3}, 0.05, *_WIDE, (2.47211, -0.27727, -0.02291)),
    "plate": Shape(
        {"shape": "plate", "chord": 1, "thickness": 0.02, "angle": "-radians(10)"},
        0.01,
        *_NEAR,
        (0.25941, 0.43737, -0.10007),
    ),
}


def _row(name, n, uniform):
    """The default grid follows the body, so there the spacing varies too, by up to a tenth."""
    shape, counts = SHAPES[name], n * (1 + np.linspace(0, 0.1, 6) * (not uniform))
    runs = [solved("edges", shape.case(count, shift, uniform)) for count, shift in zip(counts, offsets(6, n))]
    force, torque = np.max([shape.errors(run.summary["last"]) for run in runs], 0)
    cells = max(np.prod(run.summary["cells"]) for run in runs)
    return [name, "uniform" if uniform else "default", n, f"{cells:,}", f"{100 * force:.2f}%", f"{100 * torque:.1f}%"]


def loads():
    rows = [_row(name, n, uniform) for uniform in (True, False) for name, n in zip(SHAPES, (64, 22, 46))]
    header = ["body", "grid", "cells per chord or side", "cells", "error of the force", "of the torque"]
    note = (
        "The force's error is that of the vector. The square's torque is only a hundredth of its force times its side."
    )
    write_table(HERE / "edges.md", "Steady loads on bodies with edges, the worst of 6 grids", header, rows, note)


if __name__ == "__main__":
    run_parts(loads)
