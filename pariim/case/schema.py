"""A JSON schema of the case file, made from the tables that read it. Editors use it to complete and check keys."""

import tomllib
from importlib.resources import files
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from pariim.case import values
from pariim.case.bodies import PART_KEYS, SHAPES, Assembly
from pariim.case.body import Body, Solid, direction
from pariim.case.domain import SIDE_NAMES, Boundary, Domain, Side
from pariim.case.formulas.formula import Formula
from pariim.case.freedom import Free
from pariim.case.model import Case
from pariim.case.settings import Fluid, Heat, Reference, Time
from pariim.case.stretching import Fine, Growth
from pariim.case.table import Table

Schema = dict[str, Any]

_MEANINGS = tomllib.loads((files("pariim.case") / "keys.toml").read_text("utf-8"))
_NUMBER: Schema = {"type": ["number", "string"]}  # any number may be a formula
_BOUNDS: dict[Any, Schema] = {
    values.positive: {"exclusiveMinimum": 0},
    values.not_negative: {"minimum": 0},
    values.count: {"minimum": 1},
}
# Keys without a default that may be left out, and the keys that must then be there instead.
_ALTERNATIVES: dict[type[Table], tuple[str, str | None]] = {
    Domain: ("cells", "spacing"),
    Fluid: ("viscosity", "velocity"),
    Time: ("end", "mode"),
    Reference: ("length", "area"),
    Heat: ("conductivity", None),
    Solid: ("conductivity", None),
}


def schema() -> Schema:
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "pariim case", **_table(Case)}


def _table(kind: type[Table]) -> Schema:
    fields = {field.alias or name: field for name, field in kind.model_fields.items()}
    optional, instead = _ALTERNATIVES.get(kind, (None, None))
    either = [list(SIDE_NAMES[:4]), ["far"]] if kind is Boundary else [[optional], [instead]] if instead else []
    return {
        "type": "object",
        "properties": {key: _key(kind, key, field) for key, field in fields.items()},
        "required": [key for key, field in fields.items() if field.is_required() and key != optional],
        "additionalProperties": False,
    } | ({"anyOf": [{"required": keys} for keys in either]} if either else {})


def _key(kind: type[Table], key: str, field: FieldInfo) -> Schema:
    meanings = {key: text for each in kind.__mro__ for key, text in _MEANINGS.get(each.__name__, {}).items()}
    found = (
        _of_its_own(key)
        if key in ("constants", "inputs", "smoothing", "spacing", "shape", "inertia", "follow", "copies", "part")
        else _value(field.annotation, field.metadata)
    )
    has_default = isinstance(field.default, int | float | str | tuple) and field.default not in ("", (), values.ZEROS)
    return {"description": meanings[key], **found} | (
        {"default": field.default} if has_default and key != "shape" else {}
    )


def _of_its_own(key: str) -> Schema:
    width, moment = _NUMBER | _BOUNDS[values.positive], _NUMBER | _BOUNDS[values.not_negative]
    forms: dict[str, Schema] = {
        "constants": {"type": "object", "additionalProperties": _NUMBER},
        "inputs": {"type": "object", "additionalProperties": _NUMBER},
        "smoothing": {"anyOf": [moment, {"type": "object", "additionalProperties": moment}]},
        "spacing": {"anyOf": [width, _list(width, 2, 3)]},
        "inertia": {"anyOf": [moment, _list(moment, 3, 3), _list(_list(_NUMBER, 3, 3), 3, 3)]},
        "follow": {"anyOf": [{"type": ["string", "number"]}, {"const": False}]},
        "copies": {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": ["array", "object"]}}]},
        "part": {},
        "shape": {},  # see `_body`
    }
    return forms[key]


def _value(annotation: Any, metadata: Any = ()) -> Schema:
    origin, parts = get_origin(annotation), get_args(annotation)
    readers = [each.func for each in metadata if isinstance(getattr(each, "func", None), values.Reader)]
    read, arguments = (readers[0].read, readers[0].arguments) if readers else (None, list[Any]())
    if origin is Annotated:
        return _value(parts[0], parts[1:])
    if origin in (Union, UnionType):
        return _body() if issubclass(get_origin(parts[0]) or parts[0], Body) else _value(parts[0])
    if read is values.choose:
        return _choice(arguments[0])
    if read in (values.pair, values.vector):
        return _list(_NUMBER | _BOUNDS.get(arguments[0], {}), 2, 2 if read is values.pair else 3)
    if read is values.flag:
        return {"type": "boolean"}
    if read is direction:
        return _list(_NUMBER, 3, 3)
    if origin is tuple:
        entries = {"type": "array", "items": _value(parts[0])}
        return {"anyOf": [entries["items"], entries]} if parts[0] is Fine else entries
    if issubclass(annotation, Table):
        return {"anyOf": [short, _table(annotation)]} if (short := _shorthand(annotation)) else _table(annotation)
    return _NUMBER | _BOUNDS.get(read, {}) if annotation in (float, int, Formula) else {"type": ["string", "number"]}


def _shorthand(kind: type[Table]) -> Schema | None:
    """What may stand for a whole table."""
    if kind is Side:
        return _value(str, Side.model_fields["type"].metadata)
    if kind is Free:
        return {"type": "array", "items": _choice(tuple(Free.model_fields))}
    return _NUMBER if kind is Growth else None


def _body() -> Schema:
    """A whole table for each shape. Taplo would complete nothing from common keys with `allOf` and `if`."""
    tables = {name: _table(kind) for name, kind in SHAPES.items()}
    for name, table in tables.items():
        table["properties"]["shape"] |= _choice((name,))
        table["required"].append("shape")
    assembly = _table(Assembly)
    del assembly["properties"]["shape"]
    assembly["properties"]["part"] |= {"type": "array", "items": {"anyOf": list(map(_part, tables.values()))}}
    return {"anyOf": [*tables.values(), assembly]}


def _part(table: Schema) -> Schema:
    own = {key: each for key, each in table["properties"].items() if key in PART_KEYS or key not in Body.model_fields}
    return table | {"properties": own, "required": [key for key in table["required"] if key in own]}


def _list(entry: Schema, fewest: int, most: int) -> Schema:
    return {"type": "array", "items": entry, "minItems": fewest, "maxItems": most}


def _choice(options: tuple[str, ...]) -> Schema:
    """Editors offer the list. The pattern allows the other spellings that a case may use."""
    words = ("[ _-]*".join(f"[{c}{c.upper()}]" for c in option if c.isalnum()) for option in options)
    return {"type": "string", "anyOf": [{"enum": list(options)}, {"pattern": f"^({'|'.join(words)})$"}]}
