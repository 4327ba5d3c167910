"""From a file or a dictionary to a case."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pariim.case import limits, reading, values
from pariim.case.consistency import check_consistency
from pariim.case.files import read_toml
from pariim.case.formulas.graph import Node, variable
from pariim.case.formulas.tokens import LOGIC, NAME, plain_name
from pariim.case.model import Case
from pariim.case.overrides import apply_override, displaced
from pariim.case.reading import refuse
from pariim.case.wording import quoted, suggestion
from pariim.errors import CaseError


def load(path_or_dict: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case. Overrides map dotted keys to values; None removes a key.

    Outline and surface files are found from the case file's folder, or from the current one for a dictionary.
    """
    if isinstance(path_or_dict, Mapping):
        source, name, folder = _plain(path_or_dict), "case", Path()
    elif not isinstance(path_or_dict, str | os.PathLike):
        raise CaseError(f"case: expected the path of a case file, or a dict, not {quoted(path_or_dict)}.")
    else:
        path = Path(path_or_dict)
        source, name, folder = _plain(read_toml(path)), path.stem, path.parent
    written = list(source["constants"]) if isinstance(source.get("constants"), dict) else []
    for key, value in (*displaced(source, overrides or {}), *(overrides or {}).items()):
        apply_override(source, key, _plain(value))
    constants, ndim = _Constants(), _dimensions(source)
    if ndim == 3:
        constants["z"] = variable("z")
    with reading.changed(constants=constants, folder=folder, ndim=ndim):
        constants.read(source.get("constants", {}))
        case = Case.from_source(source, name)
        check_consistency(case)
    constants.check_used([key.partition(".")[2] for key in overrides or {} if key.startswith("constants.")], written)
    return case


def _dimensions(source: dict[str, Any]) -> int:
    """Three, if both corners of the box say so."""
    domain = source.get("domain")
    corners = [domain.get(key) if isinstance(domain, dict) else None for key in ("lower", "upper")]
    return 3 if all(isinstance(corner, list) and len(corner) == 3 for corner in corners) else 2


class _Constants(dict[str, Node]):
    """The constants by name. It notes which ones the formulas ask for."""

    def __init__(self) -> None:
        super().__init__()
        self.used: set[str] = set()

    def get(self, name: str, default: Any = None) -> Any:
        self.used.add(name)
        return super().get(name, default)

    def read(self, table: Any) -> None:
        if not isinstance(table, dict):
            refuse(f"expected a table of names and values, not {quoted(table)}.", "constants")
        for name, value in table.items():
            with reading.inside("constants"), reading.inside(name):
                if not NAME.fullmatch(name):
                    refuse("cannot be used in a formula. A name is letters, digits and _, and starts with a letter.")
                if plain_name(name) in self or plain_name(name) in (*"xyt", *LOGIC, "pi", "π"):
                    refuse("this name already has a meaning in formulas. Choose another.")
                self[plain_name(name)] = values.formula(value).node

    def check_used(self, overridden: Iterable[str], written: list[str]) -> None:
        """A misspelt override would otherwise run the unchanged case."""
        for name in overridden:
            if name not in written and plain_name(name) in self.keys() - self.used:
                raise CaseError(f"constants.{name}: the case has no such constant. {suggestion(name, written)}")


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy made of what TOML can hold. A key set to None counts as absent."""
    if depth > limits.TABLE_NESTING:
        raise CaseError(f"The case nests tables or lists more than {limits.TABLE_NESTING} deep. Check its brackets.")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry, depth + 1) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [_plain(entry, depth + 1) for entry in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
