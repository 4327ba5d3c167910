"""Bodies in a picture, drawn from a snapshot alone, with edges finer than its cells."""

import numpy as np
from matplotlib.axes import Axes
from scipy import ndimage
from scipy.spatial import KDTree

from pariim.arrays import Bools, Floats
from pariim.output.snapshots import Snapshot

_SOLID_COLOUR = "0.72"
_LARGEST_GAP = 3  # cells between two points of one piece of wall


def draw_bodies(chart: Axes, snapshot: Snapshot, covered: Bools) -> None:
    """Paint over the `covered` cells, up to the walls, and trace the walls."""
    walls = [wall for wall in snapshot.surfaces.values() if len(wall.get("x", ()))]
    if covered.any():
        x, y = (np.pad(centres, 1, "reflect", reflect_type="odd") for centres in (snapshot.x, snapshot.y))
        depth = np.pad(_depth(snapshot, covered, walls), 1, "edge")
        chart.contourf(x, y, depth, [0, np.inf], colors=[_SOLID_COLOUR], zorder=3)
    for wall in walls:
        closed = {name: np.append(wall[name], wall[name][0]) for name in wall}
        chart.plot(*(broken(closed, closed[name], snapshot.spacing) for name in "xy"), "k", lw=0.8, zorder=4)


def broken(wall: dict[str, Floats], values: Floats, spacing: float) -> Floats:
    """The values with NaN where the wall is hidden or crosses a periodic side, so that a line breaks there."""
    if "arc" not in wall:  # the cut through a three-dimensional one has its own breaks
        return values
    gaps = np.flatnonzero(np.hypot(np.diff(wall["x"]), np.diff(wall["y"])) > _LARGEST_GAP * spacing)
    return np.insert(values, gaps + 1, np.nan)


def _depth(snapshot: Snapshot, covered: Bools, walls: list[dict[str, Floats]]) -> Floats:
    """Positive in covered cells, negative in the others, and beside a wall the distance to it."""
    distance = np.full(covered.shape, snapshot.spacing)
    rows, columns = np.nonzero(ndimage.maximum_filter(covered, 3) != ndimage.minimum_filter(covered, 3))
    if walls:
        table = np.concatenate([[wall[name] for name in ("x", "y", "nx", "ny")] for wall in walls], axis=1)
        points, normals = np.split(table[:, np.isfinite(table).all(0)], 2)
        cells = np.array([snapshot.x[columns], snapshot.y[rows]])
        nearest = KDTree(points.T).query(cells.T)[1]
        distance[rows, columns] = np.abs(((cells - points[:, nearest]) * normals[:, nearest]).sum(0))
    return np.where(covered, 1, -1) * np.maximum(distance, 1e-6 * snapshot.spacing)
