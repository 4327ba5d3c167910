"""A snapshot of a box that has moved, as it lies in the lab. One that has turned is sampled on the lab's axes."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pariim.arrays import Floats
from pariim.output.pictures.walls import height_above_walls, wall_points
from pariim.output.snapshots import Index, Snapshot

_ACROSS_THE_BODIES = {2: 200, 3: 50}  # samples, by the number of axes
_GROWTH = {2: 0.02, 3: 0.12}  # of their spacing, from each to the next beyond the bodies


@dataclass(frozen=True, kw_only=True, repr=False)
class InLab(Snapshot):
    box: Snapshot

    def part(self, name: str, index: Index) -> NDArray[Any]:
        box = self.box
        if not box.has_turned:
            return box.part(name, index)
        lines = [np.atleast_1d(self[axis][part]) for axis, part in zip(self.axes[::-1], index)]
        points = np.array(np.meshgrid(*lines, indexing="ij"))[::-1]
        points = points[(slice(None), *(0 if isinstance(part, int) else slice(None) for part in index))]
        points = ((points.T - box.displacement) @ box.rotation).T
        places = [np.interp(at, box[axis], np.arange(len(box[axis]))) for axis, at in zip(box.axes, points)][::-1]
        has_value = ndimage.map_coordinates(np.isfinite(values := box[name] * 1.0) * 1.0, places, order=1)
        found = ndimage.map_coordinates(np.nan_to_num(values), places, order=1)
        if name == "fluid":
            # Between a node in the fluid and one in a body, the nearest point of a wall decides.
            is_open = (found > 1e-6) & (found < 1 - 1e-6)
            found[is_open] = height_above_walls(box, points[:, is_open]) > 0
            return found > 0.5
        return np.divide(found, has_value, out=np.full(found.shape, np.nan), where=has_value > 1e-6)

    @property
    def spacing(self) -> float:
        return self.box.spacing

    @cached_property
    def surfaces(self) -> dict[str, dict[str, Floats]]:
        box, walls = self.box, {body: dict(wall) for body, wall in self.box.surfaces.items()}
        for wall in filter(None, walls.values()):
            normals = [f"n{axis}" for axis in box.axes]
            wall |= zip(box.axes, (box.rotation @ [wall[axis] for axis in box.axes]) + box.displacement[:, None])
            wall |= zip(normals, box.rotation @ [wall[name] for name in normals])
        return walls


def in_lab(box: Snapshot) -> Snapshot:
    """Means are on the box's coordinates, and stay there."""
    if box.start is not None or not (box.has_turned or box.displacement.any()):
        return box
    lines: dict[str, Any] = {axis: box[axis] + shift for axis, shift in zip(box.axes, box.displacement)}
    changes: dict[str, Any] = _turned_mesh(box) if box.has_turned else {}
    own = {field.name: getattr(box, field.name) for field in fields(Snapshot)}
    return InLab(**(own | lines | changes), box=box)


def _turned_mesh(box: Snapshot) -> dict[str, Floats]:
    """Along the axes that the turning has changed: even across the bodies, and as far as the box reaches all round."""
    ndim, swept = len(box.axes), np.diag(box.rotation) < 1 - 1e-12
    points = wall_points(box)[:ndim]
    middle, ends = (points.min(1) + points.max(1)) / 2, np.array([box[axis][[0, -1]] for axis in box.axes])
    radius, half = np.linalg.norm((points.T - middle)[:, swept], axis=1).max(), np.abs(ends.T - middle)[:, swept].min()
    half = max(half / np.sqrt(swept.sum()), min(1.1 * radius, half))
    offsets = [radius / _ACROSS_THE_BODIES[ndim]]
    while offsets[-1] < half:
        offsets.append(offsets[-1] + 2 * offsets[0] + _GROWTH[ndim] * max(offsets[-1] - radius, 0))
    line, mesh = np.r_[-np.flip(offsets), offsets], dict[str, Floats]()
    for axis, at in zip(np.array(list(box.axes))[swept], (box.rotation @ middle + box.displacement)[swept]):
        mesh |= {str(axis): at + line, f"d{axis}": np.gradient(line)}
    return mesh
