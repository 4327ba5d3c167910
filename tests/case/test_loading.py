"""Keys, defaults, overrides, and the way back to TOML."""

import math
import pickle
import tomllib

import numpy as np
import pytest

from pariim.case import bundle, dumps, load, parse_override


def with_set(path, *settings):
    return load(path, dict(map(parse_override, settings)))


def test_values_and_defaults(channel):
    case = load(channel)
    assert (case.name, case.domain.upper, case.periodic) == ("channel", (2.2, 0.41), (False, False))
    assert case.domain.spacing == pytest.approx(0.005)
    assert case.boundary.left.velocity[0]([0, 0.205]) == pytest.approx(0.3)
    assert [side.name for side in case.boundary.sides] == ["left", "right", "bottom", "top"]
    assert (case.scheme.order, case.scheme.integrator, case.scheme.variant) == ((5, 4), "rk3", "robust")
    assert (case.fluid.density, case.pressure.solver, case.heat) == (1, "amg", None)
    assert (case.bodies[0].radius, case.bodies[0].center[0].at(3), case.bodies[0].fluid) == (0.05, 0.2, "outside")


def test_defaults_that_follow_other_keys(channel):
    case = with_set(channel, "scheme.order=[3,2]", "heat.diffusivity=2", "body.cylinder.solid.diffusivity=3")
    assert (case.scheme.integrator, case.heat.conductivity, case.bodies[0].solid.conductivity) == ("rk2", 2, 3)


def test_solids_have_an_exact_temperature_of_their_own(channel):
    heat = ["heat.diffusivity=2", "body.cylinder.solid.diffusivity=3"]
    exact = with_set(channel, *heat, "exact.temperature=x", "exact.solid_temperature=U*y").exact
    assert (exact.temperature([1, 2]), exact.solid_temperature([1, 2])) == (1, 0.6)


def test_constants_build_on_each_other_and_may_vary(channel):
    constants = {"constants.lambda": "2*U", "constants.µ": "lambda*x + t", "initial.velocity": ["μ", 0]}
    assert load(channel, constants).initial.velocity[0]([2, 0], 1) == pytest.approx(2.2)


def test_a_long_chain_of_constants_does_not_grow_exponentially(channel):
    chain = {"constants.c0": "x"} | {f"constants.c{n + 1}": f"(c{n} + c{n})/2" for n in range(1500)}
    case = load(channel, chain | {"exact.pressure": "c1500"})
    assert case.exact.pressure.derivative("x")([3, 0]) == 1


def test_choices_ignore_letter_case(channel):
    case = with_set(channel, "boundary.top=Slip", "body.cylinder.shape=CIRCLE", "scheme.pressure_condition=High_Order")
    assert (case.boundary.top.type, case.bodies[0].shape) == ("slip", "circle")


def test_a_dictionary_may_hold_numpy_values_and_is_left_unchanged(channel):
    source = tomllib.loads(channel.read_text())
    source["domain"]["cells"] = np.array([220, 41])
    case = load(source, {"constants.U": np.float32(2), "body.cylinder.center": (0.3, 0.2)})
    assert case.domain.cells == (220, 41) and case.boundary.left.velocity[0]([0, 0.205]) == pytest.approx(2)
    assert source["constants"]["U"] == 0.3 and source["body"][0]["center"] == [0.2, 0.2]


def test_a_case_is_frozen_and_can_be_sent_to_other_ranks(channel):
    case = load(channel)
    assert pickle.loads(pickle.dumps(case)) == case
    with pytest.raises(ValueError, match="frozen"):
        case.fluid.viscosity = 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("constants.Re=40", ("constants.Re", 40)),
        ("domain.cells = [320,160]", ("domain.cells", [320, 160])),
        ("a=where(x==1, 2, 3)", ("a", "where(x==1, 2, 3)")),
        ("a=[max(x, y),0]", ("a", ["max(x, y)", 0])),
        ('a={type="wall"}', ("a", {"type": "wall"})),
        ("digits=0012", ("digits", "0012")),
        ("title=2 #3", ("title", "2 #3")),
        ("a=2000-10-10", ("a", "2000-10-10")),
        ("a=None", ("a", None)),
        ('a="none"', ("a", "none")),
        ('body."Re=1".radius=2', ('body."Re=1".radius', 2)),
    ],
)
def test_parse_override(text, expected):
    assert parse_override(text) == expected


def test_overrides_reach_named_tables_components_and_sides(channel):
    case = with_set(
        channel,
        "body.cylinder.name=no. 1",
        "body.no. 1.radius=H/10",
        "body[0].center[1]=0.2 + t",
        "probe.front=none",
        "boundary.top.velocity=[U,0]",
        "time.cfl=none",
    )
    assert case.bodies[0].radius == pytest.approx(0.041) and case.bodies[0].center[1].at(1) == 1.2
    assert case.probes == () and (case.boundary.top.type, case.boundary.top.velocity[0].at(0)) == ("wall", 0.3)


def test_a_body_is_replaced_whole_and_keeps_its_name(channel):
    (body,) = with_set(channel, 'body.cylinder={shape="naca", digits=2412, chord=0.1, angle="radians(10)"}').bodies
    assert (body.name, body.digits) == ("cylinder", "2412") and body.angle.at(0) == pytest.approx(math.pi / 18)


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("constants.Re", "expected KEY=VALUE"),
        ("time.end=", "expected KEY=VALUE"),
        ("constants.u=1", "no such constant. Did you mean 'U'?"),
        ("body.cylindre.radius=1", "Did you mean 'cylinder'?"),
        ("time.ends=none", "no such key to remove. Did you mean 'end'?"),
        ("time.end.x=1", "not a table"),
        ("domain.cells[2]=1", "Count from 0"),
        ("body.a\nb=1", "is not a key"),
        ("time..end=1", "is not a key"),
        ("title" + ".a" * 2000 + "=1", "is not a key"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_override_is_refused(channel, setting, reason, refusal):
    assert reason in refusal(channel, setting, call=with_set)


def test_the_case_as_run_loads_again(channel):
    case = load(channel, {"title": 'A "<b>" \\ & ü\n', "constants.U": 1 / 3, "boundary.top.velocity": ["U*t", 0]})
    again = load(tomllib.loads(dumps(case)))
    assert again.title == case.title and again.boundary == case.boundary
    assert again.boundary.top.velocity[0].at(1) == 1 / 3


def test_a_bundle_carries_its_outlines(channel, tmp_path):
    (tmp_path / "shape.dat").write_text("0 0\n2 0\n0 1\n")
    case = load(channel, {"body.cylinder": {"shape": "outline", "file": tmp_path / "shape.dat", "scale": 0.5}})
    (tmp_path / "shape.dat").unlink()
    for name, content in bundle(case).items():
        (tmp_path / name).write_bytes(content)
    assert load(tmp_path / "case.toml").bodies[0].points.T.tolist() == [[1, 0], [0, 0.5], [0, 0]]
