"""Bodies with edges, and their steady loads as NGSolve finds them with curved elements."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from .coarse import STREAM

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


_NEAR, _WIDE, _LONG = ([-1.5, -1], [2, 1]), ([-2, -2], [3, 2]), ([-2, -2], [9, 2])
_SQUARE = {"shape": "rectangle", "size": [1, 1], "angle": 0.3}
_WEDGE = {"shape": "outline", "file": str(HERE / "wedge.dat"), "angle": 0.25}
SHAPES = {
    "foil": Shape(
        {"shape": "naca", "digits": "0012", "chord": 1, "angle": "-radians(5)"},
        1e-3,
        *_NEAR,
        (0.07120, 0.14602, -0.04377),
    ),
    "square": Shape(_SQUARE, 0.05, *_WIDE, (2.47211, -0.27727, -0.02291)),
    "plate": Shape(
        {"shape": "plate", "chord": 1, "thickness": 0.02, "angle": "-radians(10)"},
        0.01,
        *_NEAR,
        (0.25941, 0.43737, -0.10007),
    ),
    "quick square": Shape(_SQUARE, 0.0125, *_LONG, (1.68096, -0.00645, -0.06694)),
    "block": Shape({"shape": "rectangle", "size": [1, 0.4], "angle": -0.5}, 0.02, *_LONG, (0.97133, 0.52156, -0.14194)),
    "wedge": Shape(_WEDGE, 0.025, *_LONG, (0.98067, -0.59785, 0.05784)),
}
