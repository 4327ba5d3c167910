"""`initial.from`: start from the fields of another run, of which each rank reads only the part over its own cells."""

import tomllib
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case, load
from pariim.case.domain import SIDE_NAMES
from pariim.case.wording import bare
from pariim.errors import CaseError
from pariim.geometry.moving.turning import turned
from pariim.geometry.plan.planning import build_axes, corners_of
from pariim.grid.team import Team
from pariim.model import Model
from pariim.output.blocks import Block, Blocks
from pariim.output.checkpoints import DAMAGE, Header, read_fields, read_header
from pariim.output.files import check_format, numbered_files, open_hdf5
from pariim.output.folder import Folder
from pariim.output.snapshots import read_snapshot
from pariim.running.regridding import needed, regrid

_MASKS = {"u": "fluid", "v": "fluid", "w": "fluid", "temperature": "has_temperature"}


@dataclass(frozen=True)
class _Origin:
    path: Path
    centres: list[Floats]  # along the last axis first, as the arrays lie
    limits: list[tuple[float, float]]
    header: Header | None  # of a checkpoint


def start(model: Model) -> None:
    """Collective. Start the model as its case says."""
    path = model.case.initial.origin
    try:
        given = _fields(model, path) if path else None
    except CaseError as error:
        raise CaseError(f"initial.from: {error}") from None
    model.start(given)


def _fields(model: Model, path: Path) -> dict[str, Floats]:
    team, grid = model.team, model.grid
    origin: _Origin = team.on_first(lambda: _opened(_latest(Folder(path)) if path.is_dir() else path))
    if len(origin.centres) > grid.ndim:
        raise CaseError(f"{origin.path} is three-dimensional, and this case is not. Name a two-dimensional run.")
    if origin.header:
        _check_whole(origin, origin.header, team)
    new = [grid.centres(axis)[own] for axis, own in zip(reversed(range(grid.ndim)), grid.owned)]
    new = new[-len(origin.centres) :]  # a plane flow is drawn out along z
    part = tuple(map(needed, origin.centres, new))
    with team.together():
        stored = _read(origin, part)
    old = [centres[own] for centres, own in zip(origin.centres, part)]
    within = reduce(np.logical_and.outer, [(low <= at) & (at <= high) for at, (low, high) in zip(new, origin.limits)])
    if not team.any(within.any()):
        raise CaseError(f"the box of {origin.path} lies wholly outside this one. Move the domain, or name another run.")
    found = {name: np.where(within, regrid(values, old, new), np.nan) for name, values in stored.items()}
    return {name: np.broadcast_to(values, grid.own.shape) for name, values in found.items()}


def _latest(folder: Folder) -> Path:
    """The last snapshot, unless a stopped run has left a later checkpoint."""
    steps = {path: read_snapshot(path).step for path in numbered_files(folder.fields)[-1:]}
    steps |= {path: int(path.stem) for path in numbered_files(folder.checkpoints)[-1:]}
    if not steps:
        raise CaseError(f"{folder.path} holds no snapshot or checkpoint. Name the folder that a run wrote.")
    return max(steps, key=steps.__getitem__)


def _opened(path: Path) -> _Origin:
    if not path.is_file():
        raise CaseError(
            f"there is no {path}. Name a results folder, a snapshot or a checkpoint, or run that case first."
        )
    try:
        with open_hdf5(path) as file:
            check_format(file.attrs["format_version"], path)
            is_checkpoint = "header" in file
    except DAMAGE:
        _refuse_unreadable(path)
    if is_checkpoint:
        header = read_header(path) or _refuse_unreadable(path)
        axes = list(build_axes(_bare_case(header, path.parents[1]), header.grid))[::-1]
        centres = [axis.position(np.arange(axis.cells)) for axis in axes]
        return _Origin(path, centres, [(axis.lower, axis.upper) for axis in axes], header)
    snapshot = read_snapshot(path)
    lines = [(snapshot[axis], snapshot[f"d{axis}"]) for axis in snapshot.axes[::-1]]
    limits = [(at[0] - widths[0] / 2, at[-1] + widths[-1] / 2) for at, widths in lines]
    return _Origin(path, [at for at, _ in lines], limits, None)


def _bare_case(header: Header, folder: Path) -> Case:
    """Only what makes its grid: its outline files may be gone."""
    source = tomllib.loads(header.case)
    domain = source["domain"] | corners_of(header.grid) | {"follow": None, "turn": None}
    given = (source["boundary"].get(name, "far") for name in SIDE_NAMES[: 2 * len(domain["lower"])])
    kinds = (bare(side if isinstance(side, str) else side["type"]) for side in given)
    sides = {name: "periodic" if kind == "periodic" else "wall" for name, kind in zip(SIDE_NAMES, kinds)}
    tables = {"fluid": {"viscosity": 1}, "time": {"end": 1}, "boundary": sides}
    source["table"] = [each | {"file": folder / each["file"]} for each in source.get("table", [])]
    tables |= {key: source[key] for key in ("constants", "inputs", "table") if key in source}
    return load({"domain": domain, **tables})


def _check_whole(origin: _Origin, header: Header, team: Team) -> None:
    rows, *others = shape = tuple(map(len, origin.centres))
    own = slice(rows * team.rank // team.size, rows * (team.rank + 1) // team.size), *(slice(0, n) for n in others)
    if read_fields(origin.path, Blocks(team, shape, own), header) is None:
        _refuse_unreadable(origin.path)


def _read(origin: _Origin, part: Block) -> dict[str, Floats]:
    """With NaN where the run had no values."""
    try:
        with open_hdf5(origin.path) as file:
            group = file["fields"] if origin.header else file
            stored = {name: group[name][part] for name in {*_MASKS, *_MASKS.values()} if name in group}
            if (rotation := file.attrs.get("rotation")) is not None:  # a snapshot's are on the lab's axes
                stored |= dict(zip("uvw", turned(rotation.T, np.array([stored[n] for n in "uvw"[: len(rotation)]]))))
            if origin.header and "fluid" not in stored and "body" in tomllib.loads(origin.header.case):
                stored |= _guessed_masks(stored, {name: group[name][part] for name in group if "_rate" in name})
    except DAMAGE:
        _refuse_unreadable(origin.path)
    return {
        name: np.where(stored.get(mask, 1), stored[name], np.nan) for name, mask in _MASKS.items() if name in stored
    }


def _guessed_masks(stored: dict[str, Any], rates: dict[str, Floats]) -> dict[str, Bools]:
    """Older checkpoints do not say where their bodies are, but hold exact zeros there.

    Nodes that a body has covered since the start keep their last values, and only their rates are zero.
    """
    is_covered = np.all([each == 0 for each in rates.values()], 0) & any(each.any() for each in rates.values())
    fluid, has_temperature = (stored["u"] != 0) | (stored["v"] != 0), stored.get("temperature", 0) != 0
    return {"fluid": fluid & ~is_covered, "has_temperature": has_temperature & ~is_covered}


def _refuse_unreadable(path: Path) -> NoReturn:
    raise CaseError(f"{path} is damaged, or is not a snapshot or checkpoint of pariim. Name another.") from None
