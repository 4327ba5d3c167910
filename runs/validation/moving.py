"""Forces on moving cylinders: shaken, towed and accelerated; and a flapping airfoil."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt

from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent
FFT = {"pressure.solver": "fft"}
MORISON = {"drag": 2.09, "added mass": 1.45}  # Dütsch and others
KC = 5


def noise(history, name, start, cells):
    """The rms of what changes faster than the stream passes ten cells, as a share of the largest value."""
    times = np.arange(history["time"][0], history["time"][-1], 1 / (40 * cells))
    values = CubicSpline(history["time"], history[name])(times)[times > start / 2]
    kept = slice(np.searchsorted(times[times > start / 2], start), -600)  # the filter does not know what lies beyond
    rough = values - sosfiltfilt(butter(4, 2 / 400, output="sos"), values, padlen=len(values) // 3)
    return f"{100 * np.sqrt(np.mean(rough[kept] ** 2)) / np.abs(values[kept]).max():.2g}%"


def morison(history):
    """The Fourier fit of the last period. The cylinder's velocity is sin ωt."""
    time = np.linspace(history["time"][-1] - KC, history["time"][-1], 4000, endpoint=False)
    force, phase = np.interp(time, history["time"], history["cylinder.fx"]), 2 * np.pi * time / KC
    return -3 * np.pi / 2 * np.mean(force * np.sin(phase)), -4 * KC / np.pi**2 * np.mean(force * np.cos(phase))


def shaken():
    rows = []
    for n, follow in ((20, "cylinder"), (40, "cylinder"), (20, None), (40, None)):
        changes = {"constants.n": n, "domain.follow": follow, "time.end": 2.5 * KC, "output.fields_every": None}
        history = solved("shaken", EXAMPLES / "shaken_cylinder.toml", changes).history
        values = map(beside, morison(history), MORISON.values())
        rows.append(["followed" if follow else "fixed", n, *values, noise(history, "cylinder.fx", 1.5 * KC, n)])
    rows.append(["published", "", *MORISON.values(), ""])
    header = ["grid", "cells per diameter", *MORISON, "noise in drag"]
    write_table(HERE / "shaken.md", "Cylinder shaken at Re 100, KC 5: the last of 2.5 periods", header, rows)


def smoothness():
    rows = []
    for n, steps in ((16, 64), (24, 96), (24, 384)):
        changes = {"constants.n": n, "time.step": 1 / steps, "time.end": 3, "output.fields_every": None}
        history = solved("shaken", EXAMPLES / "shaken_cylinder.toml", changes).history
        rows.append([n, f"1/{steps}", noise(history, "cylinder.fx", 1, n)])
    header = ["cells per diameter", "step", "noise in drag"]
    write_table(HERE / "smoothness.md", "Noise in the first stroke of the shaken cylinder", header, rows)


def cylinder(n, width, height, viscosity, end, centre):
    return {
        "domain": {"lower": [0, 0], "upper": [width, height], "cells": [width * n, height * n]},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "boundary": {"left": "periodic", "right": "periodic", "bottom": "slip", "top": "slip"},
        "body": [{"name": "c", "shape": "circle", "radius": 0.5, "center": centre}],
    }


def towed():
    """The same impulsive start at Re 40, seen from the fluid and from the cylinder."""
    rows, times = [], np.linspace(0.5, 2, 100)
    for n in (16, 32, 48):
        moving = solved("towed", cylinder(n, 6, 4, 1 / 40, 2, ["3 - t", 2.03]), FFT).history
        fixed = solved("held", cylinder(n, 6, 4, 1 / 40, 2, [3, 2.03]), FFT | {"initial.velocity": [1, 0]}).history
        forces = [np.interp(times, history["time"], history["c.fx"]) for history in (moving, fixed)]
        difference = 100 * (forces[0] / forces[1] - 1)
        rows.append([n, f"{difference.mean():+.2g}%", f"{np.abs(difference).max():.2g}%"])
    header = ["cells per diameter", "mean difference", "largest difference"]
    write_table(HERE / "towed.md", "Drag of a towed cylinder against a fixed one, t = 0.5 to 2", header, rows)


def flapping():
    rows = []
    for n in (48, 96, 192):
        changes = {"constants.n": n, "time.end": 2, "output.fields_every": None}
        changes |= {"body.wing.center": [0, "0.2*(1 - cos(pi*t))"], "body.wing.angle": "0.2*(1 - cos(pi*t))/2"}
        history = solved("flapping", EXAMPLES / "airfoil.toml", FFT | changes).history
        rows.append([n, *(noise(history, f"wing.{name}", 0.4, n) for name in ("cd", "cl"))])
    header = ["cells per chord", "noise in drag", "noise in lift"]
    write_table(HERE / "flapping.md", "NACA 0012 heaving and pitching at Re 1000", header, rows)


def ellipse():
    sides = {"left": {"type": "inflow", "velocity": [1, 0]}, "right": "outflow", "bottom": "slip", "top": "slip"}
    motion = {"center": [0, "0.25*sin(2*t)"], "angle": "0.3*cos(2*t)"}
    case = {
        "domain": {"lower": [-20, -20], "upper": [40, 20], "spacing": 0.025},
        "fluid": {"viscosity": 0.01},
        "time": {"end": 5.3},
        "boundary": sides,
        "body": [{"name": "foil", "shape": "ellipse", "semi_axes": [0.5, 0.2], **motion}],
    }
    history = solved("ellipse", case, FFT).history
    n = round(1 / case["domain"]["spacing"])
    rows = [[n, *(noise(history, name, 1.8, n) for name in ("foil.fx", "foil.fy"))]]
    header = ["cells per chord", "noise in drag", "noise in lift"]
    write_table(HERE / "ellipse.md", "A heaving and pitching ellipse at Re 100, over one period", header, rows)


if __name__ == "__main__":
    run_parts(smoothness, towed, flapping, ellipse, shaken)
