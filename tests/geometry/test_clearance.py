"""Moving walls are stopped at the time that their motion predicts, and steps respect their speed."""

import re

import numpy as np
import pytest
from geometry_cases import CHANNEL, PERIODIC, H, circle, level_set, rectangle, unit_box
from spaces import Laid, cube

from pariim.errors import CaseError
from pariim.geometry.distances.clearance import Clearance
from pariim.geometry.plan.planning import build_axes

WALLS = ("wall", "wall")


def clearance_of(*tables, **settings):
    """In the published variant, in which no wall may touch another."""
    case, bodies = unit_box(*tables, variant="published", **settings)
    return Clearance(bodies, case, build_axes(case, []))


def time_in(error):
    return float(re.search(r"t = ([-+e\d.]*\d)", str(error.value))[1])


COLLISIONS = [
    ([circle(0.1, "0.5 + t")], WALLS, "boundary.right", 0.4 - 2 * H),
    ([circle(0.1, "0.2 + t"), circle(0.1, 0.8)], WALLS, "body.b", 0.4 - 2 * H),
    ([circle(0.1, "0.2 + t"), circle(0.1, "0.8 - t")], WALLS, "body.b", 0.2 - H),
    ([circle(0.1, "0.7 + t"), rectangle(0.2, 0.5, 0.3)], PERIODIC, "body.b", 0.4 - 2 * H),
    ([circle(0.1, "0.5 + t"), circle(0.4, fluid="inside")], WALLS, "body.b", 0.3 - 2 * H),
    ([circle(0.3, "0.5 + t/2", fluid="inside"), circle(0.2)], WALLS, "body.b", 0.2 - 4 * H),
    (
        [{"shape": "plate", "chord": 1.1, "thickness": 0.1, "angle": "0.8 - t"}],
        PERIODIC,
        "its own periodic copy",
        0.8 - np.arcsin(0.1 + 2 * H),
    ),
]


@pytest.mark.parametrize(("tables", "sides", "other", "time"), COLLISIONS)
def test_a_collision_is_met_on_time_and_foreseen(tables, sides, other, time):
    clearance = clearance_of(*tables, sides=sides)
    with pytest.raises(CaseError, match=f"body.a comes within 2 cells of {other}") as met:
        for t in np.arange(0, 1, 0.002):
            clearance.check(t)
    with pytest.raises(CaseError, match=other) as foreseen:
        clearance_of(*tables, sides=sides).foresee()
    assert time_in(met) == pytest.approx(time + 0.001, abs=0.0012)
    assert time_in(foreseen) == pytest.approx(time + 0.002, abs=0.0022)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([circle(0.1, "3 + t")], "leaves the domain through boundary.right"),
        ([circle(0.05, "0.5 + t"), circle(0.45)], "overlaps body.b"),
        ([circle(0.4, "0.5 + t"), circle(0.02)], "overlaps body.b"),
        ([circle(0.05, "0.1 + t", 0.1), circle(0.05, 0.8, 0.8, fluid="inside")], "overlaps body.b"),
    ],
)
def test_a_start_in_the_wrong_place(tables, message):
    with pytest.raises(CaseError, match=f"body.a {message} at t = 0"):
        clearance_of(*tables).check(0.0)


@pytest.mark.parametrize(
    "tables",
    [
        [circle(0.1, "2*t"), level_set("abs(y) - 0.2", fluid="inside")],
        [circle(0.1, "mod(2*t, 1)", 0.1 + 2 * H)],
        [rectangle(0.2, 0.1, angle="mod(9*t, 2*pi)")],
        [circle(0.1, "where(t < 0.5, t, 1 - t)")],
        [circle(0.6, angle="1000*t")],
        [circle(0.1, "0.1*(1 - t)^2.5")],
    ],
)
def test_harmless_motions_pass(tables):
    clearance = clearance_of(*tables, sides=CHANNEL, step=1e-3)
    clearance.foresee()
    assert clearance.longest_step(0.9999, 1e-3) == 1e-3


@pytest.mark.parametrize(
    ("table", "key", "time"),
    [
        (circle(0.1, "where(t < 0.3, 0.5, 0.5001)"), "center", 0.3),
        (circle(0.1, "where(t > 0, 0.6, 0.5)"), "center", 0),
        (rectangle(0.2, 0.1, angle="floor(4*t)"), "angle", 0.25),
    ],
)
def test_jumps_are_refused(table, key, time):
    with pytest.raises(CaseError, match=rf"body\.a\.{key}.*jumps") as met:
        clearance_of(table).check_step(max(time - 0.01, 0), 0.02)
    with pytest.raises(CaseError, match="jumps") as foreseen:
        clearance_of(table).foresee()
    assert [time_in(met), time_in(foreseen)] == pytest.approx([time, time])


def test_a_fixed_step_must_move_a_wall_less_than_half_a_cell():
    clearance = clearance_of(circle(0.1, "t^2"), sides=PERIODIC, step=H / 2)
    clearance.check_step(0.48, H / 2)
    with pytest.raises(CaseError, match=r"time\.step.*body\.a"):
        clearance.check_step(0.5, H / 2)
    with pytest.raises(CaseError, match=r"time\.step"):
        clearance.foresee()


@pytest.mark.parametrize(
    ("table", "step"),
    [
        (circle(0.1), 0.5),
        (circle(0.1, "2*t", angle="100*t"), 0.2 * H),
        (rectangle(0.6, 0.8, angle="t"), 0.8 * H),
        (circle(0.1, "t^2"), np.sqrt(0.2 * H)),
    ],
)
def test_longest_step(table, step):
    assert clearance_of(table, sides=PERIODIC).longest_step(0.0, 0.5) == pytest.approx(step, rel=1e-6)


@pytest.mark.parametrize(
    ("formula", "position"),
    [
        ("0.1*cos(8*pi*t)", lambda t: 0.1 * np.cos(8 * np.pi * t)),
        ("0.1*tanh(300*(t - 0.44))", lambda t: 0.1 * np.tanh(300 * (t - 0.44))),
        ("max(0, t - 0.3)", lambda t: np.maximum(0, t - 0.3)),
    ],
)
def test_steps_follow_the_motion_from_rest(formula, position):
    clearance, times = clearance_of(circle(0.1, formula), sides=PERIODIC), [0.0]
    while times[-1] < 1:
        times.append(min(times[-1] + clearance.longest_step(times[-1], 0.25), 1))
    path = np.abs(np.diff(position(np.linspace(times[:-1], times[1:], 20)), axis=0)).sum(0)
    assert path.max() <= 0.401 * H
    assert path.mean() > 0.2 * H


def test_long_cells_along_an_endless_cylinder_do_not_widen_its_least_gap():
    cylinder = {"shape": "circle", "radius": 0.3, "center": ["t", 0, 0], "solid": {"diffusivity": 1}}
    domain = {"lower": [-1, -1, -1], "upper": [1, 1, 1], "spacing": [0.05, 0.05, 0.2], "growth": 1}
    laid = Laid(cube(cylinder, periodic="z", domain=domain, heat={"diffusivity": 1}))
    clearance = Clearance(laid.bodies, laid.case, laid.axes)
    clearance.check(0.59)
    with pytest.raises(CaseError, match="within 2 cells"):
        clearance.check(0.61)
