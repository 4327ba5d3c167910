"""A fluid without end: what the case leaves unsaid, and what it may not say."""

import numpy as np
import pytest
from flows import circle, on_any_ranks, solve

import pariim

STREAM = {
    "domain": {"spacing": 1 / 12},
    "fluid": {"viscosity": 1 / 40},
    "time": {"end": 1},
    "boundary": {"far": {"velocity": [1, 0]}},
    "pressure": {"solver": "fft"},
    "body": [{"name": "a"} | circle(0.5, 0, 0)],
}
OVAL = {"shape": "ellipse", "semi_axes": [0.5, 0.25], "angle": "t"}
PAIR = {"body": [{"name": "a"} | OVAL, {"name": "b"} | circle(0.5, 3, 0)]}
SIDES = dict.fromkeys(("left", "right", "bottom", "top"), "wall")
BOX = {"domain.lower": [-2, -2], "domain.upper": [2, 2]}


@on_any_ranks
def test_a_cylinder_has_the_drag_of_an_unbounded_stream_in_a_box_of_any_width(comm):
    steady = {"time": {"mode": "steady"}, "boundary.far.velocity": [0, -1]}
    usual = solve(STREAM, steady, comm)
    wider = solve(STREAM, steady | {"domain.lower": [-1400] * 2, "domain.upper": [1400] * 2}, comm)
    assert -2 * usual["a.fy"] == pytest.approx(1.4931, rel=5e-3)  # Gautier, Biau and Lamballais
    assert wider["a.fy"] == pytest.approx(usual["a.fy"], rel=1e-3)
    assert not [name for name in usual.history if name.startswith("left")]


def test_a_level_set_far_from_the_origin_is_found_in_the_wide_box():
    shape = {"shape": "level_set", "formula": "x**2 + y**2 - 0.25", "center": [70, -30]}
    found, round_ = (solve(STREAM, changes, steps=3) for changes in ({"body.a": shape}, {}))
    assert found["a.fx"] == pytest.approx(round_["a.fx"], rel=1e-2)


@pytest.mark.parametrize(
    ("changes", "follow", "turn", "told"),
    [
        ({}, None, False, "It stays still"),
        ({"body.a.angle": "t"}, "a", False, "It stays still"),
        ({"body.a.center": ["t", 0]}, "a", False, "It follows body.a, so no wall"),
        ({"body.a": OVAL}, "a", True, "follows and turns with body.a"),
        ({"body.a": OVAL, "domain.turn": False}, "a", False, "domain.turn = true would spare that"),
        ({"body.a": OVAL, "domain.follow": False}, None, False, "body.a must cross the grid"),
        (PAIR, None, False, "Of several bodies"),
        (PAIR | {"domain.follow": "a"}, "a", False, "It cannot turn: body.b would cross"),
    ],
)
def test_which_box_a_case_gets(changes, follow, turn, told):
    case = pariim.load(STREAM, changes | {"domain.spacing": 1 / 8})
    assert (case.domain.follow, case.domain.turn) == (follow, turn)
    with pariim.Simulation(case) as run:
        assert told in run.model.describe()[0]


def test_the_far_fluid_is_the_initial_one_and_tells_of_three_axes():
    far = {"velocity": [1, 2, "3 + t"], "temperature": 290}
    case = pariim.load(STREAM, {"boundary.far": far, "heat.diffusivity": 1, "body.a": {"shape": "sphere", "radius": 1}})
    assert [part.at(0) for part in (*case.initial.velocity, case.initial.temperature)] == [1, 2, 3, 290]
    assert np.min(case.domain.upper) > 20


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"boundary.left": "wall"}, r"boundary\.left: beside boundary\.far only a periodic"),
        ({"boundary.left": "periodic", "boundary.right": "periodic"}, r"domain\.lower: .* periodic pair"),
        ({"boundary.far.velocity": ["y", 0]}, r"boundary\.far\.velocity\[0\]: may depend only on t"),
        ({"boundary.far.temperature": 1}, r"boundary\.far\.temperature: needs a \[heat\]"),
        ({"boundary": SIDES}, r"domain\.lower: is missing"),
        ({"domain.upper": [1, 1]}, r"domain\.lower: is missing"),
        ({"body": []}, r"domain\.lower: .* no body"),
        ({"body.a": {"shape": "level_set", "formula": "y"}}, r"body\.a\.formula: .* must be closed"),
        ({"domain.follow": True}, r"domain\.follow: .* Give its name"),
        ({"domain.turn": "yes"}, r"domain\.turn: expected true or false"),
        ({"domain.turn": True}, r"domain\.turn: .* names none"),
        (PAIR | {"domain.follow": "a", "domain.turn": True}, r"domain\.turn: body\.b would cross"),
        (
            BOX | {"boundary": SIDES, "body.a": OVAL, "domain.follow": "a", "domain.turn": True},
            r'domain\.turn: boundary\.left, of type "wall"',
        ),
    ],
)
def test_what_cannot_be_is_refused(changes, message):
    with pytest.raises(pariim.CaseError, match=message):
        pariim.load(STREAM, changes)


@on_any_ranks
def test_a_container_that_leaves_a_turning_side_wet_is_refused(comm):
    bodies = [{"name": "a"} | OVAL, {"name": "b"} | circle(2.3, 0, 0, fluid="inside")]
    changes = BOX | {"boundary": SIDES, "body": bodies, "domain.follow": "a", "domain.turn": True}
    with pytest.raises(pariim.CaseError, match=r"domain\.turn: boundary\.left.* Widen the box"):
        solve(STREAM, changes, comm)


def test_a_heater_that_a_turning_box_could_not_average_is_refused():
    heat = {"diffusivity": 0.1, "source": "where(abs(x - 2) < 0.01, 1, 0)"}
    with pytest.raises(pariim.CaseError, match=r"heat\.source: .* domain\.turn = false"):
        solve(STREAM, {"body.a": OVAL, "heat": heat}, steps=2)


def test_an_angle_that_jumps_is_refused_in_a_box_that_turns():
    with pytest.raises(pariim.CaseError, match=r"body\.a\.angle: jumps"):
        solve(STREAM, {"body.a": OVAL | {"angle": "where(t > 0.02, 0.3, 0)"}}, steps=20)


def test_two_falling_bodies_get_fine_cells_only_as_far_as_they_can_fall():
    discs = [{"name": name, "density": 2, "free": ["y"]} | circle(0.5, x, 0) for name, x in zip("ab", (0, 2))]
    changes = {"body": discs, "fluid.gravity": [0, -1], "boundary.far": {}}
    assert solve(STREAM, changes, steps=0).y.shape[0] < 200


def test_what_a_body_blows_into_still_fluid_goes_out_to_infinity():
    probes = [{"name": "p", "position": [3, 0]}]
    result = solve(STREAM, {"boundary.far": {}, "body.a.wall_velocity": ["x", "y"], "probe": probes}, steps=3)
    assert result["p.u"] == pytest.approx(0.25 / 3, rel=1e-2)
    assert not result.warnings
