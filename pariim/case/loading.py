"""From a file or a dictionary to a case."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pariim.case import limits, reading
from pariim.case.bodies import SOLID_SHAPES
from pariim.case.consistency import check_consistency
from pariim.case.far import with_defaults
from pariim.case.files import read_toml
from pariim.case.formulas.graph import variable
from pariim.case.model import Case
from pariim.case.names import CaseNames
from pariim.case.overrides import apply_override, displaced
from pariim.case.ports import with_ports_placed
from pariim.case.wording import quoted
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
    written = {key: list(source[key]) if isinstance(source.get(key), dict) else [] for key in ("constants", "inputs")}
    for key, value in (*displaced(source, overrides or {}), *(overrides or {}).items()):
        apply_override(source, key, _plain(value))
    constants, ndim = CaseNames(source), _dimensions(source)
    if ndim == 3:
        constants["z"] = variable("z")
    with reading.changed(constants=constants, folder=folder, ndim=ndim):
        constants.read()
        case = with_ports_placed(with_defaults(Case.from_source(source, name, constants)))
        check_consistency(case)
    constants.check_used(overrides or {}, written)
    return case


def _dimensions(source: dict[str, Any]) -> int:
    """Three, if both corners of the box say so. Without them, if the far stream or a body does."""
    domain = source.get("domain")
    corners = [domain.get(key) if isinstance(domain, dict) else None for key in ("lower", "upper")]
    if any(corners):
        return 3 if all(map(_has_three, corners)) else 2
    boundary, bodies = source.get("boundary"), source.get("body")
    far = boundary.get("far") if isinstance(boundary, dict) else None
    tables = [each for each in (domain, far, *(bodies if isinstance(bodies, list) else ())) if isinstance(each, dict)]
    parts = [part for table in tables if isinstance(table.get("part"), list) for part in table["part"]]
    tables += [part for part in parts if isinstance(part, dict)]
    is_solid = any(str(table.get("shape")).lower() in SOLID_SHAPES for table in tables)
    vectors = (table.get(key) for table in tables for key in ("spacing", "velocity", "center"))
    return 3 if is_solid or any(map(_has_three, vectors)) else 2


def _has_three(vector: Any) -> bool:
    return isinstance(vector, list) and len(vector) == 3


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
