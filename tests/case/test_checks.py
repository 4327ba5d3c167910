"""A faulty case gets one message, which starts with the key and holds the remedy."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pariim.case import dumps, load
from pariim.errors import CaseError

HEAT = {"heat.diffusivity": 1}
BODY = "body.cylinder"
CLOSED = {"boundary.right": "wall"}
EMPTY = {BODY: None}


def shape(kind, **keys):
    return {BODY: {"shape": kind, **keys}}


def right(velocity):
    return {"boundary.right": {"type": "inflow", "velocity": [velocity, 0]}}


FAULTS = [
    ({"fluid.viscocity": 1}, "fluid.viscocity", "Did you mean 'viscosity'?"),
    ({"outptu.fields_every": 1}, "outptu", "Did you mean 'output'?"),
    ({f"{BODY}.centre": [0, 0]}, f"{BODY}.centre", "Did you mean 'center'?"),
    ({"time.end": None}, "time.end", "missing"),
    ({"time": 3}, "time", "expected a table"),
    ({"body": {"name": "a"}}, "body", "[[body]]"),
    ({"fluid.viscosity": -1}, "fluid.viscosity", "zero or more"),
    ({"fluid.viscosity": True}, "fluid.viscosity", "a number or a formula"),
    ({"fluid.viscosity": float("nan")}, "fluid.viscosity", "finite"),
    ({"fluid.viscosity": "1 + x"}, "fluid.viscosity", "one fixed number"),
    ({"fluid.force": [0, 9, 81]}, "fluid.force", "decimals with a point"),
    ({"constants.H": "U"}, "constants.H", "before use"),
    ({"constants.t": 1}, "constants.t", "Choose another"),
    ({"domain.cells": [440, 80]}, "domain.cells", "[440, 82]"),
    ({"domain.cells": [440.5, 82]}, "domain.cells[0]", "whole number"),
    ({"domain.cells": [4, 4]}, "domain.cells", "at least 8"),
    ({"domain.cells": [4_400_000, 820_000]}, "domain.cells", "memory"),
    ({"domain.upper": [-1, 1]}, "domain.upper", "must exceed"),
    ({"boundary.top": "periodic"}, "boundary", "make both periodic"),
    ({"boundary.top": "noSlip"}, "boundary.top.type", "Did you mean 'wall'?"),
    ({"boundary.top": "no-slip walls"}, "boundary.top.type", "Did you mean 'wall'?"),
    ({"boundary.top": "symmetry"}, "boundary.top.type", "Did you mean 'slip'?"),
    ({"boundary.top": "cyclic"}, "boundary.top.type", "Did you mean 'periodic'?"),
    ({"boundary.top": "zeroGradient"}, "boundary.top.type", "Did you mean 'outflow'?"),
    ({"fluid.nu": 1}, "fluid.nu", "key. Did you mean 'viscosity'?"),
    ({"fluid.mu": 1}, "fluid.mu", "divide mu by the density. Did you mean 'viscosity'?"),
    ({"fluid.rho": 1}, "fluid.rho", "Did you mean 'density'?"),
    ({"time.deltaT": 1}, "time.deltaT", "Did you mean 'step'?"),
    ({"initial.from": ""}, "initial.from", "results folder"),
    ({"line": [{"name": "a", "start": [0, 0], "end": [3, 0]}]}, "line.a.end", "outside the domain"),
    ({"line": [{"name": "a", "start": [0, 0], "end": [0, 0]}]}, "line.a.end", "same point"),
    ({"line": [{"name": "a", "start": [0, 0], "end": [1, 0], "points": 1}]}, "line.a.points", "between 2 and"),
    ({"line": [{"name": "a", "start": [0, 0], "end": [1, 0]}] * 2}, "line.a", "2 tables have this name"),
    ({"boundary.top": "wal"}, "boundary.top.type", "Did you mean 'wall'?"),
    ({"boundary.left": "inflow"}, "boundary.left.velocity", "missing"),
    ({"boundary.right.velocity": [1, 0]}, "boundary.right.velocity", "Remove it"),
    (CLOSED, "boundary.left", '0.082 enters the box and has nowhere to go. Make another side "outflow"'),
    (CLOSED | {"constants.U": "-1"}, "boundary.left", "nothing replaces it"),
    (CLOSED | {"constants.U": "sin(2*pi*t)"}, "boundary.left", "at t = "),
    (EMPTY | right(0.19), "boundary.left", "0.0041 enters"),
    ({"probe.front.position": [3, 0.2]}, "probe.front.position", "outside the domain"),
    ({"probe": [{"name": "a", "position": [0, 0]}] * 2}, "probe.a", "its own"),
    ({"probe.front.name": "a\nb"}, "probe[0].name", "printable"),
    ({"scheme.order": [4, 4]}, "scheme.order", "[5, 4]"),
    ({"scheme.first_stage_ratio": 0}, "scheme.first_stage_ratio", '"published"'),
    ({"time.cfl": 0.5, "time.step": 0.1}, "time", "Remove one"),
    ({"output.fields_every": 1e-20}, "output.fields_every", "longer"),
    ({"pressure.tolerance": 1e8}, "pressure.tolerance", "below 1"),
    ({f"{BODY}.center": ["x", 0]}, f"{BODY}.center[0]", "only on t"),
    (shape("level_set", formula="1 - t"), f"{BODY}.formula", "must depend on x or y"),
    (shape("star", radius=1, amplitude=1, points=5), f"{BODY}.amplitude", "below the radius"),
    (shape("rectangle", size=[1, 2], corner_radius=0.6), f"{BODY}.corner_radius", "at most"),
    (shape("plate", chord=1, thickness=2), f"{BODY}.thickness", "at most"),
    (shape("arc", inner_radius=1, outer_radius=2, opening=60), f"{BODY}.opening", "radians(60)"),
    (shape("naca", digits="23012", chord=1), f"{BODY}.digits", "four digits"),
    (shape("outline", file="absent.dat"), f"{BODY}.file", "Check the path"),
    ({f"{BODY}.temperature": 1}, f"{BODY}.temperature", "needs a [heat] table"),
    ({"boundary.top.heat_flux": 1}, "boundary.top.heat_flux", "needs a [heat] table"),
    ({"initial.temperature": 0}, "initial.temperature", "needs a [heat] table"),
    ({"fluid.velocity": [1, 0]}, "fluid.velocity", "Add [heat]"),
    (HEAT | {f"{BODY}.temperature": 1, f"{BODY}.solid.diffusivity": 1}, BODY, "keep only one"),
    (HEAT | {"boundary.top.temperature": 1, "boundary.top.heat_flux": 0}, "boundary.top", "remove the other"),
    (HEAT | {"heat.conductivity": -1}, "heat.conductivity", "negative"),
    (HEAT | {f"{BODY}.solid": {"diffusivity": 1, "conductivity": -1}}, f"{BODY}.solid.conductivity", "than zero"),
    (HEAT | {"exact.solid_temperature": 1}, "exact.solid_temperature", "`solid`"),
    (HEAT | {f"{BODY}.name": "top"}, "body.top", "another name"),
    (HEAT | {"fluid.velocity": [1, 0], "heat.buoyancy": [0, 1]}, "heat.buoyancy", "no effect"),
    (HEAT | {"fluid.velocity": [1, 0], "initial.velocity": [2, 0]}, "initial.velocity", "no effect"),
    ({"heat.diffusivity": 0, f"{BODY}.heat_flux": 1}, f"{BODY}.heat_flux", "heat.diffusivity is 0"),
]


@pytest.mark.parametrize(("overrides", "key", "remedy"), FAULTS, ids=[key for _, key, _ in FAULTS])
def test_fault(channel, refusal, overrides, key, remedy):
    message = refusal(channel, overrides)
    assert message.startswith(f"{key}: ") and remedy in message


@pytest.mark.parametrize(
    "overrides",
    [
        pytest.param(EMPTY | right("2*U/3"), id="balanced sides"),
        pytest.param(right(0.1), id="a body may cover part of a side"),
        pytest.param(CLOSED | {f"{BODY}.wall_velocity": ["0.2 - x", "0.2 - y"]}, id="a body may suck"),
        pytest.param(CLOSED | {"boundary.left.velocity": ["sin(pi*(x + 1))", 0]}, id="round-off"),
        pytest.param(CLOSED | EMPTY | {"boundary.left.velocity": ["sin(2*pi*y/H)", 0]}, id="in and out on one side"),
        pytest.param(CLOSED | HEAT | {"fluid.velocity": [1, 0], "initial.velocity": [1, 0]}, id="prescribed flow"),
        pytest.param({"probe.front.position": [2.2, "H"]}, id="a probe in a corner"),
        pytest.param({"probe.front.name": "cylinder"}, id="a probe named after its body"),
    ],
)
def test_a_sound_case_is_not_refused(channel, overrides):
    load(channel, overrides)


KEYS = sorted({key for overrides, _, _ in FAULTS for key in overrides} | {"title", "constants", "boundary", "heat"})
ATOMS = st.sampled_from([None, True, 0, -1, 10**400, 1e-320, 1e308, 0.5, "", "x", "wall", "\0", "\ud800", {}, b"a"])
VALUES = ATOMS | st.lists(ATOMS, max_size=2) | st.dictionaries(st.sampled_from(["name", "shape", "type", 1]), ATOMS)


@given(st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=2))
def test_any_value_under_any_key_is_refused_or_can_be_written_back(channel, overrides):
    try:
        case = load(channel, overrides)
    except CaseError as error:
        assert str(error).isprintable()
    else:
        assert dumps(case).encode()
