"""Checkpoints: all that a run needs to go on, on any number of ranks.

A file holds one dataset per field under `fields/`, and `header`: JSON as bytes, with its CRC-32 as an attribute.
"""

import json
import zlib
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pariim.output.blocks import Blocks, Fields
from pariim.output.files import FORMAT_VERSION, check_format, discard, numbered_files, open_hdf5, writing
from pariim.version import __version__

KEPT = 2

# What h5py and json raise on meeting arbitrary bytes.
DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)


@dataclass
class Header:
    """Everything in a checkpoint but the fields."""

    time: float
    step: int
    scalars: dict[str, float]
    case: str  # as TOML
    snapshots: int  # how many had been written
    change_rate: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    grid: list[dict[str, Any]] = field(default_factory=list)  # how each axis is stretched, if any is
    warnings: list[str] = field(default_factory=list)
    checksums: dict[str, int] = field(default_factory=dict)


def write_checkpoint(folder: Path, blocks: Blocks, header: Header, values: Fields) -> Path:
    """Add a checkpoint, and only then drop all but the newest two."""
    header.checksums = _checksums(blocks, values)
    text = json.dumps(asdict(header)).encode()

    def describe(file: h5py.File) -> None:
        file.attrs.update(format_version=FORMAT_VERSION, time=header.time, step=header.step, version=__version__)
        file.create_dataset("header", data=np.frombuffer(text, np.uint8)).attrs["crc32"] = zlib.crc32(text)

    path = folder / f"{header.step:09d}.h5"
    blocks.write(path, {f"fields/{name}": block for name, block in values.items()}, describe, len(text))
    if blocks.team.rank == 0:
        for old in numbered_files(folder)[:-KEPT]:
            discard(old)
    return path


def retire_newer(checkpoint: Path) -> None:
    """Rename the damaged ones, which would otherwise count among the newest two."""
    paths = numbered_files(checkpoint.parent)
    for path in paths[paths.index(checkpoint) + 1 :]:
        with writing(path):
            path.replace(path.with_suffix(".damaged"))


def read_header(path: Path) -> Header | None:
    """The header, or None if it is damaged."""
    try:
        with open_hdf5(path) as file:
            check_format(file.attrs["format_version"], path)
            text = file["header"][()].tobytes()
            if zlib.crc32(text) != file["header"].attrs["crc32"]:
                return None
    except DAMAGE:
        return None
    stored = json.loads(text)
    return Header(**{entry.name: stored[entry.name] for entry in fields(Header) if entry.name in stored})


def read_fields(path: Path, blocks: Blocks, header: Header) -> dict[str, NDArray[Any]] | None:
    """This rank's block of every field, or None on all ranks if any is damaged."""
    values = None
    try:
        with open_hdf5(path) as file:
            datasets = {name: file["fields"][name] for name in header.checksums}
            if all(dataset.shape == blocks.shape for dataset in datasets.values()):
                values = {name: dataset[blocks.owned] for name, dataset in datasets.items()}
    except DAMAGE:
        pass
    if blocks.team.any(values is None) or values is None:
        return None
    return values if _checksums(blocks, values) == header.checksums else None


def _checksums(blocks: Blocks, values: Fields) -> dict[str, int]:
    """Per field, a sum modulo 2⁶⁴ of each value's bits scrambled with its place: the same however the grid is split."""
    places = np.ravel_multi_index(np.ogrid[blocks.owned], blocks.shape).astype(np.uint64)
    sums = np.zeros(len(values), np.uint64)
    for number, block in enumerate(values.values()):
        words = np.ascontiguousarray(block, dtype=np.float64).view(np.uint64) + places * np.uint64(0x9E3779B97F4A7C15)
        for _ in range(2):
            words ^= words >> np.uint64(32)
            words *= np.uint64(0xD6E8FEB86659FD93)
        sums[number] = words.sum(dtype=np.uint64)
    # Python's integers add without overflow, which MPI's need not.
    totals = blocks.team.comm.allreduce(sums.astype(object))
    return {name: int(total) % 2**64 for name, total in zip(values, totals)}
