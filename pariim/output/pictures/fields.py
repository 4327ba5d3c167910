"""A field of a snapshot as a coloured map."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.interpolate import RegularGridInterpolator

from pariim.arrays import Floats
from pariim.output.pictures.canvas import new_figure
from pariim.output.pictures.framing import Window, cells_in, level_covering, whole_box
from pariim.output.pictures.mesh import faces, is_stretched
from pariim.output.pictures.slices import Slice, moment, shown_axes
from pariim.output.pictures.walls import draw_bodies
from pariim.output.snapshots import Snapshot

# The share of ∫|field| that the colour range covers. Peaks at walls and corners would wash out everything else.
_COVERAGE = {"vorticity": 0.85, "p": 0.995, "q": 0.7}
_STREAMLINE_POINTS = 400
_ARROWS = ("neither", "min", "max", "both")
_LABELS = {"u": "velocity u", "v": "velocity v", "w": "velocity w", "p": "pressure p"}


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    colours: Colormap
    extend: str  # the ends beyond which values lie


def field_names(snapshot: Snapshot) -> list[str]:
    return [name for name in snapshot.names if name != "fluid"] + ["speed"]


def _values(snapshot: Snapshot, name: str) -> Floats:
    """NaN where a body is to be painted. Only heat is shown inside one."""
    parts = (snapshot[part] for part in "uvw" if part in snapshot)
    values = reduce(np.hypot, parts) if name == "speed" else snapshot[name]
    return values if name == "temperature" else np.where(snapshot["fluid"], values, np.nan)


def scale_of(snapshots: Iterable[Snapshot], name: str, window: Window, ends: Sequence[float] | None = None) -> Scale:
    """One colour scale for what the window shows of all the snapshots, or else between the given `ends`."""
    least, most, reach = np.inf, -np.inf, 0.0
    for snapshot in snapshots:
        values = _values(snapshot, name)[cells_in(snapshot, window)]
        if (values := values[np.isfinite(values)]).size:
            least, most = min(least, values.min()), max(most, values.max())
            reach = max(reach, level_covering(values, _COVERAGE.get(re.sub("_[xyz]$", "", name), 1.0)))
    low, high = ends or _ends(0.0 if name == "speed" else least, most, reach)
    return Scale(low, high, colours_of(name, low, high), _ARROWS[int(least < low) + 2 * int(most > high)])


def _ends(least: float, most: float, reach: float) -> tuple[float, float]:
    low, high = (max(least, -reach), min(most, reach)) if least < 0 < most else (least, most)
    if high - low > 1e-12 * reach:
        return low, high
    middle = low if np.isfinite(low) else 0.0  # one value throughout, or none
    return middle - (0.1 * reach or 1.0), middle + (0.1 * reach or 1.0)


def colours_of(name: str, low: float, high: float) -> Colormap:
    """If the field has both signs, zero is white and equal sizes are equally dark."""
    reach = max(-low, high)
    if min(-low, high) > (0.1 if name == "temperature" else 1e-3) * reach:
        return ListedColormap(colormaps["RdBu_r"](0.5 + np.linspace(low, high, 256) / (2 * reach)))
    return colormaps["inferno" if name == "temperature" else "viridis"]


def field_figure(snapshot: Snapshot, name: str, scale: Scale, window: Window) -> tuple[Figure, Axes]:
    """The frame for a field, with its colour bar along the box's longer side."""
    across, up = np.ptp(window, axis=1)
    aspect = up / across
    is_wide = aspect < 0.6
    width, height = (10.0, 10 * aspect + 1.9) if is_wide else (max(5.5 / aspect + 2, 4), 6.5)
    figure = new_figure(width, height, snapshot.title)
    chart = figure.add_subplot()
    bar: dict[str, Any] = {"location": "bottom", "shrink": 0.6, "aspect": 35} if is_wide else {}
    colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colours)
    figure.colorbar(colours, ax=chart, label=_label(snapshot, name), extend=scale.extend, **bar)
    draw_field(chart, snapshot, name, scale, window)
    return figure, chart


def _label(snapshot: Snapshot, name: str) -> str:
    if name == "vorticity" and isinstance(snapshot, Slice):
        return f"vorticity {snapshot.plane.axis}"
    return _LABELS.get(name, name.replace("_", " "))


def draw_field(chart: Axes, snapshot: Snapshot, name: str, scale: Scale, window: Window) -> None:
    values, (across, up) = _values(snapshot, name), window
    covered = ~np.isfinite(values)
    # Each covered cell takes its nearest neighbour's value, so that the colour runs right up to the wall.
    filled = values[tuple(ndimage.distance_transform_edt(covered, return_distances=False, return_indices=True))]
    colours = Normalize(scale.low, scale.high)
    chart.clear()
    if is_stretched(snapshot):
        lines = (snapshot.x, snapshot.dx), (snapshot.y, snapshot.dy)
        x, y = (np.insert(centres, [0, len(centres)], faces(centres, widths)[[0, -1]]) for centres, widths in lines)
        chart.pcolormesh(x, y, np.pad(filled, 1, "edge"), cmap=scale.colours, norm=colours, shading="gouraud")
    else:
        (left, right), (bottom, top) = whole_box(snapshot)
        extent = left, right, bottom, top
        chart.imshow(filled, scale.colours, colours, origin="lower", extent=extent, interpolation="bilinear")
    if name == "speed" and np.nanmax(values, initial=0) > 0:
        _draw_streamlines(chart, snapshot, window)
    draw_bodies(chart, snapshot, covered & ~snapshot["fluid"])
    x_label, y_label = shown_axes(snapshot)
    chart.set(xlabel=x_label, ylabel=y_label, xlim=across, ylim=up, aspect="equal", title=moment(snapshot))


def _draw_streamlines(chart: Axes, snapshot: Snapshot, window: Window) -> None:
    x, y = snapshot.x, snapshot.y
    velocity = [_values(snapshot, "uvw"["xyz".index(axis)]) for axis in shown_axes(snapshot)]
    if is_stretched(snapshot) or window != whole_box(snapshot):  # matplotlib wants equal cells
        x, y = (np.linspace(low, high, _STREAMLINE_POINTS) for low, high in window)
        tables = (RegularGridInterpolator((snapshot.y, snapshot.x), part, bounds_error=False) for part in velocity)
        velocity = [table((y[:, None], x)) for table in tables]
    lengths = np.array([np.ptp(x), np.ptp(y)])
    density = tuple(np.clip(1.2 * lengths / np.sqrt(lengths.prod()), 0.5, 3))
    u, v = map(np.ma.masked_invalid, velocity)
    chart.streamplot(x, y, u, v, density, linewidth=0.5, color="white", arrowsize=0.6)
