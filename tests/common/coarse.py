"""Bodies in a stream, on grids that barely resolve them."""

import numpy as np

STREAM = {"left": {"type": "inflow", "velocity": [1, 0]}, "right": "outflow", "bottom": "slip", "top": "slip"}


def in_a_stream(cells, bodies, viscosity, end):
    """`cells` are per unit length."""
    return {
        "domain": {"lower": [-2, -2], "upper": [4, 2], "cells": [6 * cells, 4 * cells]},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "initial": {"velocity": [1, 0]},
        "boundary": STREAM,
        "pressure": {"solver": "fft"},
        "body": [{"name": f"b{number}"} | body for number, body in enumerate(bodies)],
    }


def offsets(count, cells):
    return (np.random.default_rng(0).uniform(-0.5, 0.5, (count, 2)) / cells).tolist()


def started_cylinder(cells, center):
    return in_a_stream(cells, [{"shape": "circle", "radius": 0.5, "center": center}], 1 / 200, 2)


def slits(center):
    """Across the whole stream, at 16 cells per unit length: 1.5 cells open in every 8."""
    size = [0.25, 6.5 / 16]
    return [{"shape": "rectangle", "size": size, "center": [center[0], center[1] + k / 2]} for k in range(-4, 5)]


def _one(**shape):
    return lambda center: [shape | {"center": center}]


OBSTACLES = {
    "square, 16 cells": _one(shape="rectangle", size=[1, 1], angle=0.3),
    "NACA 0012, 32 cells": _one(shape="naca", digits="0012", chord=2, angle=-0.17),
    "plate, 32 by 0.3 cells": _one(shape="plate", chord=2, thickness=0.02, angle=-0.5),
    "slits of 1.5 cells, periodic": lambda center: slits(center)[1:],
    "slits of 1.5 cells, between sides": slits,
    "half a cylinder on a side, 16 cells": lambda center: [
        {"shape": "circle", "radius": 0.5, "center": [center[0], center[1] - 2]}
    ],
    "cylinder 2 cells from a side, 16 cells": lambda center: [
        {"shape": "circle", "radius": 0.5, "center": [center[0], center[1] - 1.375]}
    ],
}


def obstructed(name, center, end):
    sides = dict.fromkeys(("bottom", "top"), "periodic") if "periodic" in name else {}
    return in_a_stream(16, OBSTACLES[name](center), 0.02, end) | {"boundary": STREAM | sides}
