"""Discs that meet, under the model of contact. Some 15 minutes."""

from pathlib import Path

import numpy as np
from matplotlib.patches import Circle

from runs.paper.pictures import charts, keep
from runs.study import run_parts, solved, write_table
from tests.common.free import centres, discs, least_gap

HERE = Path(__file__).parent


def _draw(chart, places, width, height, title, colours=None):
    for number, at in enumerate(places):
        chart.add_patch(Circle(at, 0.5, color=colours[number % len(colours)] if colours else "0.6", alpha=0.7))
    chart.set(xlim=(0, width), ylim=(0, height), aspect="equal", title=title)


def pair():
    """The upper disc falls faster in the other's wake, meets it, and goes round it."""
    n, width, height = 16, 6, 24
    history = solved("pair", discs([(3.03, 22.5), (2.97, 20.5)], width, height, n, 0.02, 1.5, 15)).history
    paths, time = centres(history, 2), history["time"]
    gap, lead = np.hypot(*(paths[0] - paths[1])) - 1, paths[0, 1] - paths[1, 1]
    events = time[np.argmax(gap < 3 / n)], n * gap.min(), time[np.argmax(lead < 0)], gap[-1]
    header = ["first in range at t", "least gap, cells", "the upper passes the lower at t", "last gap, diameters"]
    write_table(HERE / "contact_pair.md", f"Two discs that draft, touch and tumble, {n} cells across", header, [events])
    figure, panels = charts([["pair"]], 2.2, 6)
    shown = np.concatenate([paths[..., row] for row in np.searchsorted(time, np.arange(0, 15.1, 2.5))])
    _draw(panels["pair"], shown, width, height, "every 2.5 time units", ["C0", "C1"])
    keep(figure, "contact_pair", HERE)


def heap():
    n, width, height = 10, 15, 10
    places = np.mgrid[1.1:14:1.42, 1.5:8:1.6].reshape(2, -1).T + np.random.default_rng(0).uniform(-0.04, 0.04, (50, 2))
    places[:, 0] += 0.2 * (-1) ** (np.arange(50) % 5)
    history = solved("heap", discs(places, width, height, n, 0.04, 2.5, 24)).history
    paths = centres(history, len(places))
    speeds = np.max([np.hypot(history[f"d{k}.vx"], history[f"d{k}.vy"]) for k in range(len(places))], 0)
    row = [len(speeds) - 1, n * least_gap(paths, width).min(), speeds.max(), speeds[-1], *paths[:, 1].mean(0)[[0, -1]]]
    header = ["steps", "least gap, cells", "top speed of any", "at the end", "mean height at first", "at the end"]
    write_table(HERE / "contact_heap.md", f"50 discs that settle into a heap, {n} cells across", header, [row])
    figure, panels = charts([["first", "last"]], 8, 3)
    for (name, chart), column in zip(panels.items(), (0, -1)):
        _draw(chart, paths[..., column], width, height, f"{name}: t = {history['time'][column]:g}")
    keep(figure, "contact_heap", HERE)


if __name__ == "__main__":
    run_parts(pair, heap)
