"""Imports run one way."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("pariim/**/*.py")
}


def imported_by(path):
    """The package's own modules, also those imported within a function or only for their types."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from (name if name in SOURCES else node.module for name in names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


IMPORTS = {name: set(imported_by(path)) & set(SOURCES) for name, path in SOURCES.items()}


def between_the_parts_of(package):
    graph = {}
    for name, imported in IMPORTS.items():
        own, *others = (each.removeprefix(package).split(".")[0] for each in (name, *imported))
        if name.startswith(package):
            graph.setdefault(own, set()).update(set(others) - {own, "pariim"})
    return graph


def test_no_modules_import_each_other_in_a_circle():
    TopologicalSorter(IMPORTS).prepare()


def test_no_folders_of_the_geometry_import_each_other_in_a_circle():
    graph = between_the_parts_of("pariim.geometry.")
    assert {"curves", "surfaces", "wall"} <= graph["bodies"]
    TopologicalSorter(graph).prepare()


def test_only_the_bodies_know_curves_from_surfaces():
    graph = between_the_parts_of("pariim.geometry.")
    assert {part for part, used in graph.items() if used & {"curves", "surfaces"}} == {"bodies", "surfaces"}


def test_no_import_points_up_the_table_of_the_architecture():
    table = (ROOT / "docs/architecture.md").read_text().split("| in `pariim/` |")[1].split("\n\n")[0]
    rows = [re.findall(r"`(\w+)(?:/|\.py)`", row.split("|")[1]) for row in table.splitlines()[2:]]
    level = {name: number for number, names in enumerate(rows) for name in names}
    assert {path.parent.name for path in ROOT.glob("pariim/*/__init__.py")} <= set(level)
    for part, used in between_the_parts_of("pariim.").items():
        if part != "__main__":  # the modules that the table leaves out lie below it
            assert not {each for each in used if level.get(each, len(rows)) < level.get(part, len(rows))}, part


def test_no_test_imports_from_the_studies():
    for path in ROOT.glob("tests/**/*.py"):
        assert "runs" not in {name.split(".")[0] for name in imported_by(path) if name}, path


def test_walls_in_2d_load_nothing_of_3d():
    script = (
        "import sys, geometry_cases as cases, pariim.model;"
        "cases.stations_of(cases.circle(0.2));"
        "print(*{'igl', 'trimesh', 'skimage', 'scipy.spatial', 'pariim.geometry.surfaces'} & set(sys.modules))"
    )
    path = f"import sys; sys.path[:0] = {[str(ROOT), str(ROOT / 'tests')]};"
    assert subprocess.check_output([sys.executable, "-c", path + script], text=True).split() == []
