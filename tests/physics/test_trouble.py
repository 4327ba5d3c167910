"""Refusals, blow-ups and warnings. On several ranks, all must meet the same one and none may be left waiting."""

import re

import pytest
from flows import PERIODIC, WALLS, box, circle, inflow, largest, on_any_ranks, slab, solve, wall

from pariim import CaseError, SolverError

IN_A_CORNER = "sqrt(1.8 - x - y)"  # not finite on one rank only
LATER = "sqrt(2.1 - x - y - 5*t)"
HEAT = {"diffusivity": 0.01}
STREAM = {"velocity": ["1 + 0.1*sin(2*pi*y)", "0.1*sin(2*pi*x)"]}


def small(sides=WALLS, bodies=(), **tables):
    return box(24, sides, bodies, **{"end": 0.2, "time": {"step": 0.01}} | tables)


def in_the_corner(**keys):
    return [circle(0.2, 0.93, 0.93, **keys)]


REFUSALS = {
    r"body\.a: the grid cannot see a body 0\.9\d cells across": small(bodies=[circle(0.02)]),
    r"body\.a: the grid cannot see it": small(bodies=[circle(0.2, 3, 3)]),
    r"body\.b: the grid cannot see it": small(bodies=[circle(0.3), circle(0.2)]),
    r"no fluid in the box": small(bodies=[circle(2)]),
    r"net flow of 1 enters and has nowhere to go": small((inflow(1), "outflow", "slip", "slip"), [slab(0.2, 2)]),
    r"net flow of 0\.25\d* leaves": small(bodies=[circle(0.2, wall_velocity=["0.5 - x", "0.5 - y"])]),
    r"domain\.cells: .* GB of memory": box(40_000),
    r"body\.a comes within 2 cells of boundary\.right at t = 0\.1": small(
        bodies=[circle(0.2, "0.6 + t")], scheme={"variant": "published"}
    ),
    r"body\.a\.center: meets another wall and changes the volume": small(bodies=[circle(0.2, "0.6 + t")]),
    r"time\.step: .* body\.a moves": small(PERIODIC, [circle(0.2, "0.5 + 30*t**2")]),
    r"initial\.velocity.* x = ": small(initial={"velocity": [IN_A_CORNER, 0]}),
    r"initial\.temperature.* x = ": small(initial={"temperature": IN_A_CORNER}, heat=HEAT),
    r"fluid\.force.* x = ": small(fluid={"force": [LATER, 0]}),
    r"fluid\.velocity.* x = ": small(fluid={"velocity": [LATER, 0]}, heat=HEAT),
    r"heat\.source.* x = ": small(heat=HEAT | {"source": LATER}),
    r"boundary\.top\.velocity.* x = ": small((*WALLS[:3], wall(velocity=[LATER, 0]))),
    r"boundary\.top\.temperature.* x = ": small((*WALLS[:3], wall(temperature=LATER)), heat=HEAT),
    r"body\.a\.heat_flux.* x = ": small(bodies=in_the_corner(heat_flux=f"0.01*{LATER}"), heat=HEAT),
    r"body\.a\.wall_velocity.* x = ": small(bodies=in_the_corner(wall_velocity=[f"1e-9*y*{LATER}", 0]), end=0.1)
    | {"boundary": {"left": "wall", "right": "wall", "bottom": "outflow", "top": "wall"}},
    r"exact\.velocity.* x = ": small(exact={"velocity": [IN_A_CORNER, 0]}, end=0.01),
}
FAILURES = {
    r"t = 0: time\.step = 1 is far above": small(PERIODIC, initial=STREAM, end=9, time={"step": 1}),
    r"diverge. at t = 0\.\d+: .*the speed .* near x = \S+, y = \S+ Shorten": small(
        PERIODIC, viscosity=0.1, initial=STREAM, end=9, time={"step": 0.008}
    ),
    r"diverged at t = \S+: the temperature .* near x = ": small(
        fluid={"velocity": [0, 0]}, heat={"diffusivity": 0.1}, initial={"temperature": "x"}, end=9
    ),
    r"pressure solve failed at t = 0 .*pressure\.tolerance": small(
        bodies=[circle(0.2)], initial=STREAM, pressure={"tolerance": 1e-30}
    ),
}


def assert_all_raise(kind, message, case, comm):
    with pytest.raises(kind) as caught:
        solve(case, comm=comm)
    assert len(set(comm.allgather(str(caught.value)))) == 1
    assert re.search(message, str(caught.value))


@on_any_ranks
@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_case_is_refused(message, comm):
    assert_all_raise(CaseError, message, REFUSALS[message], comm)


@on_any_ranks
@pytest.mark.parametrize("message", FAILURES)
def test_a_failure_says_when_and_what_to_try(message, comm):
    assert_all_raise(SolverError, message, FAILURES[message], comm)


def test_a_formula_need_not_be_finite_inside_a_body():
    ring = "sqrt((x - 0.5)**2 + (y - 0.5)**2 - 0.03)"
    result = solve(small(bodies=[circle(0.2)], heat=HEAT | {"source": ring}, initial={"temperature": ring}), steps=2)
    assert largest(result.fields["temperature"]) < 1


SWITCHED_ON = "where(t > 0.053, 1, 0)"
NO_BLOW_UPS = {
    "force": small(PERIODIC, initial={"velocity": [1e-9, 0]}, fluid={"force": [SWITCHED_ON, 0]}, end=0.1),
    "source": small(PERIODIC, initial={"temperature": 1e-9}, heat=HEAT | {"source": SWITCHED_ON}, end=0.1),
    "lid": small((*WALLS[:3], wall(velocity=[f"1e-9 + {SWITCHED_ON}", 0])), end=0.1),
    "heater": small((*WALLS[:3], wall(temperature=SWITCHED_ON)), heat=HEAT | {"buoyancy": [1, 0]}, end=0.1),
}


@pytest.mark.parametrize("name", NO_BLOW_UPS)
def test_data_that_are_switched_on_are_no_blow_up(name):
    assert solve(NO_BLOW_UPS[name])["time"] == 0.1


@on_any_ranks
def test_a_narrow_gap_is_reported_once_with_its_place(comm):
    bodies = circle(0.2, 0.26, 0.7), circle(0.2, 0.74, 0.7)
    (warning,) = comm.bcast(solve(small(PERIODIC[:2] + WALLS[2:], bodies), comm=comm, steps=3).warnings)
    count, x, y = map(float, re.search(r"lowered at (\d+) of .* x = (\S+), y = (\S+)\. ", warning).groups())
    assert count > 0
    assert min(abs(x - gap) for gap in (0, 0.5, 1)) < 0.15 or y > 0.85


@pytest.mark.parametrize(
    ("message", "case"),
    [
        ("body.a is only 4.8 cells across", small(bodies=[circle(0.1)])),
        ("time.step is above the stable step", small(viscosity=0.05)),
        ("body.a is a solid thinner than a cell", small(bodies=[slab(0.5, 0.01, solid=HEAT)], heat=HEAT)),
        ("rk2 with fifth-order advection", small(scheme={"integrator": "rk2"})),
    ],
)
def test_warnings_are_given_once(message, case):
    assert sum(message in warning for warning in solve(case, steps=3).warnings) == 1


def test_a_resolved_case_draws_no_warning():
    assert not solve(box(32, bodies=[circle(0.2, solid=HEAT)], heat=HEAT)).warnings
