"""The reference page's examples load, and it leaves out no key, function or limit."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from pariim.case import limits, load, parse_override
from pariim.case.bodies import SHAPES
from pariim.case.formulas.vocabulary import FUNCTIONS
from pariim.case.outlines.polygon import read_outline
from pariim.case.table import Table

PAGE = (Path(__file__).parents[2] / "docs" / "case-file.md").read_text(encoding="utf-8")
CASES = [tomllib.loads(text) for text in re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)]


def test_the_cases_load():
    assert [load(case).bodies[0].name for case in CASES] == ["cylinder", "wing"]


@pytest.mark.parametrize("option", re.findall(r"^\| `(--set .*?)` \|", PAGE, re.MULTILINE))
def test_each_override_changes_the_first_case(option):
    _, setting = shlex.split(option)
    assert load(CASES[0], dict([parse_override(setting)])).source != CASES[0]


def test_the_outline_loads():
    (text,) = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    assert read_outline(text.encode(), "wedge").T.tolist() == [[1, 0.1], [0, 0], [1, -0.1]]


def test_every_key_shape_and_function_is_listed():
    listed = set(re.findall(r'`[\["]*(\w+)', PAGE))
    assert {*Table.all_keys(), *SHAPES, *FUNCTIONS} <= listed


def test_the_stated_limits_are_the_real_ones():
    stated = PAGE.partition("## Encodings and limits")[2]
    for phrase in (
        f"{limits.FILE_BYTES:,} bytes",
        f"{limits.FORMULA_CHARACTERS:,} characters; brackets {limits.FORMULA_NESTING} deep",
        f"| {limits.NAME_CHARACTERS} characters",
        f"| {limits.TABLE_ROWS:,} rows; {limits.TABLE_BYTES:,} bytes",
        f"| {limits.OUTLINE_POINTS:,} points",
        f"| {limits.SURFACE_TRIANGLES:,} triangles; {limits.SURFACE_BYTES:,} bytes",
        f"| {limits.STAR_POINTS:,} points",
        f"| {limits.LINE_POINTS:,} points",
        f"{limits.FEWEST_CELLS_PER_AXIS} to {limits.MOST_CELLS_PER_AXIS:,} on an axis; {limits.MOST_CELLS:,} in all",
        f"to {limits.LARGEST_NUMBER:g} in size",
    ):
        assert phrase in stated
