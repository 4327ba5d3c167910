"""The keys of a [[table]]."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import PrivateAttr

from pariim.case import limits, reading, values
from pariim.case.files import read_bytes
from pariim.case.formulas.piecewise import Piecewise
from pariim.case.reading import refuse
from pariim.case.table import Table
from pariim.case.tables.columns import Column, Reading, arguments, column_of
from pariim.case.tables.sheet import Sheet, function_name
from pariim.case.values import Positive, Text, one_of, read_by
from pariim.case.wording import suggestion
from pariim.errors import CaseError


def read_smoothing(given: Any) -> tuple[tuple[str, float], ...]:
    """Pairs of a column and its noise. Without a name it is that of all."""
    if not isinstance(given, dict):
        return (("", values.not_negative(given)),)
    pairs = []
    for name, size in given.items():
        with reading.inside(name):
            pairs.append((function_name(name), values.not_negative(size)))
    return tuple(pairs)


class DataTable(Table):
    file: Text
    interpolation: Annotated[str, one_of("cubic", "linear", "step")] = "cubic"
    period: Positive | None = None
    smoothing: Annotated[tuple[tuple[str, float], ...], read_by(read_smoothing)] = ()
    _key: str = PrivateAttr()
    _path: Path = PrivateAttr()
    _content: bytes = PrivateAttr()
    _sheet: Sheet = PrivateAttr()
    _used: dict[str, Column] = PrivateAttr(default_factory=dict)

    def model_post_init(self, context: Any) -> None:
        self._key = reading.current().key
        with reading.opening(self.file) as self._path:
            self._content = read_bytes(self._path, limits.TABLE_BYTES)
            self._sheet = _sheet(self._content, self.file)
            arguments(self._sheet, self.period, self.interpolation == "cubic")

    def check(self) -> None:
        for name, _ in self.smoothing:
            if name and name not in self.names:
                refuse(f"{self.file} has no such column. {suggestion(name, self.names)}", f"smoothing.{name}")

    @property
    def key(self) -> str:
        return self._key

    @property
    def path(self) -> Path:
        return self._path

    @property
    def content(self) -> bytes:
        """The file as it was read."""
        return self._content

    @property
    def names(self) -> dict[str, set[int]]:
        """Of the functions that it offers, with the columns that bear each."""
        return self._sheet.columns

    @property
    def used(self) -> dict[str, Column]:
        return self._used

    def curve(self, name: str) -> Piecewise:
        sizes = dict(self.smoothing)
        how = Reading(self.interpolation, self.period, sizes.get(name, sizes.get("", 0.0)))
        try:
            self._used[name] = column_of(self._sheet, min(self.names[name]), how)
        except CaseError as error:
            raise CaseError(f"{self.key}.file: {error}") from None
        return self._used[name].curve


_sheet = lru_cache(4)(Sheet)  # a sweep, and a resumed run, read the same file again and again


def read_tables(given: Any) -> tuple[DataTable, ...]:
    if not isinstance(given, list | tuple) or not all(isinstance(entry, dict | DataTable) for entry in given):
        refuse("expected a list of tables. Start each one with [[table]], in double brackets.")
    return values.entries(lambda entry: entry if isinstance(entry, DataTable) else DataTable(**entry), given)
