"""A stretched grid in a picture: where the faces of its cells lie, and a figure of them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pariim.arrays import Floats
from pariim.output.pictures.canvas import new_figure
from pariim.output.pictures.slices import shown_axes
from pariim.output.pictures.walls import draw_bodies, walls_of
from pariim.output.snapshots import Snapshot


def is_stretched(snapshot: Snapshot) -> bool:
    return bool(np.ptp(np.r_[snapshot.dx, snapshot.dy]) > 1e-6 * snapshot.spacing)


def faces(centres: Floats, widths: Floats) -> Floats:
    """Between the cells, and at the box's sides. A cell that grows has its node off its middle."""
    growth = np.gradient(widths) / 8
    return np.append(centres - widths / 2 + growth, centres[-1] + widths[-1] / 2 + growth[-1])


def grid_figure(snapshot: Snapshot) -> Figure:
    """The whole box, and a closer view."""
    figure = new_figure(12, 6, snapshot.title)
    figure.set_layout_engine("constrained")  # or a flat box would shrink the other view to its height
    x, y = faces(snapshot.x, snapshot.dx), faces(snapshot.y, snapshot.dy)
    views = {f"{len(snapshot.x)} × {len(snapshot.y)} cells": (x[[0, -1]], y[[0, -1]])} | _closer(snapshot, x, y)
    for chart, (title, (across, up)) in zip(figure.subplots(1, 2), views.items()):
        chart.vlines(x, y[0], y[-1], "C0", lw=0.3)
        chart.hlines(y, x[0], x[-1], "C0", lw=0.3)
        draw_bodies(chart, snapshot, ~snapshot["fluid"])
        x_label, y_label = shown_axes(snapshot)
        chart.set(xlabel=x_label, ylabel=y_label, xlim=across, ylim=up, aspect="equal", title=title)
    return figure


def _closer(snapshot: Snapshot, x: Floats, y: Floats) -> dict[str, Any]:
    """By its title: the view round the bodies, or else of the finest cells."""
    walls = [np.array([wall["x"], wall["y"]]) for wall in walls_of(snapshot)]
    if not walls:
        fine = [lines[np.flatnonzero(np.diff(lines) < 3 * np.diff(lines).min())[[0, -1]] + [0, 1]] for lines in (x, y)]
        return {"the finest part": fine}
    low, high = np.nanmin(np.hstack(walls), 1), np.nanmax(np.hstack(walls), 1)
    margin = 0.4 * (high - low).max()
    ends = np.column_stack([low - margin, high + margin])
    return {"at the bodies": [np.clip(each, *lines[[0, -1]]) for each, lines in zip(ends, (x, y))]}
