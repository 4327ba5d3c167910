"""Three-dimensional walls in perspective, with their values or among the vortices."""

from functools import reduce
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.ndimage import map_coordinates
from skimage.measure import marching_cubes

from pariim.arrays import Floats
from pariim.output.pictures.canvas import new_figure
from pariim.output.pictures.fields import colours_of
from pariim.output.pictures.framing import level_covering
from pariim.output.pictures.slices import moment
from pariim.output.pictures.walls import walls_of
from pariim.output.snapshots import Snapshot

_ON_WALLS = ("p", "shear", "temperature", "heat_flux")
_LIGHT = np.array([-0.45, 0.6, 0.66])
_UPRIGHT = [0, 2, 1]  # y points up, as in the slices
_OUTSIDE_VORTICES = 0.1  # the share of the integral of positive q that lies beyond the surface drawn
_MOST_CELLS = 2e6  # of a field that is read to be drawn


def wall_figure(snapshot: Snapshot) -> Figure | None:
    walls = [wall | _shear(wall) for wall in walls_of(snapshot, "triangles")]
    if not (quantities := [name for name in _ON_WALLS if walls and name in walls[0]]):
        return None
    figure = new_figure(5.5 * len(quantities), 5.5, snapshot.title)
    for place, name in enumerate(quantities, 1):
        values = np.concatenate([wall[name][wall["triangles"]].mean(1) for wall in walls])
        ends = np.percentile(values[np.isfinite(values)], [0.5, 99.5]) if np.isfinite(values).any() else (0, 1)
        scale = ScalarMappable(Normalize(*ends), colours_of(name, *ends).with_extremes(bad="0.72"))
        chart = figure.add_subplot(1, len(quantities), place, projection="3d", title=moment(snapshot))
        _draw(chart, _corners(walls), scale.to_rgba(values), 0.25)
        figure.colorbar(scale, ax=chart, label=name.replace("_", " "), location="bottom", shrink=0.7)
    return figure


def vortex_figure(snapshot: Snapshot) -> Figure | None:
    """A surface of constant q."""
    stride = int(np.ceil((np.prod([len(snapshot[axis]) for axis in "xyz"]) / _MOST_CELLS) ** (1 / 3)))
    coarser = (slice(None, None, stride),) * 3
    q, volumes = np.nan_to_num(snapshot["q"][coarser]), reduce(np.multiply.outer, (snapshot[f"d{a}"] for a in "zyx"))
    level = level_covering(q.clip(0), _OUTSIDE_VORTICES, volumes[coarser])
    if min(q.shape) < 2 or not max(q.min(), 0.0) < level < q.max():
        return None
    places, triangles = marching_cubes(q, level)[:2]
    is_clear = map_coordinates(snapshot["fluid"][coarser], places.T, float, order=1) > 1 - 1e-6
    triangles = triangles[is_clear[triangles].all(1)]  # or the zeros in a body would wrap it in a false vortex
    if not len(triangles):
        return None
    centres = [snapshot[axis][::stride] for axis in "xyz"]
    points = np.array([np.interp(index, np.arange(len(at)), at) for index, at in zip(places.T[::-1], centres)]).T
    solid = _corners(walls_of(snapshot, "triangles"))
    colours = np.repeat([[0.35, 0.62, 0.85, 0.45], [0.72, 0.72, 0.72, 1.0]], [len(triangles), len(solid)], 0)
    figure = new_figure(9, 6.5, snapshot.title)
    chart = figure.add_subplot(projection="3d", title=f"q = {level:.3g}, {moment(snapshot)}")
    _draw(chart, np.concatenate([points[triangles], solid]), colours, 0.6)
    return figure


def _shear(wall: dict[str, Floats]) -> dict[str, Floats]:
    return {"shear": np.linalg.norm([wall[f"shear_{axis}"] for axis in "xyz"], axis=0)} if "shear_x" in wall else {}


def _corners(walls: list[dict[str, Any]]) -> Floats:
    """(triangle, corner, axis)"""
    parts = (np.column_stack([wall[axis] for axis in "xyz"])[wall["triangles"]] for wall in walls)
    return np.concatenate([np.zeros((0, 3, 3)), *parts])


def _draw(chart: Any, corners: Floats, colours: Floats, shade: float) -> None:
    """All in one collection, since matplotlib sorts by depth only within each."""
    corners = corners[..., _UPRIGHT]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lit = np.abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    colours = np.c_[colours[:, :3] * (1 - shade + shade * lit)[:, None], colours[:, 3]]
    chart.add_collection3d(Poly3DCollection(corners, facecolors=colours, linewidths=0, antialiased=colours[:, 3] < 1))
    low, high = corners.min((0, 1)), corners.max((0, 1))
    margin = 0.02 * (high - low).max()
    x, z, y = np.column_stack([low - margin, high + margin])
    chart.set(xlim=x, ylim=z[::-1], zlim=y, xlabel="x", ylabel="z", zlabel="y")  # z comes towards the eye
    chart.set_box_aspect(high - low + 2 * margin, zoom=0.9)
    chart.view_init(22, -115)
    chart.locator_params(nbins=4)
    # Clear of the other axes' ticks.
    chart.set_yticks([tick for tick in chart.get_yticks() if abs(tick - z.mean()) < 0.4 * np.ptp(z)])
