"""Histories, values along walls and convergence, as charts."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from pariim.arrays import Floats
from pariim.output.history import Columns, is_side
from pariim.output.pictures.canvas import add_legend, new_figure, panels
from pariim.output.pictures.walls import broken
from pariim.output.snapshots import Snapshot

_OF_THE_RUN = ("energy", "enstrophy", "max_speed", "dt", "divergence", "pressure_iterations")
_ON_WALLS = ("p", "shear", "vorticity", "temperature", "heat_flux")
_MOST_MARKED = 40  # rows


def history_figures(history: Columns, title: str, x_label: str = "time") -> Iterator[tuple[str, Figure]]:
    """By name, each picture for which the history has columns."""
    has_coefficients = any(name.endswith(".cd") for name in history)
    pictures = {
        "history": _OF_THE_RUN,
        "forces": (*(("cd", "cl") if has_coefficients else ("fx", "fy")), "fz", "torque", *_about("torque")),
        "motion": ("x", "y", "z", "angle", "vx", "vy", "vz", "omega", *_about("omega"), "power"),
        "probes": ("u", "v", "w", "p", "temperature"),
        "heat": ("heat_flow", "mean_temperature", "max_temperature"),
        "ports": ("flux", "pressure", "temperature", *_about("pressure_gradient")),
    }
    for picture, quantities in pictures.items():
        if groups := {quantity: lines for quantity in quantities if (lines := _columns_of(history, quantity, picture))}:
            figure, charts = panels(len(groups), title, x_label)
            for chart, (quantity, lines) in zip(charts, groups.items()):
                _draw_history(chart, history["time"], quantity, lines)
            yield picture, figure


def _about(quantity: str) -> list[str]:
    return [f"{quantity}_{axis}" for axis in "xyz"]


def _columns_of(history: Columns, quantity: str, picture: str) -> Columns:
    """By the name of their body, probe or side. Of the sides, "ports" shows those that fluid passes."""
    found = {name.rpartition(".")[0]: values for name, values in history.items() if name.rpartition(".")[2] == quantity}
    sides = {owner for owner in found if is_side(owner, history)}
    if picture == "ports":
        passed = {side for side in sides if f"{side}.pressure" in history and history[f"{side}.flux"].any()}
        return {owner: values for owner, values in found.items() if owner in passed or not owner}
    return {owner: values for owner, values in found.items() if picture == "heat" or owner not in sides}


def _draw_history(chart: Axes, times: Floats, quantity: str, lines: Columns) -> None:
    for values in lines.values():
        chart.plot(times, values, lw=1, marker="." if len(times) <= _MOST_MARKED else None)
    chart.set_ylabel(quantity.replace("_", " "))
    add_legend(chart, [name for name in lines if name])
    table = np.array(list(lines.values()), dtype=float)
    if quantity == "divergence" and (table > 0).any():
        chart.set_yscale("log", nonpositive="mask")
    else:
        _crop_starting_spike(chart, table, times > 0.98 * times[0] + 0.02 * times[-1])


def _crop_starting_spike(chart: Axes, table: Floats, is_late: Floats) -> None:
    """An impulsive start gives forces that would flatten the rest of the curve."""
    late = table[:, is_late][np.isfinite(table[:, is_late])]
    if late.size > _MOST_MARKED and 0 < 3 * (span := np.ptp(late)) < np.nanmax(table) - np.nanmin(table):
        chart.set_ylim(late.min() - 0.2 * span, late.max() + 0.2 * span)


def surface_figure(snapshot: Snapshot) -> Figure | None:
    walls = {name: wall for name, wall in snapshot.surfaces.items() if len(wall.get("arc", ()))}
    quantities = [name for name in _ON_WALLS if any(name in wall for wall in walls.values())]
    if not quantities:
        return None
    figure, charts = panels(len(quantities), snapshot.title, "arc length, counter-clockwise from the body's own +x")
    charts[0].set_title(snapshot.moment or f"t = {snapshot.time:.6g}")
    for chart, quantity in zip(charts, quantities):
        for wall in walls.values():
            curve = wall["arc"], wall.get(quantity, np.nan * wall["arc"])
            chart.plot(*(broken(wall, values, snapshot.spacing) for values in curve), lw=1)
        chart.set_ylabel(quantity.replace("_", " "))
    add_legend(charts[0], list(walls))
    return figure


def convergence_figure(spacings: Floats, errors: Mapping[str, Floats], title: str, y_label: str) -> Figure:
    figure = new_figure(7, 5.5, title)
    chart = figure.add_subplot(xscale="log", yscale="log", xlabel="cell size h", ylabel=y_label)
    shown = {name: np.where(values > 0, values, np.nan) for name, values in errors.items() if (values > 0).any()}
    for values in shown.values():
        chart.plot(spacings, values, "o-", lw=1, markersize=4)
    add_legend(chart, list(shown))
    if shown:
        _draw_slopes(chart, spacings, float(np.nanmin(list(shown.values()))) / 3, (2, 4))
    chart.set_xticks(spacings, [f"{spacing:.3g}" for spacing in spacings])
    chart.xaxis.set_minor_locator(NullLocator())
    chart.grid(alpha=0.3)
    return figure


def _draw_slopes(chart: Axes, spacings: Floats, lowest: float, orders: Sequence[int]) -> None:
    for order in orders:
        guide = lowest * (spacings / spacings[-1]) ** order
        chart.plot(spacings, guide, "--", color="0.5", lw=0.8)
        chart.annotate(f"order {order}", (spacings[0], guide[0]), color="0.4", ha="right", va="bottom")
