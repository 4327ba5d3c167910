"""The names that a case adds to its formulas: constants, inputs and the columns of tables."""

from collections.abc import Iterable, Iterator
from typing import Any

from pariim.case import reading, values
from pariim.case.formulas.graph import lookup, number, variable
from pariim.case.formulas.inputs import Input
from pariim.case.formulas.piecewise import Curve
from pariim.case.formulas.tokens import LOGIC, NAME, FormulaError, plain_name
from pariim.case.formulas.vocabulary import Names
from pariim.case.reading import refuse
from pariim.case.tables.keys import DataTable, read_tables
from pariim.case.wording import bare, quoted, suggestion
from pariim.errors import CaseError

_COLUMNS = ("step", "time", "dt", "max_speed", "divergence", "energy", "enstrophy", "pressure_iterations", "kind")


class CaseNames(Names):
    """It notes which ones the formulas ask for. Constants may use tables and inputs, and those may use constants."""

    def __init__(self, source: dict[str, Any]) -> None:
        super().__init__()
        self._source, self._used, self._called = source, set[str](), set[str]()
        self._tables: tuple[DataTable, ...] | None = None
        self.inputs: dict[str, Input] = {}

    def get(self, name: str, default: Any = None) -> Any:
        self._used.add(name)
        if name in self.inputs and name not in self:  # a steady state cannot follow an input, so it is a number
            self[name] = number(self._start_of(name))
        return super().get(name, default)

    def read(self) -> None:
        time = self._source.get("time")
        is_steady = isinstance(time, dict) and bare(str(time.get("mode"))) == "steady"
        for name, _ in self._entries("inputs"):
            if name in _COLUMNS or name.startswith("pressure_gradient_"):
                refuse("the history already has a column of this name. Choose another.")
            self.inputs[name] = Input(name)
            if not is_steady:
                self[name] = lookup(self.inputs[name], variable("t"))
        for name, value in self._entries("constants"):
            self[name] = values.formula(value).node
        for name, each in self.inputs.items():
            each.start_at(self._start_of(name))

    def _start_of(self, name: str) -> float:
        given = {plain_name(key): value for key, value in self._source["inputs"].items()}
        self.setdefault(name, variable("t"))  # so that one that is made of itself is refused
        with reading.changed(key=f"inputs.{name}"):
            return values.number(given[name])

    def _entries(self, key: str) -> Iterator[tuple[str, Any]]:
        if not isinstance(table := self._source.get(key, {}), dict):
            refuse(f"expected a table of names and values, not {quoted(table)}.", key)
        for name in table:
            with reading.inside(key), reading.inside(name):
                if not NAME.fullmatch(name):
                    refuse("cannot be used in a formula. A name is letters, digits and _, and starts with a letter.")
                if plain_name(name) in (*self, *self.inputs, *"xyt", *LOGIC, "pi", "π"):
                    refuse("this name already has a meaning in formulas. Choose another.")
                yield plain_name(name), table[name]

    @property
    def tables(self) -> tuple[DataTable, ...]:
        if self._tables is None:
            self._tables = ()  # their own keys cannot use them
            with reading.changed(key="table"):
                self._tables = read_tables(self._source.get("table", []))
        return self._tables

    def curve_names(self) -> list[str]:
        return [name for table in self.tables for name in table.names]

    def curve(self, token: str) -> Curve | None:
        name = plain_name(token).casefold()
        holders = [table for table in self.tables for _ in table.names.get(name, ())]
        if len(holders) > 1:
            files = " and ".join(dict.fromkeys(table.file for table in holders))
            raise FormulaError(f"{len(holders)} columns of {files} are named {quoted(token)}. Rename all but one")
        return holders[0].curve(name) if holders else None

    def note_call(self, function: str) -> None:
        self._called.add(function)

    def check_used(self, overridden: Iterable[str], written: dict[str, list[str]]) -> None:
        """A misspelt override would otherwise run the unchanged case, and a column called `floor` be passed over."""
        for kind, _, name in (key.partition(".") for key in overridden):
            if kind in written and name not in written[kind] and plain_name(name) in {*self, *self.inputs} - self._used:
                raise CaseError(f"{kind}.{name}: the case has no such {kind[:-1]}. {suggestion(name, written[kind])}")
        for table in self.tables:
            for name in sorted(self._called & table.names.keys()):
                refuse(f"{table.file} has a column {name!r}, which is also a function. Rename it.", f"{table.key}.file")
