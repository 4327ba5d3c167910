"""Cases with free bodies, and what to measure in them."""

from itertools import combinations

import numpy as np

from .manufactured import SIDES

FFT = {"pressure": {"solver": "fft"}}

ALL = ["x", "y", "angle"]


def released(density, n, follow="body"):
    """A cylinder of diameter 1 under a gravity of 1, in a box so wide that it adds 0.02% to the added mass."""
    return FFT | {
        "domain": {"lower": [-40, -40], "upper": [40, 40], "spacing": 1 / n, "follow": follow},
        "fluid": {"viscosity": 0.01, "gravity": [0, -1]},
        "time": {"end": 1e-6},
        "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "slip"),
        "body": [{"name": "body", "shape": "circle", "radius": 0.5, "density": density, "free": ALL}],
    }


# Each with its area and its moment of inertia at unit density. The plate is 0.4 cells thick.
SHAPES = {
    "circle": ({"shape": "circle", "radius": 0.5}, np.pi / 4, np.pi / 32),
    "ellipse": ({"shape": "ellipse", "semi_axes": [0.5, 0.2]}, np.pi / 10, np.pi / 10 * 0.29 / 4),
    "plate": ({"shape": "plate", "chord": 1, "thickness": 0.02}, 0.02, 0.02 / 12),
}


def thrown(shape, density, reynolds, n=20, seed=0, **mounting):
    """A body of length 1 is thrown, spinning, through a periodic box of fluid at rest."""
    x, y, angle = np.random.default_rng(seed).random(3).tolist()
    free = {name: {"velocity": speed} | mounting for name, speed in (("x", 0.9), ("y", -0.4), ("angle", 1.0))}
    return {
        "domain": {"lower": [-1, -1], "upper": [2, 2], "cells": [3 * n, 3 * n]},
        "fluid": {"viscosity": 1 / reynolds},
        "scheme": {"integrator": "rk3"},  # the usual steps, and no long ones
        "time": {"end": min(2, 0.05 * reynolds)},
        "boundary": dict.fromkeys(SIDES, "periodic"),
        "pressure": {"solver": "fft"},
        "body": [
            {"name": "body", "center": [x, y], "angle": angle, "density": density, "free": free} | SHAPES[shape][0]
        ],
    }


def energy(history, shape, density):
    """Of fluid and body together, which nothing feeds."""
    _, area, inertia = SHAPES[shape]
    squares = area * (history["body.vx"] ** 2 + history["body.vy"] ** 2) + inertia * history["body.omega"] ** 2
    return history["energy"] + density * squares / 2


def pushed(n, follow):
    """A short push on a body in a periodic box."""
    push = {"x": {"load": "where(t < 0.1, sin(pi*t/0.1)**4, 0)"}}
    return {
        "domain": {"lower": [0, 0], "upper": [1, 1], "cells": [n, n], "follow": follow},
        "fluid": {"viscosity": 0.05},
        "time": {"end": 0.1},
        "scheme": {"integrator": "rk3"},
        "boundary": dict.fromkeys(SIDES, "periodic"),
        "pressure": {"solver": "fft"},
        "body": [{"name": "a", "shape": "circle", "radius": 0.25, "center": [0.51, 0.52], "density": 3, "free": push}],
    }


def momentum_miss(u, speed):
    """By continuity, the flux through the box's side is the momentum that it would hold if it were all fluid."""
    return abs((u[:, 0].mean() + (3 - 1) * np.pi * 0.25**2 * speed) / (0.1 * 3 / 8) - 1)


def discs(places, width, height, n, viscosity, density, end):
    """Of diameter 1, in a closed box, under a gravity that gives them speeds of about 1."""
    disc = {"shape": "circle", "radius": 0.5, "density": density, "free": ["x", "y", "angle"]}
    return {
        "domain": {"lower": [0, 0], "upper": [width, height], "cells": [width * n, height * n]},
        "fluid": {"viscosity": viscosity, "gravity": [0, -1 / (density - 1)]},
        "time": {"end": end},
        "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "wall"),
        "contact": {},
        "pressure": {"solver": "fft"},
        "body": [disc | {"name": f"d{number}", "center": list(map(float, at))} for number, at in enumerate(places)],
    }


def centres(history, count):
    """(disc, axis, row)"""
    return np.array([[history[f"d{number}.{axis}"] for axis in "xy"] for number in range(count)])


def least_gap(paths, width):
    """Between any two discs, or a disc and the floor or a side, row by row."""
    between = [np.hypot(*(a - b)) - 1 for a, b in combinations(paths, 2)]
    return np.min([*between, *(paths[:, 1] - 0.5), *(paths[:, 0] - 0.5), *(width - 0.5 - paths[:, 0])], 0)
