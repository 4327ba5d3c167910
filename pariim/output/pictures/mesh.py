"""A stretched grid in a picture: where the faces of its cells lie, and a figure of them."""

import numpy as np
from matplotlib.figure import Figure

from pariim.arrays import Floats
from pariim.output.pictures.canvas import new_figure
from pariim.output.pictures.slices import shown_axes
from pariim.output.pictures.walls import draw_bodies
from pariim.output.snapshots import Snapshot


def is_stretched(snapshot: Snapshot) -> bool:
    return bool(np.ptp(np.r_[snapshot.dx, snapshot.dy]) > 1e-6 * snapshot.spacing)


def faces(centres: Floats, widths: Floats) -> Floats:
    """Between the cells, and at the box's sides. A cell that grows has its node off its middle."""
    growth = np.gradient(widths) / 8
    return np.append(centres - widths / 2 + growth, centres[-1] + widths[-1] / 2 + growth[-1])


def grid_figure(snapshot: Snapshot) -> Figure:
    """The whole box, and round its finest cells."""
    figure = new_figure(12, 6, snapshot.title)
    x, y = faces(snapshot.x, snapshot.dx), faces(snapshot.y, snapshot.dy)
    fine = [edges[np.flatnonzero(np.diff(edges) < 3 * np.diff(edges).min())[[0, -1]] + [0, 1]] for edges in (x, y)]
    views = {f"{len(snapshot.x)} × {len(snapshot.y)} cells": (x[[0, -1]], y[[0, -1]]), "the finest part": fine}
    for chart, (title, (across, up)) in zip(figure.subplots(1, 2), views.items()):
        chart.vlines(x, y[0], y[-1], "C0", lw=0.3)
        chart.hlines(y, x[0], x[-1], "C0", lw=0.3)
        draw_bodies(chart, snapshot, ~snapshot["fluid"])
        x_label, y_label = shown_axes(snapshot)
        chart.set(xlabel=x_label, ylabel=y_label, xlim=across, ylim=up, aspect="equal", title=title)
    return figure
