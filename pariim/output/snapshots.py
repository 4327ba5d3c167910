"""Snapshots: the fields and wall values at one time, in one HDF5 file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from pariim.arrays import Floats
from pariim.errors import CaseError
from pariim.output.blocks import Blocks, Fields
from pariim.output.files import FORMAT_VERSION, check_format, escaped, open_hdf5
from pariim.version import __version__

if TYPE_CHECKING:
    from pariim.measure.surface import Surface

_MESH = "x", "y", "z", "dx", "dy", "dz"
_GROUPS = "surface", "line", "walls", "lab"

Index = tuple[int | slice, ...]  # along z, y and x
Walls = Mapping[str, "Surface"]  # this rank's share, by body


class Mesh(NamedTuple):
    """Along each axis."""

    centres: list[Floats]
    widths: list[Floats]


def write_snapshot(
    path: Path,
    blocks: Blocks,
    mesh: Mesh,
    fields: Fields,
    surfaces: Walls,
    attributes: Mapping[str, Any],
    lines: Mapping[str, Mapping[str, Floats]],
    sides: Mapping[str, Mapping[str, Floats]] | None = None,
) -> None:
    small: dict[str, NDArray[Any]] = dict(zip("xyz", mesh.centres)) | dict(zip(("dx", "dy", "dz"), mesh.widths))
    for body, part in surfaces.items():
        small |= {f"surface/{escaped(body)}/{name}": values for name, values in _gathered(blocks, part).items()}
    for line, columns in lines.items():
        small |= {f"line/{escaped(line)}/{name}": values for name, values in columns.items()}

    displacement, rotation = (attributes.get(name, still) for name, still in _at_rest(len(mesh.centres)).items())
    # For XDMF's readers, which cannot move a mesh themselves. Means stay on the box's coordinates.
    if "start" not in attributes and attributes.get("turns"):
        own = np.meshgrid(*(at[part] for at, part in zip(mesh.centres[::-1], blocks.owned)), indexing="ij")[::-1]
        places = (np.tensordot(rotation, own, 1).T + displacement).T
        fields = {**fields, **{f"lab/{axis}": at for axis, at in zip("xyz", places)}}
    elif "start" not in attributes and displacement.any():
        small |= {f"lab/{axis}": at + shift for axis, at, shift in zip("xyz", mesh.centres, displacement)}
    for side, columns in (sides or {}).items():
        small |= {f"walls/sides/{side}/{name}": values for name, values in columns.items()}

    def describe(file: h5py.File) -> None:
        file.attrs.update(attributes, format_version=FORMAT_VERSION, version=__version__)
        for group in _GROUPS[:2] if lines else _GROUPS[:1]:
            file.create_group(group, track_order=True)
        for name, values in small.items():
            file[name] = values
        for number, (body, part) in enumerate(surfaces.items()):
            if part.triangles is not None:  # not all of XDMF's readers can follow any name, or join x, y and z
                wall = file[f"walls/{number}/values"] = file[f"surface/{escaped(body)}"]
                points = np.column_stack([wall[axis] for axis in "xyz"])
                file[f"walls/{number}/points"] = points @ rotation.T + displacement

    extra_bytes = sum(2 * values.nbytes + 1024 for values in small.values()) + 4 * len(str(attributes))
    stored = {name: block.astype(np.uint8) if block.dtype == bool else block for name, block in fields.items()}
    blocks.write(path, stored, describe, extra_bytes)


def _at_rest(ndim: int) -> dict[str, Floats]:
    return {"displacement": np.zeros(ndim), "rotation": np.eye(ndim)}


def _gathered(blocks: Blocks, part: "Surface") -> dict[str, NDArray[Any]]:
    """A whole wall on the first rank; nothing on the others."""
    whole: dict[str, NDArray[Any]] = {}
    for index, columns in blocks.team.comm.gather((part.index, dict(part.columns))) or ():
        for name, values in columns.items():
            whole.setdefault(name, np.full(part.count, np.nan))[index] = values
    return whole | {"triangles": part.triangles} if whole and part.triangles is not None else whole


@dataclass(frozen=True)
class Snapshot:
    """One snapshot file. `snapshot["u"]` reads a field as (ny, nx) or (nz, ny, nx); nothing is kept open."""

    path: Path
    time: float
    step: int
    title: str
    names: tuple[str, ...]
    x: Floats
    y: Floats
    dx: Floats
    dy: Floats
    displacement: Floats  # a point x of a box that follows a body lies at `rotation` x + this in the lab
    rotation: Floats
    start: float | None = None  # of the time over which the fields are means
    z: Floats | None = None
    dz: Floats | None = None
    moment: str = ""  # in place of a time that means nothing, as a steady state's

    def __repr__(self) -> str:
        return f"Snapshot(time={self.time}, step={self.step}, names={self.names})"

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in _MESH and getattr(self, name) is not None:
            return np.copy(getattr(self, name))
        if name not in self.names:
            raise KeyError(f"{self.path} holds {', '.join(self.names)}, not {name!r}")
        return self.part(name, (slice(None),) * len(self.axes))

    def part(self, name: str, index: Index) -> NDArray[Any]:
        """Of a field, of which no more is read."""
        with open_hdf5(self.path) as file:
            return file[name][index].astype(bool) if name == "fluid" else file[name][index]

    @property
    def has_turned(self) -> bool:
        return not np.allclose(self.rotation, np.eye(len(self.rotation)), 0, 1e-6)

    @property
    def axes(self) -> str:
        return "xy" if self.z is None else "xyz"

    @property
    def spacing(self) -> float:
        """The side of a cell; on a stretched grid, of the smallest."""
        return float(min(self[f"d{axis}"].min() for axis in self.axes))

    @cached_property
    def surfaces(self) -> dict[str, dict[str, Floats]]:
        """Per body, its values in order along the wall; in three dimensions, with the `triangles` between them."""
        return self._tables("surface")

    @cached_property
    def lines(self) -> dict[str, dict[str, Floats]]:
        """Per [[line]], its values from start to end."""
        return self._tables("line")

    @cached_property
    def sides(self) -> dict[str, dict[str, Floats]]:
        """Per no-slip side of the box, its values where the grid's lines meet it."""
        return self._tables("walls/sides")

    def _tables(self, kind: str) -> dict[str, dict[str, Floats]]:
        with open_hdf5(self.path) as file:
            return {
                unquote(owner): {name: values[()] for name, values in group.items()}
                for owner, group in file.get(kind, {}).items()
            }

    def to_xarray(self) -> Any:
        """All fields as an `xarray.Dataset` over y and x, or z, y and x."""
        try:
            import xarray
        except ImportError:
            raise ImportError("to_xarray needs xarray. Install it with `pip install xarray`.") from None
        mesh = {axis: self[axis] for axis in self.axes} | {f"d{axis}": (axis, self[f"d{axis}"]) for axis in self.axes}
        about = {"title": self.title, "step": self.step, "displacement": self.displacement}
        about["rotation"] = self.rotation.ravel()  # netCDF holds no matrix among its attributes
        return xarray.Dataset(
            {name: (tuple(self.axes[::-1]), self[name]) for name in self.names}, mesh | {"time": self.time}, about
        )


def read_snapshot(path: Path) -> Snapshot:
    try:
        with open_hdf5(path) as file:
            check_format(file.attrs["format_version"], path)
            names = tuple(name for name in file if name not in (*_MESH, *_GROUPS))
            time, step, title = float(file.attrs["time"]), int(file.attrs["step"]), file.attrs.get("title", "")
            x, y = file["x"][()], file["y"][()]
            # Format 1 has equal cells, and no widths.
            dx, dy = (
                file[f"d{n}"][()] if f"d{n}" in file else np.full(len(z), z[1] - z[0]) for n, z in zip("xy", (x, y))
            )
            z, dz = (file[name][()] if name in file else None for name in ("z", "dz"))
            shift, turn = (file.attrs.get(name, still) for name, still in _at_rest(2 + (z is not None)).items())
            start, moment = file.attrs.get("start"), file.attrs.get("moment", "")
            return Snapshot(path, time, step, title, names, x, y, dx, dy, shift, turn, start, z, dz, moment)
    except (OSError, KeyError, RuntimeError) as error:
        raise CaseError(f"{path} cannot be read as a snapshot ({error}). Move it out of the folder.") from error
