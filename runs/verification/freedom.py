"""Free bodies: their orders against an exact solution, and their stability at any mass. Some 10 minutes."""

from itertools import product
from pathlib import Path

import numpy as np

from runs.study import run_parts, solved, write_table
from runs.verification import manufactured
from runs.verification.orders import FFT, NOTE, error_rows, errors, refined

HERE = Path(__file__).parent
DENSITIES = 0, 0.01, 1, 1.01, 1000
# Each with its area and its moment of inertia at unit density. The plate is 0.4 cells thick.
SHAPES = {
    "circle": ({"shape": "circle", "radius": 0.5}, np.pi / 4, np.pi / 32),
    "ellipse": ({"shape": "ellipse", "semi_axes": [0.5, 0.2]}, np.pi / 10, np.pi / 10 * 0.29 / 4),
    "plate": ({"shape": "plate", "chord": 1, "thickness": 0.02}, 0.02, 0.02 / 12),
}


def in_space():
    cells = 48, 72, 108
    runs = refined("driven", manufactured.driven(), cells, FFT | {"scheme.integrator": "rk4"})
    paths = [manufactured.path_error(run.summary["last"]) for run in runs]
    columns = [np.maximum(errors(runs, "u"), errors(runs, "v")), errors(runs, "p"), errors(runs, "wall_p")]
    columns += [[path[name] for path in paths] for name in ("place", "speed")]
    header = ["N", "velocity", "pressure", "wall pressure", "body's place", "body's speed"]
    title = "Orders with a free ellipse that translates and turns, scheme (5,4) with RK4"
    write_table(HERE / "freedom_space.md", title, header, error_rows([], cells, columns), NOTE)


def in_time():
    rows, counts = [], (4, 8, 16)
    for integrator in ("rk2", "rk3", "rk4"):
        changes = FFT | {"scheme.integrator": integrator, "pressure.tolerance": 1e-11, "constants.N": 64}
        case = manufactured.swung()
        runs = [solved("swung", case, changes | {"time.step": case["time"]["end"] / count}) for count in counts]
        paths = [manufactured.swing_error(run.summary["last"]) for run in runs]
        rows += error_rows([integrator], counts, [errors(runs, "u"), paths])
    title = "Orders in time with a sprung container that carries its fluid"
    write_table(HERE / "freedom_time.md", title, ["integrator", "steps", "velocity", "body's path"], rows, NOTE)


def thrown(shape, density, reynolds, n=20, seed=0, **mounting):
    """A body of length 1 is thrown, spinning, through a periodic box of fluid at rest."""
    x, y, angle = np.random.default_rng(seed).random(3).tolist()
    free = {name: {"velocity": speed} | mounting for name, speed in (("x", 0.9), ("y", -0.4), ("angle", 1.0))}
    return {
        "domain": {"lower": [-1, -1], "upper": [2, 2], "cells": [3 * n, 3 * n]},
        "fluid": {"viscosity": 1 / reynolds},
        "scheme": {"integrator": "rk3"},  # the usual steps, and no long ones
        "time": {"end": min(2, 0.05 * reynolds)},
        "boundary": dict.fromkeys(manufactured.SIDES, "periodic"),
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


def stability():
    rows = []
    for seed, (shape, reynolds) in enumerate(product(SHAPES, (1, 200))):
        histories = [solved("thrown", thrown(shape, each, reynolds, seed=seed)).history for each in DENSITIES]
        energies = [energy(history, shape, density) for history, density in zip(histories, DENSITIES)]
        rows.append([shape, reynolds, *(f"{e[-1] / e[0]:.3f} in {len(e) - 1}" for e in energies)])
        rows[-1].append(f"{100 * max((e / np.minimum.accumulate(e)).max() - 1 for e in energies):.2g}%")
    header = ["body", "Re", *(f"density ratio {each}" for each in DENSITIES), "largest rise on the way"]
    note = "The share of their energy that fluid and body have left, after so many of the usual steps."
    write_table(HERE / "freedom_stability.md", "A body of 20 cells thrown through fluid at rest", header, rows, note)


def pushed(n, follow):
    """A short push on a body in a periodic box."""
    push = {"x": {"load": "where(t < 0.1, sin(pi*t/0.1)**4, 0)"}}
    return {
        "domain": {"lower": [0, 0], "upper": [1, 1], "cells": [n, n], "follow": follow},
        "fluid": {"viscosity": 0.05},
        "time": {"end": 0.1},
        "scheme": {"integrator": "rk3"},
        "boundary": dict.fromkeys(manufactured.SIDES, "periodic"),
        "pressure": {"solver": "fft"},
        "body": [{"name": "a", "shape": "circle", "radius": 0.25, "center": [0.51, 0.52], "density": 3, "free": push}],
    }


def momentum_miss(u, speed):
    """By continuity, the flux through the box's side is the momentum that it would hold if it were all fluid."""
    return abs((u[:, 0].mean() + (3 - 1) * np.pi * 0.25**2 * speed) / (0.1 * 3 / 8) - 1)


def momentum():
    rows, cells = [], (32, 64, 128)
    for follow in ("a", None):
        runs = [solved("pushed", pushed(n, follow)) for n in cells]
        misses = [momentum_miss(run.snapshots[-1]["u"], run.summary["last"]["a.vx"]) for run in runs]
        rows += error_rows(["followed" if follow else "fixed"], cells, [misses])
    title = "Momentum of fluid and body in a periodic box, against the impulse given"
    write_table(HERE / "freedom_momentum.md", title, ["grid", "N", "relative error"], rows, NOTE)


if __name__ == "__main__":
    run_parts(in_space, in_time, stability, momentum)
