"""The schema, as the jsonschema library reads it, agrees with the loader."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from pariim.case import load
from pariim.case.overrides import apply_override
from pariim.case.table import Table
from pariim.cli.main import main
from pariim.errors import CaseError

ROOT = Path(__file__).parents[2]
BODY = "body.cylinder"
RIGHT = [
    {f"{BODY}.free": ["y", "angle"], f"{BODY}.density": 2, "contact": {}, "fluid.gravity": [0, -9.81]},
    {f"{BODY}.free": {"x": {"stiffness": 4, "load": "t"}}, f"{BODY}.mass": 1, "domain.follow": "cylinder"},
    {"boundary.top": "Wall", f"{BODY}.shape": "Circle", "time": {"mode": "steady"}, "initial.from": "coarse.out"},
    {"domain.cells": None, "domain.spacing": [0.01, "H/40"], "domain.growth": {"right": 1.1}},
    {"heat.diffusivity": 1, f"{BODY}.solid.diffusivity": 1, "line": [{"name": 1, "start": [0, 0], "end": [1, 0]}]},
]
WRONG = [
    {"fluid.nu": 1},
    {"fluid.viscosity": -1},
    {"fluid.viscosity": True},
    {"time.end": None},
    {"domain.cells": None},
    {"domain.lower": [0]},
    {"boundary.top": "noSlip"},
    {"boundary.top.velocty": [1, 0]},
    {f"{BODY}.radius": None},
    {f"{BODY}.chord": 1},
    {f"{BODY}.shape": "disc"},
    {f"{BODY}.free": ["w"], f"{BODY}.density": 1},
    {"probe.front.position": 1},
]


@pytest.fixture
def validator(capsys):
    assert main(["schema"]) == 0
    schema = json.loads(capsys.readouterr().out)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_every_case_of_the_project_is_valid(validator):
    for path in [*ROOT.glob("pariim/examples/*.toml"), *ROOT.glob("runs/*/*.toml"), *ROOT.glob("tests/common/*.toml")]:
        validator.validate(tomllib.loads(path.read_text()))


def test_it_accepts_and_refuses_what_the_loader_does(validator, channel):
    for overrides in RIGHT:
        validator.validate(load(channel, overrides).source)
    for overrides in WRONG:
        source = tomllib.loads(channel.read_text())
        for key, value in overrides.items():
            apply_override(source, key, value)
        assert not validator.is_valid(source), overrides
        with pytest.raises(CaseError):
            load(source)


def test_every_key_is_described(validator):
    assert set(re.findall(r'"(\w+)": \{"description": "\S', json.dumps(validator.schema))) == Table.all_keys()


def test_each_shape_is_a_whole_table_as_taplo_needs_for_completion(validator):
    tables = validator.schema["properties"]["body"]["items"]["anyOf"]
    assert all({"name", "center"} < table["properties"].keys() for table in tables)
    assert all({"shape", "part"} & table["properties"].keys() for table in tables)
    assert any("radius" in table["properties"] for table in tables)
    assert not re.search(r'"(allOf|if)":', json.dumps(validator.schema))
