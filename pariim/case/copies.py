"""The key `copies`: where they are, from a list or a file."""

from typing import Any, NamedTuple

import numpy as np

from pariim.case import limits, reading, values
from pariim.case.files import read_bytes
from pariim.case.reading import refuse
from pariim.case.tables.sheet import Sheet, function_name
from pariim.case.values import AXES
from pariim.case.wording import quoted, suggestion
from pariim.errors import CaseError

_LABELS = ("id", "index", "name", "label", "number", "n", "column")  # columns that place nothing


class Copy(NamedTuple):
    center: tuple[float, ...]
    angle: float = 0.0
    scale: float = 1.0


def read_copies(given: Any) -> tuple[Copy, ...]:
    if isinstance(given, str):
        return _from_file(given)
    if not isinstance(given, list | tuple) or not given:
        refuse(f"expected the name of a CSV file, or a list of centres like [[0, 0], [2, 0]], not {quoted(given)}.")
    _check_count(len(given))
    return values.entries(_from_entry, given)


def _check_count(count: int) -> None:
    if count > limits.COPIES:
        refuse(f"{count:,} are too many. The limit is {limits.COPIES:,}.")


def _from_entry(entry: Any) -> Copy:
    ndim = reading.current().ndim
    if isinstance(entry, list | tuple) and ndim <= len(entry) <= ndim + 2:
        entry = dict(zip(Copy._fields, [entry[:ndim], *entry[ndim:]]))
    if not isinstance(entry, dict) or "center" not in entry:
        refuse(
            f"expected [{', '.join(AXES[:ndim])}], with an angle and a scale after it or not, but got {quoted(entry)}."
        )
    readers: dict[str, Any] = {"angle": values.number, "scale": values.positive}
    readers["center"], found = lambda value: values.vector(values.number, value), {}
    for key, value in entry.items():
        with reading.inside(key):
            if key not in readers:
                refuse(f"unknown key. {suggestion(key, readers)}")
            found[key] = readers[key](value)
    return Copy(**found)


def _from_file(file: str) -> tuple[Copy, ...]:
    try:
        sheet = Sheet(read_bytes(reading.current().folder / file.replace("\\", "/")), file)
    except CaseError as error:
        refuse(str(error).replace("time,heave", ",".join(AXES[: reading.current().ndim])))
    _check_count(len(sheet.lines))
    try:
        return _from_sheet(sheet, AXES[: reading.current().ndim])
    except CaseError as error:
        refuse(str(error))


def _from_sheet(sheet: Sheet, axes: tuple[str, ...]) -> tuple[Copy, ...]:
    known, first = (*axes, "angle", "scale"), function_name(sheet.heading(sheet.argument).split()[0])
    places = {name: set(found) for name, found in sheet.columns.items()}
    places.setdefault(first, set()).add(sheet.argument)
    rule = f"Name its columns {', '.join(axes)} and, if needed, angle and scale"
    for name in axes:
        if name not in places:
            raise CaseError(f"{sheet.label} has no column {name}. {rule}.")
    used = set[int]().union(*(places.get(name, ()) for name in (*known, *_LABELS)))  # a unit is a column's name too
    for name, found in places.items():
        if not found <= used:
            raise CaseError(f"{sheet.label} has a column {quoted(name)}, which would have no effect. {rule}.")
        if name in known and len(found) > 1:
            raise CaseError(f"{sheet.label} has {len(found)} columns named {name}. Keep one.")
    columns = {name: sheet.numbers(min(places[name])) for name in known if name in places}
    if "angle" in columns and "deg" in sheet.heading(min(places["angle"])).lower().replace("°", "deg"):
        columns["angle"] = np.radians(columns["angle"])
    angles, scales = (
        columns.get(name, np.full(len(sheet.lines), plain)) for name, plain in Copy._field_defaults.items()
    )
    for row in np.flatnonzero(scales <= 0)[:1]:
        sheet.refuse(row, f"its scale must be greater than zero, not {scales[row]:g}.")
    centers = np.transpose([columns[name] for name in axes]).tolist()
    return tuple(map(Copy, map(tuple, centers), angles.tolist(), scales.tolist()))
