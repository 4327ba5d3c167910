"""Change single keys of a case before it is read: `--set KEY=VALUE`."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from pariim.case import limits
from pariim.case.domain import STRETCHING_KEYS
from pariim.case.table import Table
from pariim.case.wording import quoted, suggestion
from pariim.errors import CaseError

_NAMED_LISTS = ("body", "port", "probe", "line")
_EXCLUDES = {"cells": ("spacing", *STRETCHING_KEYS), "spacing": ("cells",)}
_ITEM = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""", re.DOTALL)
_PART = re.compile(r"([^.\[\]]+)(?:\[([0-9]{1,6})\])?")


def parse_override(text: str) -> tuple[str, Any]:
    """The key and value of KEY=VALUE. Words and formulas need no quotes, and `none` removes the key."""
    found = re.fullmatch(r'((?:"[^"]*+"|[^="])++|[^=]+)=(.*)', text, re.DOTALL)
    if not found or not found[1].strip() or not found[2].strip():
        raise CaseError(f"--set {quoted(text)}: expected KEY=VALUE, like constants.Re=40, or KEY=none to remove a key.")
    key, value = found[1].strip(), found[2].strip()
    return key, None if value.lower() == "none" else _value(value)


def _value(text: str, in_list: bool = False) -> Any:
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text.startswith("[") and text.endswith("]") and not in_list:  # the shell has eaten the quotes
            return [_value(item, in_list=True) for item in split_list(text[1:-1])]
        return text
    # TOML would drop the end of "Run #2", and take 2000-10-10 for a date.
    is_cut_short = "#" in text and isinstance(value, int | float)
    return value if isinstance(value, str | int | float | list | dict) and not is_cut_short else text


def split_list(text: str) -> list[str]:
    """Split at the commas outside brackets and quotes."""
    items, depth = [""], 0
    for piece in _ITEM.findall(text):
        depth += (piece in "([{") - (piece in ")]}")
        if piece == "," and not depth:
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items]


def displaced(source: dict[str, Any], overrides: Mapping[str, Any]) -> list[tuple[str, None]]:
    """Removals of the file's own keys for the grid, if an override gives the grid in the other way."""
    domain = source.get("domain")
    return [
        (f"domain.{key}", None)
        for given, others in _EXCLUDES.items()
        if overrides.get(f"domain.{given}") is not None and isinstance(domain, dict)
        for key in others
        if key in domain and f"domain.{key}" not in overrides
    ]


def apply_override(source: dict[str, Any], key: str, value: Any) -> None:
    """Set a key in place, or remove it if the value is None."""
    path = _path(source, key)
    if value is None:
        _remove(source, path, key)
        return
    holder, last = _holder(source, path, key), path[-1]
    if len(path) == 2 and path[0] in _NAMED_LISTS and isinstance(value, dict) and isinstance(holder[last], dict):
        value = {"name": holder[last].get("name", "")} | value
    holder[last] = value


def _holder(source: dict[str, Any], path: list[str | int], key: str) -> Any:
    """The table or list in which the path ends. Missing tables are made on the way."""
    holder: Any = source
    for depth, step in enumerate(path[:-1]):
        _check_step(holder, step, key)
        inner = holder.setdefault(step, {}) if isinstance(step, str) else holder[step]
        if depth == 1 and path[0] == "boundary" and isinstance(inner, str):
            inner = holder[step] = {"type": inner}
        if depth == 2 and step == "free" and isinstance(inner, list):
            inner = holder[step] = {str(name): {} for name in inner}
        holder = inner
    _check_step(holder, path[-1], key)
    return holder


def _remove(source: dict[str, Any], path: list[str | int], key: str) -> None:
    holder: Any = source
    for step in path:
        if isinstance(step, str) and not (isinstance(holder, dict) and step in holder):
            _check_absent(holder, path, key)
            return
        _check_step(holder, step, key)
        parent, holder = holder, holder[step]
    del parent[path[-1]]


def _check_absent(holder: Any, path: list[str | int], key: str) -> None:
    """Removing a key that is not set does no harm, unless it is a misspelling of one that is."""
    for step in path:
        if isinstance(step, str) and step not in Table.all_keys():
            known = holder if isinstance(holder, dict) else Table.all_keys()
            raise CaseError(f"{key}: the case has no such key to remove. {suggestion(step, sorted(known))}")


def _check_step(holder: Any, step: str | int, key: str) -> None:
    if isinstance(step, str) and not isinstance(holder, dict):
        raise CaseError(f"{key}: cannot set {step!r} inside {quoted(holder)}, which is not a table. Set it as a whole.")
    if isinstance(step, int) and not (isinstance(holder, list) and step < len(holder)):
        raise CaseError(f"{key}: the case has no entry [{step}] there. Count from 0, or set the whole list.")


def _path(source: dict[str, Any], key: str) -> list[str | int]:
    if not key.isprintable():
        raise CaseError(f"{quoted(key)} is not a key. Remove the characters that cannot be printed.")
    path: list[str | int] = []
    table, _, rest = key.partition(".")
    if table in _NAMED_LISTS and rest:
        index, rest = _find_named(source.get(table), table, rest)
        path, parts = [table, index], rest.split(".") if rest else []
    else:
        parts = key.split(".")
    for part in parts:
        found = _PART.fullmatch(part)
        if not found:
            raise CaseError(f"{quoted(key)} is not a key. Write it like time.end or body.cylinder.center[0].")
        path += [found[1].strip('"')] + ([int(found[2])] if found[2] else [])
    if len(path) > limits.TABLE_NESTING:
        raise CaseError(f"{quoted(key)} is not a key: it has more than {limits.TABLE_NESTING} parts.")
    return path


def _find_named(entries: Any, table: str, rest: str) -> tuple[int, str]:
    """The entry whose name starts `rest`, and what follows the name. A name may itself hold dots."""
    listed = enumerate(entries if isinstance(entries, list) else [])
    names = {str(entry["name"]): index for index, entry in listed if isinstance(entry, dict) and "name" in entry}
    for name in sorted(names, key=len, reverse=True):
        for spelling in (name, f'"{name}"'):
            if f"{rest}.".startswith(f"{spelling}."):
                return names[name], rest[len(spelling) + 1 :]
    wanted = rest.partition(".")[0]
    raise CaseError(f"{table}.{rest}: the case has no {table} named {quoted(wanted)}. {suggestion(wanted, names)}")
