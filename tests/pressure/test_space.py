"""The three solvers in three dimensions."""

import pytest
from flows import largest, on_any_ranks, solve
from mpi4py import MPI
from output.swirl import SIDE_NAMES
from pressure.passes import left_after_one_pass

from pariim.pressure.fft import costs, modes

STREAM = {"type": "inflow", "velocity": [1, 0, 0]}
SIDE_MIXES = {
    "closed": ["wall"] * 6,
    "periodic": ["periodic"] * 6,
    "duct": [STREAM, "outflow", "wall", "slip", "periodic", "periodic"],
    "open": ["open", "outflow", "periodic", "periodic", "wall", "open"],
}
BALL = {"name": "a", "shape": "sphere", "radius": 0.2, "center": [0.45, 0.41, 0.38]}
BODIES = {
    "across periodic sides": ("periodic", BALL | {"center": [0.05, 0.8, 0.1]}),
    "close to a side": ("closed", BALL | {"center": [0.3, 0.33, 0.38]}),
    "through two sides": ("closed", {"name": "a", "shape": "circle", "radius": 0.17, "center": [0.45, 0.41, 0]}),
    "over the outflow": ("duct", BALL | {"center": [0.98, 0.41, 0.38]}),
    "two pools": ("closed", {"name": "a", "shape": "box", "size": [0.17, 3, 3], "center": [0.44, 0.4, 0.4]}),
}
FOUR_DIGITS = 1e-4


@pytest.fixture(autouse=True)
def capacitance_whatever_it_costs(monkeypatch):
    """On grids this small the band would often be chosen."""
    monkeypatch.setattr(costs, "_SET_UP_STEPS", 1000)


def cube(sides, bodies=(), stretched=False, cells=20):
    grid = {"cells": [cells, cells * 9 // 10, cells * 8 // 10]}
    if stretched:
        grid = {"spacing": [0.04, 0.05, 0.045], "fine": {"lower": [0.3] * 3, "upper": [0.5] * 3}}
    return {
        "domain": {"lower": [0, 0, 0], "upper": [1, 0.9, 0.8]} | grid,
        "fluid": {"viscosity": 0.02, "force": ["sin(7*y)", "cos(9*z)", "sin(5*x)"]},
        "time": {"end": 1},
        "boundary": dict(zip(SIDE_NAMES, SIDE_MIXES[sides])),
        "body": list(bodies),
    }


@on_any_ranks
@pytest.mark.parametrize("stretched", [False, True], ids=["uniform", "stretched"])
@pytest.mark.parametrize("bodies", [[], [BALL]], ids=["empty", "sphere"])
@pytest.mark.parametrize("sides", SIDE_MIXES)
def test_one_pass_of_the_transform_solves_the_box(sides, bodies, stretched, comm):
    assert left_after_one_pass(cube(sides, bodies, stretched), comm) < FOUR_DIGITS * (10 if bodies else 1)


@on_any_ranks
@pytest.mark.parametrize("name", BODIES)
def test_one_pass_solves_awkward_geometry(name, comm):
    sides, body = BODIES[name]
    assert left_after_one_pass(cube(sides, [body]), comm) < 10 * FOUR_DIGITS


@on_any_ranks
@pytest.mark.parametrize("name", ["over the outflow", "two pools"])
def test_all_solvers_agree(name, comm, monkeypatch):
    case, tight = cube(BODIES[name][0], [BODIES[name][1]]), {"pressure.tolerance": 1e-9}
    found = [solve(case, tight | {"pressure.solver": solver}, comm, steps=1) for solver in ("fft", "amg")]
    monkeypatch.setattr(costs, "_MOST_ROWS", 0)
    found.append(solve(case, tight | {"pressure.solver": "fft"}, comm, steps=1))
    expected = solve(case, {"pressure.solver": "direct"}, MPI.COMM_SELF, steps=1).fields
    for each in found if comm.rank == 0 else ():
        for field in "uvwp":
            assert largest(each.fields[field] - expected[field]) < 1e-6 * largest(expected[field])


@on_any_ranks
@pytest.mark.parametrize("sides", SIDE_MIXES)
def test_one_pass_solves_with_axes_that_are_folded(sides, comm, monkeypatch):
    """All but those that have one open end."""
    monkeypatch.setattr(modes, "_FEWEST_FOLDED", 8)
    assert left_after_one_pass(cube(sides, [BALL]), comm) < FOUR_DIGITS
