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

_HOT, _SOLID = {"temperature": 1}, {"solid": {"diffusivity": 0.02, "conductivity": 0.2, "source": 1, "initial": 0}}
_CIRCLE, _PLATE = {"shape": "circle", "radius": 0.5}, SHAPES["plate"].body | {"angle": -0.5}
# The bodies, the cells along them, the Reynolds number, and the kind of the sides along the stream.
IN_GUSTS = {
    "circle": ([_CIRCLE | _HOT], 16, 100, "slip"),
    "square": ([_SQUARE | _HOT], 10, 60, "slip"),
    "square at Re 1000": ([_SQUARE], 20, 1000, "slip"),
    "square that conducts": ([_SQUARE | _SOLID], 10, 60, "wall"),
    "row of squares, across the seam": ([_SQUARE | _HOT | {"center": [0, 1.4]}], 10, 60, "periodic"),
    "squares three cells apart": ([_SQUARE | {"angle": 0, "center": [0, y]} for y in (0.55, -0.53)], 10, 60, "slip"),
    "plate at 29°": ([_PLATE | _HOT], 24, 200, "slip"),
    "foil": ([SHAPES["foil"].body], 32, 1000, "slip"),
    "cube": ([{"shape": "box", "size": [1, 1, 1]} | _HOT], 7, 30, "slip"),
}


def in_gusts(name, offset=(0.2, 0.3, 0.1), end=4):
    """On the default grid, with the box shifted by some cells."""
    bodies, n, reynolds, sides = IN_GUSTS[name]
    ndim = len(bodies[0].get("size", "xy"))
    lower, upper = (np.add(corner, np.divide(offset, n))[:ndim].tolist() for corner in ([-2, -2, -2], [4, 2, 2]))
    is_heated, stream = bool(bodies[0].keys() & {*_HOT, *_SOLID}), ["1 + 0.2*sin(2*t)", 0, 0][:ndim]
    left = {"type": "inflow", "velocity": stream} | ({"temperature": 0} if is_heated else {})
    return {
        "domain": {"lower": lower, "upper": upper, "spacing": 1 / n},
        "fluid": {"viscosity": 1 / reynolds},
        "time": {"end": end},
        "initial": {"velocity": [1, 0, 0][:ndim]},
        "boundary": {"left": left, "right": "outflow"}
        | dict.fromkeys(("bottom", "top", "back", "front")[: 2 * ndim - 2], sides),
        "pressure": {"solver": "fft"},
        "body": [{"name": name} | body for name, body in zip("ab", bodies)],
    } | ({"heat": {"diffusivity": 1.4 / reynolds, "conductivity": 0.02}} if is_heated else {})
