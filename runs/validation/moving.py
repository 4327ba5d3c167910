"""Forces on a shaken cylinder."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt

from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent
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


if __name__ == "__main__":
    run_parts(shaken)
