"""A case back to TOML, so that results carry what made them."""

import hashlib
from collections.abc import Mapping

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
    for table, body in zip(source.get("body", []), case.bodies):
        if outline_files and body.name in outline_files:
            table["file"] = outline_files[body.name]
    for table, data in zip(source.get("table", []), case.tables if outline_files is not None else ()):
        table["file"] = stored_table_name(data)
    if outline_files is not None and case.initial.origin:
        source["initial"]["from"] = str(case.initial.origin)
    return tomli_w.dumps(source)


def _stored_name(body: Outline | Surface) -> str:
    suffix = "dat" if isinstance(body, Outline) else "obj" if body.file.lower().endswith((".obj", ".obj.gz")) else "stl"
    return f"{body.shape}-{hashlib.sha256(body.content).hexdigest()[:12]}.{suffix}"


def stored_table_name(table: DataTable) -> str:
    return f"table-{hashlib.sha256(table.content).hexdigest()[:12]}.csv"


def bundle(case: Case) -> dict[str, bytes]:
    """`case.toml` and the files that it names, by name. Written side by side, they run from anywhere."""
    outlines = [body for body in case.bodies if isinstance(body, Outline | Surface)]
    # Named by content, a copy never replaces another outline, and keeps its name when the stored case runs again.
    names = {body.name: _stored_name(body) for body in outlines}
    tables = {stored_table_name(table): table.content for table in case.tables}
    return {names[body.name]: body.content for body in outlines} | tables | {"case.toml": dumps(case, names).encode()}
