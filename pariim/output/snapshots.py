"""Snapshots: the fields and wall values at one time, in one HDF5 file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from urllib.parse import unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from pariim.arrays import Floats, Ints
from pariim.errors import CaseError
from pariim.output.blocks import Blocks, Fields
from pariim.output.files import FORMAT_VERSION, check_format, open_hdf5
from pariim.version import __version__

_LINES = "x", "y", "dx", "dy"


class Mesh(NamedTuple):
    """Along each axis."""

    centres: list[Floats]
    widths: list[Floats]


class SurfacePart(Protocol):
    """One rank's share of the points along a wall: those at `index` among `count`."""

    @property
    def count(self) -> int: ...
    @property
    def index(self) -> Ints: ...
    @property
    def columns(self) -> Mapping[str, Floats]: ...


def write_snapshot(
    path: Path,
    blocks: Blocks,
    mesh: Mesh,
    fields: Fields,
    surfaces: Mapping[str, SurfacePart],
    attributes: Mapping[str, Any],
) -> None:
    small = dict(zip(_LINES, (*mesh.centres, *mesh.widths)))
    for body, part in surfaces.items():
        small |= {f"surface/{_escaped(body)}/{name}": values for name, values in _gathered(blocks, part).items()}

    def describe(file: h5py.File) -> None:
        file.attrs.update(attributes, format_version=FORMAT_VERSION, version=__version__)
        file.create_group("surface", track_order=True)
        for name, values in small.items():
            file[name] = values

    extra_bytes = sum(values.nbytes + 1024 for values in small.values()) + 4 * len(str(attributes))
    stored = {name: block.astype(np.uint8) if block.dtype == bool else block for name, block in fields.items()}
    blocks.write(path, stored, describe, extra_bytes)


def _gathered(blocks: Blocks, part: SurfacePart) -> dict[str, Floats]:
    """A whole wall on the first rank; nothing on the others."""
    whole: dict[str, Floats] = {}
    for index, columns in blocks.team.comm.gather((part.index, dict(part.columns))) or ():
        for name, values in columns.items():
            whole.setdefault(name, np.full(part.count, np.nan))[index] = values
    return whole


def _escaped(name: str) -> str:
    """A body's name as one step of an HDF5 path, in which "/" and "." mean something else."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F").replace("\0", "%00")


@dataclass(frozen=True)
class Snapshot:
    """One snapshot file. `snapshot["u"]` reads a field as (ny, nx); nothing is kept open."""

    path: Path
    time: float
    step: int
    title: str
    names: tuple[str, ...]
    x: Floats
    y: Floats
    dx: Floats
    dy: Floats
    displacement: Floats  # of a box that follows a body, from where it was at the start

    def __repr__(self) -> str:
        return f"Snapshot(time={self.time}, step={self.step}, names={self.names})"

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in _LINES:
            return np.copy(getattr(self, name))
        if name not in self.names:
            raise KeyError(f"{self.path} holds {', '.join(self.names)}, not {name!r}")
        with open_hdf5(self.path) as file:
            return file[name][()].astype(bool) if name == "fluid" else file[name][()]

    @property
    def spacing(self) -> float:
        """The side of a cell; on a stretched grid, of the smallest."""
        return float(min(self.dx.min(), self.dy.min()))

    @cached_property
    def surfaces(self) -> dict[str, dict[str, Floats]]:
        """Per body, its values in order along the wall."""
        with open_hdf5(self.path) as file:
            return {
                unquote(body): {name: values[()] for name, values in group.items()}
                for body, group in file["surface"].items()
            }


def read_snapshot(path: Path) -> Snapshot:
    try:
        with open_hdf5(path) as file:
            check_format(file.attrs["format_version"], path)
            names = tuple(name for name in file if name not in (*_LINES, "surface"))
            time, step, title = float(file.attrs["time"]), int(file.attrs["step"]), file.attrs.get("title", "")
            x, y = file["x"][()], file["y"][()]
            # Format 1 has equal cells, and no widths.
            dx, dy = (
                file[f"d{n}"][()] if f"d{n}" in file else np.full(len(z), z[1] - z[0]) for n, z in zip("xy", (x, y))
            )
            return Snapshot(path, time, step, title, names, x, y, dx, dy, file.attrs.get("displacement", np.zeros(2)))
    except (OSError, KeyError, RuntimeError) as error:
        raise CaseError(f"{path} cannot be read as a snapshot ({error}). Move it out of the folder.") from error
