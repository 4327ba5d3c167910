"""bodies/<name>.h5: `step` and `time` by row of the history, and each column of a body's copies as (row, copy)."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote

import h5py
import numpy as np

from pariim.output.files import discard, escaped, open_hdf5, replacing, write_whole, writing
from pariim.output.history import Columns

_MOST_WAITING = 50_000_000  # bytes

Mark = tuple[dict[Path, bytes], dict[str, list[Columns]]]


class CopyFiles:
    """HDF5 does not survive a kill while it appends. So rows wait, and then a file is replaced whole."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._bytes = folder, 0
        self._waiting: dict[str, list[Columns]] = {}

    def append(self, step: int, time: float, bodies: Mapping[str, Columns]) -> None:
        for name, columns in bodies.items():
            self._waiting.setdefault(name, []).append({"step": np.array(step), "time": np.array(time), **columns})
            self._bytes += sum(each.nbytes for each in columns.values())
        if self._bytes > _MOST_WAITING:
            self.flush()

    def flush(self) -> None:
        for name in list(self._waiting):
            rows = self._waiting[name]
            _extend(self._folder / f"{escaped(name)}.h5", int(rows[0]["step"]) - 1, rows)
            del self._waiting[name]
        self._bytes = 0

    def rewind(self, step: int) -> None:
        for path in copy_files(self._folder):
            _extend(path, step, [])

    def mark(self) -> Mark:
        with writing(self._folder):
            files = {path: path.read_bytes() for path in copy_files(self._folder)}
        return files, {name: list(rows) for name, rows in self._waiting.items()}

    def go_back(self, mark: Mark) -> None:
        for path in set(copy_files(self._folder)) - mark[0].keys():
            discard(path)
        for path, content in mark[0].items():
            write_whole(path, content)
        self._waiting = {name: list(rows) for name, rows in mark[1].items()}


def _extend(path: Path, last_step: int, rows: list[Columns]) -> None:
    """After the stored rows up to this step. A column that came or went is filled with NaN."""
    with replacing(path) as partial:
        path.parent.mkdir(exist_ok=True)
        if is_there := path.exists():
            shutil.copyfile(path, partial)
        mode = "r+" if is_there else "w"
        with partial.open(f"{mode[0]}+b") as stream, h5py.File(stream, mode) as file:
            _write(file, last_step, rows)


def _write(file: h5py.File, last_step: int, rows: list[Columns]) -> None:
    kept = int((file["step"][()] <= last_step).sum()) if "step" in file else 0
    for name, first in rows[0].items() if rows else ():
        if name not in file:
            fill, shape = 0 if name == "step" else np.nan, first.shape
            file.create_dataset(
                name, (0, *shape), first.dtype, maxshape=(None, *shape), chunks=(64, *shape), fillvalue=fill
            )
    for name, dataset in file.items():
        dataset.resize(kept, 0)
        dataset.resize(kept + len(rows), 0)
        if rows and name in rows[0]:
            dataset[kept:] = np.array([row[name] for row in rows])


def copy_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.h5"))


def read_copies(folder: Path) -> dict[str, Columns]:
    found = {}
    for path in copy_files(folder):
        with open_hdf5(path) as file:
            found[unquote(path.stem)] = {name: values[()] for name, values in file.items()}
    return found
