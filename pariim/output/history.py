"""history.csv: one row per recorded step, whole up to its last line break whenever the run is killed."""

import csv
import io
import math
import os
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from pariim.arrays import Floats
from pariim.errors import CaseError
from pariim.output.files import discard, sync, write_whole, writing

Row = Mapping[str, float]
Columns = dict[str, Floats]

_COUNTS = ("step", "pressure_iterations", "cycle")
# A spreadsheet would compute text that starts so and is no number. Quotes guard it, and end no other column's name.
_FORMULA = re.compile(r"(?![+-](?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?\Z)[=+\-@\t\r].*")
_KEPT_AS_TEXT = re.compile(rf"'({_FORMULA.pattern})'")


class HistoryFile:
    """Appends rows. Numbers are written with every digit, so they read back exactly."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._columns: list[str] = []

    def append(self, row: Row) -> None:
        if not self._columns:
            self._rewrite(list(row), [])
        elif not row.keys() <= set(self._columns):  # as after resuming with another case
            self.rewind(int(row["step"]), list(row))
        line = (",".join([str(row.get(name, math.nan)) for name in self._columns]) + "\n").encode()
        with writing(self.path), io.FileIO(self.path, "a") as file:
            size = file.tell()
            try:
                while line:
                    line = line[file.write(line) :]
            except OSError:
                with suppress(OSError):
                    os.truncate(self.path, size)
                raise

    def sync(self) -> None:
        if self._columns:
            with writing(self.path):
                sync(self.path)

    def rewind(self, step: int, columns: Sequence[str]) -> Row | None:
        """Drop the rows after `step` and return the last one kept. Columns that came or went are filled with NaN."""
        old, lines = _split(self.path) if self.path.exists() else ([], [])
        while lines and not _is_row_up_to(lines[-1], len(old), step):
            lines.pop()
        names = list(dict.fromkeys([*columns, *old]))
        if names != old:
            rows = (dict(zip(old, line.split(","))) for line in lines)
            lines = [",".join(row.get(name, "nan") for name in names) for row in rows]
        self._rewrite(names, lines)
        last = _parse(names, lines[-1:], self.path)
        return {name: values.item() for name, values in last.items()} if lines else None

    def content(self) -> bytes:
        with writing(self.path):
            return self.path.read_bytes() if self._columns else b""

    def put_back(self, content: bytes) -> None:
        if content:
            write_whole(self.path, content)
        else:
            discard(self.path)
        self._columns = _split(self.path)[0] if content else []

    def _rewrite(self, columns: list[str], lines: list[str]) -> None:
        write_whole(self.path, csv_line(columns) + "".join(f"{line}\n" for line in lines))
        self._columns = columns


def read_history(path: Path) -> Columns:
    """Each column by name. A row that is still being written is left out."""
    return _parse(*_split(path), path)


def is_side(owner: str, columns: Container[str]) -> bool:
    """Whether a name is that of a side or a port, and of no body or probe."""
    return f"{owner}.flux" in columns and not any(f"{owner}.{each}" in columns for each in ("fx_viscous", "u"))


def csv_line(cells: Iterable[object]) -> str:
    """Numbers with every digit, and text that a spreadsheet will not compute."""
    text = io.StringIO()
    guarded = (f"'{cell}'" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in cells)
    csv.writer(text, lineterminator="\n").writerow(guarded)
    return text.getvalue()


def _split(path: Path) -> tuple[list[str], list[str]]:
    stream = io.StringIO(path.read_text(encoding="utf-8-sig", errors="replace"))
    names = [found[1] if (found := _KEPT_AS_TEXT.fullmatch(name)) else name for name in next(csv.reader(stream), [])]
    return names, stream.read().split("\n")[:-1]


def _is_row_up_to(line: str, width: int, step: int) -> bool:
    first = line.partition(",")[0]
    return line.count(",") == width - 1 and "\0" not in line and first.isdecimal() and int(first) <= step


def _parse(names: list[str], lines: list[str], path: Path) -> Columns:
    try:
        table = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.empty((0, len(names)))
        columns = dict(zip(names, np.ascontiguousarray(table.T), strict=True))
    except ValueError as error:
        raise CaseError(f"{path} is not as pariim wrote it: {error}") from error
    return {name: values.astype(int) if name in _COUNTS else values for name, values in columns.items()}
