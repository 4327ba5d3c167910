"""The part of the box that a picture shows."""

from collections.abc import Iterable

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.output.pictures.mesh import faces
from pariim.output.snapshots import Snapshot

Window = tuple[tuple[float, float], ...]  # the limits along x and y

_COARSEST_SHOWN = 16  # times an axis's finest cell
_WORTH_CROPPING = 0.6  # of the box's length
_MARGIN, _LONGEST_WAKE = 1.0, 10.0  # times the bodies' size
_WAKE_SHARE = 0.9  # of ∫|ω| near the bodies


def whole_box(snapshot: Snapshot) -> Window:
    return tuple((float(edges[0]), float(edges[-1])) for edges in _faces(snapshot))


def frame(snapshots: Iterable[Snapshot]) -> Window:
    """Round the bodies and their wake, or else the finer cells, if that is much less than the box."""
    parts = [(_round_bodies(each) or _finer_part(each), whole_box(each)) for each in snapshots]
    (wanted, boxes), limits = np.swapaxes(parts, 0, 1), []
    for low, high, first, last in zip(*_hull(wanted), *_hull(boxes)):
        low, high = max(float(low), first), min(float(high), last)
        limits.append((low, high) if high - low < _WORTH_CROPPING * (last - first) else (first, last))
    return tuple(limits)


def _hull(windows: Floats) -> tuple[list[float], list[float]]:
    return windows[..., 0].min(0).tolist(), windows[..., 1].max(0).tolist()


def cells_in(snapshot: Snapshot, window: Window) -> Bools:
    across, up = ((edges[1:] > low) & (edges[:-1] < high) for edges, (low, high) in zip(_faces(snapshot), window))
    return np.logical_and.outer(up, across)


def level_covering(values: Floats, share: float, volumes: Floats | float = 1.0) -> float:
    """Below it lies that share of ∫|values|. Unlike a quantile, it does not depend on how much fluid is calm."""
    sizes = np.abs(values)
    order = np.argsort(sizes, axis=None)
    totals = np.cumsum((sizes * volumes).ravel()[order])
    return float(sizes.flat[order[np.searchsorted(totals, share * totals[-1])]])


def _faces(snapshot: Snapshot) -> tuple[Floats, Floats]:
    return faces(snapshot.x, snapshot.dx), faces(snapshot.y, snapshot.dy)


def _finer_part(snapshot: Snapshot) -> Window:
    fine = [widths < _COARSEST_SHOWN * widths.min() for widths in (snapshot.dy, snapshot.dx)]
    return _bounds(snapshot, np.logical_and.outer(*fine), 0.0)


def _round_bodies(snapshot: Snapshot) -> Window | None:
    if not (solid := ~snapshot["fluid"]).any():
        return None
    size = float(np.ptp(_bounds(snapshot, solid, 0.0), axis=1).max())
    near = cells_in(snapshot, _bounds(snapshot, solid, _LONGEST_WAKE * size))
    spin = np.abs(np.nan_to_num(snapshot["vorticity"])) * near
    wake = spin > level_covering(spin, 1 - _WAKE_SHARE, np.outer(snapshot.dy, snapshot.dx))
    return _bounds(snapshot, solid | wake, _MARGIN * size)


def _bounds(snapshot: Snapshot, cells: Bools, margin: float) -> Window:
    spans = (np.flatnonzero(cells.any(axis)) for axis in (0, 1))
    return tuple(
        (edges[span[0]] - margin, edges[span[-1] + 1] + margin) for edges, span in zip(_faces(snapshot), spans)
    )
