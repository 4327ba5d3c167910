"""Bodies in a picture, drawn from a snapshot alone, with edges finer than its cells."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import ndimage
from scipy.spatial import KDTree

from pariim.arrays import Bools, Floats
from pariim.output.snapshots import Snapshot

_SOLID_COLOUR = "0.72"
_LARGEST_GAP = 3  # cells between two points of one piece of wall


def walls_of(snapshot: Snapshot, column: str = "x") -> list[dict[str, Any]]:
    """Those that have some values in this column."""
    return [wall for wall in snapshot.surfaces.values() if len(wall.get(column, ()))]


def wall_points(snapshot: Snapshot) -> Floats:
    """(axis, point), followed by their normals."""
    names = *snapshot.axes, *(f"n{axis}" for axis in snapshot.axes)
    table = np.hstack([[wall[name] for name in names] for wall in walls_of(snapshot)])
    return table[:, np.isfinite(table).all(0)]


def height_above_walls(snapshot: Snapshot, points: Floats) -> Floats:
    """Along the normal at the nearest point of a wall."""
    feet, normals = np.split(wall_points(snapshot), 2)
    nearest = KDTree(feet.T).query(points.T)[1]
    return ((points - feet[:, nearest]) * normals[:, nearest]).sum(0)


def draw_bodies(chart: Axes, snapshot: Snapshot, covered: Bools) -> None:
    """Paint over the `covered` cells, up to the walls, and trace the walls."""
    if covered.any():
        x, y = (np.pad(centres, 1, "reflect", reflect_type="odd") for centres in (snapshot.x, snapshot.y))
        depth = np.pad(_depth(snapshot, covered), 1, "edge")
        chart.contourf(x, y, depth, [0, np.inf], colors=[_SOLID_COLOUR], zorder=3)
    for wall in walls_of(snapshot):
        closed = {name: np.append(wall[name], wall[name][0]) for name in wall}
        chart.plot(*(broken(closed, closed[name], snapshot.spacing) for name in "xy"), "k", lw=0.8, zorder=4)


def broken(wall: dict[str, Floats], values: Floats, spacing: float) -> Floats:
    """The values with NaN where the wall is hidden or crosses a periodic side, so that a line breaks there."""
    if "arc" not in wall:  # the cut through a three-dimensional one has its own breaks
        return values
    gaps = np.flatnonzero(np.hypot(np.diff(wall["x"]), np.diff(wall["y"])) > _LARGEST_GAP * spacing)
    return np.insert(values, gaps + 1, np.nan)


def _depth(snapshot: Snapshot, covered: Bools) -> Floats:
    """Positive in covered cells, negative in the others, and beside a wall the distance to it."""
    distance = np.full(covered.shape, snapshot.spacing)
    rows, columns = np.nonzero(ndimage.maximum_filter(covered, 3) != ndimage.minimum_filter(covered, 3))
    if walls_of(snapshot):
        cells = np.array([snapshot.x[columns], snapshot.y[rows]])
        distance[rows, columns] = np.abs(height_above_walls(snapshot, cells))
    return np.where(covered, 1, -1) * np.maximum(distance, 1e-6 * snapshot.spacing)
