"""How a case differs from the one that wrote a checkpoint, and whether the run can go on regardless."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from pariim.case import BodySpec, Case, Formula, bundle, load
from pariim.case.formulas import graph
from pariim.case.freedom import MASS_KEYS
from pariim.case.table import Table
from pariim.case.writing import shape_tables, shapes_from_files, stored_table_name
from pariim.errors import CaseError

_WALL_DATA = (
    "wall_velocity",
    "slip",
    "temperature",
    "heat_flux",
    *MASS_KEYS,
)  # a body's keys that leave its place alone


def stored(case: Case) -> str:
    """The case as a checkpoint holds it. An outline's file is named after its content."""
    return bundle(case)["case.toml"].decode()


def check_changes(earlier: str, case: Case, folder: Path = Path()) -> dict[str, str]:
    """Refuse a change of grid or geometry, and describe every other by its key. The `folder` has the earlier tables."""
    before = _reloaded(earlier, case, folder)
    old, new = dict(_settings(before)), dict(_settings(case))
    if before.domain.box_is_chosen and case.domain.box_is_chosen:  # the run keeps the box that it has
        old |= {key: new[key] for key in ("domain.lower", "domain.upper")}
    fixed = {*_fixed_keys(before), *_fixed_keys(case)}
    changes = {
        key: _change(old.get(key), new.get(key))
        for key in old | new
        if _meaning(old.get(key)) != _meaning(new.get(key))
    }
    for key, change in changes.items():
        if key in fixed:
            _refuse(key, change)
    for old_body in before.bodies:
        body = next(body for body in case.bodies if body.name == old_body.name)
        if old_body.free.mountings.keys() != body.free.mountings.keys():
            _refuse(f"body.{body.name}.free", "names other coordinates than it did")
        if (old_body.solid is None) != (body.solid is None):
            _refuse(f"body.{old_body.name}.solid", "was added or removed, which changes where heat is solved")
    return changes


def _refuse(key: str, change: str) -> NoReturn:
    raise CaseError(
        f"{key}: {change}. A run cannot resume with another grid or geometry. "
        "Change it back, or start a new run with --output or --overwrite."
    )


def _reloaded(earlier: str, case: Case, folder: Path) -> Case:
    """Both cases go through today's reader, so that they compare by meaning and not by spelling."""
    source = tomllib.loads(earlier)
    files = {name: table.get("file") for name, table in shape_tables(tomllib.loads(stored(case))).items()}
    conductors = [source.get("heat"), *(table.get("solid") for table in source.get("body", []))]
    for table in filter(None, conductors):  # a stored case may give some and not others
        table.setdefault("conductivity", table["diffusivity"])
    for name, table in shape_tables(source).items():
        if "file" in table:
            if table["file"] != files.get(name):
                _refuse(f"body.{name}.file", f"no longer holds the outline stored as {table['file']}")
            table["file"] = shapes_from_files(case)[name].path
    tables = {stored_table_name(table): table.path for table in case.tables}
    for table in source.get("table", []):
        table["file"] = tables.get(table["file"], folder / table["file"])
    return load(source)


def _settings(table: Table, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every dotted key with its value. Constants and tables show in the values that use them."""
    for name, field in type(table).model_fields.items():
        key, value = prefix + (field.alias or name), getattr(table, name)
        if name in ("bodies", "ports", "probes", "lines"):
            for entry in value:
                yield from _settings(entry, f"{key}.{entry.name}.")
        elif name == "part":
            for index, entry in enumerate(value):
                yield from _settings(entry, f"{key}[{index}].")
        elif isinstance(value, Table):
            yield from _settings(value, f"{key}.")
        elif name not in ("constants", "inputs", "tables", "name", "file", "origin"):
            yield key, value


def _fixed_keys(case: Case) -> Iterator[str]:
    yield from (key for key, _ in _settings(case.domain, "domain."))
    yield from (f"boundary.{side.name}.type" for side in case.boundary.sides if side.type == "periodic")
    for body in case.bodies:
        yield from (f"body.{body.name}.{name}" for name in type(body).model_fields if _places_wall(body, name))
        yield from (key for key, _ in _settings(body, f"body.{body.name}.") if f"{body.name}.part[" in key)


def _places_wall(body: BodySpec, name: str) -> bool:
    only_spins = name == "angle" and body.is_round and not body.slip
    return name not in _WALL_DATA and not only_spins


def _meaning(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_meaning(entry) for entry in value]
    return graph.meaning(value.node) if isinstance(value, Formula) else value


def _change(old: Any, new: Any) -> str:
    if _shown(old) == _shown(new):
        return f"is still {_shown(new)}, but with other constants or tables"
    return f"was {_shown(old)} and is now {_shown(new)}"


def _shown(value: Any) -> str:
    if value == ():
        return "absent"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, Table):
        return f"{{{', '.join(f'{key} = {_shown(each)}' for key, each in _settings(value) if each is not None)}}}"
    if isinstance(value, Formula):
        return f'"{value.text}"' if value.variables else f"{value.at(0):.15g}"
    return "absent" if value is None else f"{value:.15g}" if isinstance(value, float) else repr(value)
