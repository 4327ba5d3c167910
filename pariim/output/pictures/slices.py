"""One plane of a three-dimensional snapshot, which is drawn as a two-dimensional one is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pariim.arrays import Floats
from pariim.errors import CaseError
from pariim.output.snapshots import Snapshot


class Plane(NamedTuple):
    axis: str  # to which it is normal
    at: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Slice(Snapshot):
    """Its `x` and `y` are the two axes in the plane, and its "vorticity" is the component across it."""

    whole: Snapshot
    plane: Plane
    layers: tuple[tuple[int, float], ...]  # of cells beside the plane, each with its share

    def __getitem__(self, name: str) -> NDArray[Any]:
        name = f"vorticity_{self.plane.axis}" if name == "vorticity" else name
        if name not in self.names:
            return super().__getitem__(name)
        parts = [(self.whole.part(name, self._index(layer)), share) for layer, share in self.layers]
        if name == "fluid":
            return np.logical_and.reduce([values for values, _ in parts])
        return np.sum([share * values for values, share in parts], 0)

    def _index(self, layer: int) -> tuple[int | slice, ...]:
        return tuple(layer if axis == self.plane.axis else slice(None) for axis in "zyx")

    @cached_property
    def surfaces(self) -> dict[str, dict[str, Floats]]:
        """Where the plane cuts each wall: pairs of points, with NaN between them."""
        return {body: _cut(wall, self.plane) for body, wall in self.whole.surfaces.items() if "triangles" in wall}


def shown_axes(snapshot: Snapshot) -> list[str]:
    """The names of a picture's two axes."""
    return _others(snapshot.plane.axis if isinstance(snapshot, Slice) else "z")


def _others(axis: str) -> list[str]:
    return [other for other in "xyz" if other != axis]


def moment(snapshot: Snapshot) -> str:
    """When and where, for a title."""
    since = "t =" if snapshot.start is None else f"averaged from t = {snapshot.start:.6g} to"
    place = f", {snapshot.plane.axis} = {snapshot.plane.at:.4g}" if isinstance(snapshot, Slice) else ""
    return (snapshot.moment or f"{since} {snapshot.time:.6g}") + place


def sliced(snapshot: Snapshot, plane: Plane | None) -> Snapshot:
    """Interpolated to the plane, which by default lies across z, through the middle of the first body or of the box."""
    if snapshot.z is None:
        if plane:
            raise CaseError("--slice: this run is two-dimensional. Leave the option out.")
        return snapshot
    axis, at = plane or Plane("z", _middle(snapshot))
    centres, widths = snapshot[axis], snapshot[f"d{axis}"]
    low, high = centres[[0, -1]] + widths[[0, -1]] * [-0.5, 0.5]
    if plane and not low - widths[0] / 8 <= at <= high + widths[-1] / 8:
        raise CaseError(f"--slice: {axis} = {at:g} is outside the box. Choose one from {low:.4g} to {high:.4g}.")
    across, up = _others(axis)
    x, y, dx, dy = (snapshot[name] for name in (across, up, f"d{across}", f"d{up}"))
    about = snapshot.path, snapshot.time, snapshot.step, snapshot.title, (*snapshot.names, "vorticity")
    place = Plane(axis, round(float(np.clip(at, *centres[[0, -1]])), 12) + 0.0)  # no "-0" or 1e-17 in a title
    where: dict[str, Any] = {"whole": snapshot, "plane": place, "layers": _layers_beside(centres, at)}
    where |= {name: getattr(snapshot, name) for name in ("displacement", "rotation", "start", "moment")}
    return Slice(*about, x, y, dx, dy, **where)


def _layers_beside(centres: Floats, at: float) -> tuple[tuple[int, float], ...]:
    below, share = divmod(round(float(np.interp(at, centres, np.arange(len(centres)))), 6), 1)
    return tuple((int(below) + step, each) for step, each in enumerate((1 - share, share)) if each)


def _middle(snapshot: Snapshot) -> float:
    """To a hundredth of a cell, since the points on a wall are only nearly symmetric."""
    z = next((wall["z"] for wall in snapshot.surfaces.values() if len(wall.get("z", ()))), snapshot["z"])
    return round(float(z.min() + z.max()) / 2, 2 - int(np.floor(np.log10(snapshot["dz"].min()))))


def _cut(wall: dict[str, Any], plane: Plane) -> dict[str, Floats]:
    """With the columns of a two-dimensional wall."""
    height, corners = wall[plane.axis] - plane.at, wall["triangles"]
    following = np.roll(corners, -1, 1)
    is_cut = (height[corners] > 0) != (height[following] > 0)  # two edges of a triangle, or none
    a, b = corners[is_cut], following[is_cut]
    share = height[a] / (height[a] - height[b])
    cut = {name: values[a] + share * (values[b] - values[a]) for name, values in wall.items() if name != "triangles"}
    across, up = _others(plane.axis)
    length = np.maximum(np.hypot(cut[f"n{across}"], cut[f"n{up}"]), 1e-12)
    flat = {"x": cut[across], "y": cut[up], "nx": cut[f"n{across}"] / length, "ny": cut[f"n{up}"] / length}
    flat |= {name: cut[name] for name in ("p", "temperature", "heat_flux") if name in cut}
    if "shear_x" in cut:
        flat["shear"] = flat["nx"] * cut[f"shear_{up}"] - flat["ny"] * cut[f"shear_{across}"]
    return {name: np.c_[values.reshape(-1, 2), np.full(len(a) // 2, np.nan)].ravel() for name, values in flat.items()}
