"""A field of a snapshot as a coloured map."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.interpolate import RegularGridInterpolator

from pariim.arrays import Floats
from pariim.output.pictures.canvas import new_figure
from pariim.output.pictures.mesh import faces, frame, is_stretched
from pariim.output.pictures.walls import draw_bodies
from pariim.output.snapshots import Snapshot

# The share of ∫|field| that the colour range covers. Peaks at walls and corners would wash out everything else.
_COVERAGE = {"vorticity": 0.85, "p": 0.995}
_STREAMLINE_POINTS = 400
_LABELS = {"u": "velocity u", "v": "velocity v", "p": "pressure p"}


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    colours: str
    extend: str  # the ends beyond which values lie


def field_names(snapshot: Snapshot) -> list[str]:
    return [name for name in snapshot.names if name != "fluid"] + ["speed"]


def _values(snapshot: Snapshot, name: str) -> Floats:
    """NaN where a body is to be painted. Only heat is shown inside one."""
    values = np.hypot(snapshot["u"], snapshot["v"]) if name == "speed" else snapshot[name]
    return values if name == "temperature" else np.where(snapshot["fluid"], values, np.nan)


def scale_of(snapshots: Iterable[Snapshot], name: str) -> Scale:
    """One colour scale for all the snapshots: centred on zero if the field has a sign."""
    low, high, reach = np.inf, -np.inf, 0.0
    for snapshot in snapshots:
        values = _values(snapshot, name)
        if (values := values[np.isfinite(values)]).size:
            low, high = min(low, values.min()), max(high, values.max())
            reach = max(reach, _level_covering(values, _COVERAGE.get(name, 1.0)))
    if name == "speed":
        return Scale(0.0, reach or 1.0, "viridis", "neither")
    if name == "temperature" and low < high and min(-low, high) < 0.1 * reach:
        return Scale(low, high, "inferno", "neither")
    reach = reach or 1.0
    ends = ("neither", "min", "max", "both")[int(low < -reach) + 2 * int(high > reach)]
    return Scale(-reach, reach, "RdBu_r", ends)


def _level_covering(values: Floats, share: float) -> float:
    """Unlike a quantile, it does not depend on how much calm fluid the box holds."""
    sizes = np.sort(np.abs(values))
    totals = np.cumsum(sizes)
    return float(sizes[np.searchsorted(totals, share * totals[-1])])


def field_figure(snapshot: Snapshot, name: str, scale: Scale) -> tuple[Figure, Axes]:
    """The frame for a field, with its colour bar along the box's longer side."""
    across, up = np.ptp(frame(snapshot), axis=1)
    aspect = up / across
    is_wide = aspect < 0.6
    width, height = (10.0, 10 * aspect + 1.9) if is_wide else (max(5.5 / aspect + 2, 4), 6.5)
    figure = new_figure(width, height, snapshot.title)
    chart = figure.add_subplot()
    bar: dict[str, Any] = {"location": "bottom", "shrink": 0.6, "aspect": 35} if is_wide else {}
    colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colours)
    figure.colorbar(colours, ax=chart, label=_LABELS.get(name, name), extend=scale.extend, **bar)
    draw_field(chart, snapshot, name, scale)
    return figure, chart


def draw_field(chart: Axes, snapshot: Snapshot, name: str, scale: Scale) -> None:
    values, (across, up) = _values(snapshot, name), frame(snapshot)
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
        chart.imshow(filled, scale.colours, colours, origin="lower", extent=(*across, *up), interpolation="bilinear")
    if name == "speed" and np.nanmax(values, initial=0) > 0:
        _draw_streamlines(chart, snapshot)
    draw_bodies(chart, snapshot, covered & ~snapshot["fluid"])
    chart.set(xlabel="x", ylabel="y", xlim=across, ylim=up, aspect="equal", title=f"t = {snapshot.time:.6g}")


def _draw_streamlines(chart: Axes, snapshot: Snapshot) -> None:
    x, y, velocity = snapshot.x, snapshot.y, [_values(snapshot, name) for name in "uv"]
    if is_stretched(snapshot):  # matplotlib wants equal cells
        x, y = (np.linspace(low, high, _STREAMLINE_POINTS) for low, high in frame(snapshot))
        tables = (RegularGridInterpolator((snapshot.y, snapshot.x), part, bounds_error=False) for part in velocity)
        velocity = [table((y[:, None], x)) for table in tables]
    lengths = np.array([np.ptp(x), np.ptp(y)])
    density = tuple(np.clip(1.2 * lengths / np.sqrt(lengths.prod()), 0.5, 3))
    u, v = map(np.ma.masked_invalid, velocity)
    chart.streamplot(x, y, u, v, density, linewidth=0.5, color="white", arrowsize=0.6)
