"""A case back to TOML, so that results carry what made them."""

import hashlib
from collections.abc import Mapping
from typing import Any

from pariim.case.bodies import Outline
from pariim.case.model import Case
from pariim.case.spatial import Surface
from pariim.case.tables.keys import DataTable


def dumps(case: Case, outline_files: Mapping[str, str] | None = None) -> str:
    """The case as run. `outline_files` maps a body's name to the path to write as its `file`.

    With it, the text is for another folder, which holds copies of the tables, and `initial.from` gets its full path.
    """
    import tomli_w

    source = case.source
    for name, table in shape_tables(source).items():
        if outline_files and name in outline_files:
            table["file"] = outline_files[name]
    for table, body in zip(source.get("body", []), case.written_bodies if outline_files is not None else ()):
        if isinstance(table.get("copies"), str):
            table["copies"] = [[*copy.center, copy.angle, copy.scale] for copy in body.copies]
    for table, data in zip(source.get("table", []), case.tables if outline_files is not None else ()):
        table["file"] = stored_table_name(data)
    if outline_files is not None and case.initial.origin:
        source["initial"]["from"] = str(case.initial.origin)
    return tomli_w.dumps(source)


def shape_tables(source: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The bodies and their parts as they are written, by names like wing and wing.part[0]."""
    tables = {str(table["name"]): table for table in source.get("body", [])}
    return tables | {
        f"{name}.part[{k}]": part for name in tables for k, part in enumerate(tables[name].get("part", []))
    }


def shapes_from_files(case: Case) -> dict[str, Outline | Surface]:
    """By the same names."""
    shapes = {body.name: body for body in case.written_bodies}
    shapes |= {f"{name}.part[{k}]": part for name in shapes for k, part in enumerate(getattr(shapes[name], "part", []))}
    return {name: shape for name, shape in shapes.items() if isinstance(shape, Outline | Surface)}


def _stored_name(body: Outline | Surface) -> str:
    suffix = "dat" if isinstance(body, Outline) else "obj" if body.file.lower().endswith((".obj", ".obj.gz")) else "stl"
    return f"{body.shape}-{hashlib.sha256(body.content).hexdigest()[:12]}.{suffix}"


def stored_table_name(table: DataTable) -> str:
    return f"table-{hashlib.sha256(table.content).hexdigest()[:12]}.csv"


def bundle(case: Case) -> dict[str, bytes]:
    """`case.toml` and the files that it names, by name. Written side by side, they run from anywhere."""
    outlines = shapes_from_files(case)
    # Named by content, a copy never replaces another outline, and keeps its name when the stored case runs again.
    names = {name: _stored_name(shape) for name, shape in outlines.items()}
    tables = {stored_table_name(table): table.content for table in case.tables}
    files = {names[name]: shape.content for name, shape in outlines.items()}
    return files | tables | {"case.toml": dumps(case, names).encode()}
