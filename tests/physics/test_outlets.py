"""Outflows at one pressure, and open sides."""

from itertools import product

import numpy as np
import pytest
from flows import box, circle, inflow, largest, on_any_ranks, order, slab, solve, wall

SOLVERS = pytest.mark.parametrize("solver", ["amg", "fft", "direct"])


def opening(**keys):
    return {"type": "open"} | keys


def junction(left, right, cells, viscosity, end, bodies=()):
    feed = inflow(0, "where(abs(x) < 0.5, -2*cos(pi*x)**2, 0)")
    return {
        "domain": {"lower": [left, 0], "upper": [right, 1], "cells": [(right - left) * cells, cells]},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "boundary": {"left": "outflow", "right": "outflow", "bottom": "wall", "top": feed},
        "pressure": {"solver": "fft"},
        "body": list(bodies),
    }


def test_a_blocked_branch_carries_less():
    """By the reciprocal theorem, a creeping feed divides as the pressure falls in a flow from one end to the other.

    That flow has one outflow. The drag in a channel twice as wide as the cylinder is the benchmark's 132.36 μU.
    """
    case = junction(-3, 3, 36, 100, 1, [circle(0.25, 1.5, 0.5, name="plug")]) | {"time": {"mode": "steady"}}
    through = {"boundary.left": inflow("6*y*(1 - y)"), "boundary.top": "wall"}
    beyond = solve(case | {"probe": [{"name": "feed", "position": [0, 0.5]}]}, through)["feed.p"]
    before, result = 12 * 100 * 3, solve(case)  # Poiseuille's 12 μ U L
    shares = np.array([beyond, before]) / (before + beyond)
    assert [result["left.flux"], result["right.flux"]] == pytest.approx(-shares, abs=1e-3)
    assert result["plug.fx"] == pytest.approx(132.36 * 100 * shares[1], rel=0.01)


def test_a_longer_branch_carries_less():
    """By the reciprocal theorem with Poiseuille's flow, a creeping feed divides exactly as the lengths do."""
    assert solve(junction(-2, 6, 12, 100, 0.012))["left.flux"] == pytest.approx(-0.75, abs=1e-3)  # νπ²t = 12


@on_any_ranks
@SOLVERS
@pytest.mark.parametrize("inlet", ["open", "outflow"])
def test_two_channels_of_one_side_each_carry_what_the_pressure_drives(inlet, solver, comm):
    """A slab parts the box into two pools, with two outlets each or with one and an open side."""
    u = "where(y < 0.3, y*(0.2 - y), (y - 0.31)*(0.75 - y))"
    sides = {"type": inlet, "pressure": 101325.6}, {"type": "outflow", "pressure": 101325}, "wall", "wall"
    tables = {"initial": {"velocity": [u, 0]}, "exact": {"velocity": [u, 0]}, "fluid": {"density": 3}}
    case = box((40, 30), sides, [slab(2, 0.11, y=0.255)], [(0.25, 0.5)], 0.1, 0.01, **tables)
    result = solve(case, {"pressure": {"solver": solver, "tolerance": 1e-11}}, comm)
    assert result.errors["velocity"] < 1e-9
    assert result["p0.p"] == pytest.approx(101325.45, abs=1e-6)
    assert [result["left.flux"], -result["right.flux"]] == pytest.approx([(0.2**3 + 0.44**3) / 6] * 2, rel=1e-7)


@on_any_ranks
@SOLVERS
@pytest.mark.parametrize("x", [0.3, "0.3 + t"], ids=["fixed", "moving"])
def test_the_outlets_of_one_pool_on_one_side_stand_at_one_pressure(x, solver, comm):
    bodies = slab(0.6, 0.1, 1, 0.25), circle(0.1, x, 0.4)
    case = box((48, 36), (inflow(1), "outflow", "wall", "wall"), bodies, viscosity=0.05, end=0.02)
    result = solve(case, {"pressure.solver": solver}, comm)
    if comm.rank == 0:
        p = result.fields["p"]
        at_the_side = p[:, -3:] @ [3 / 8, -10 / 8, 15 / 8]
        means = [np.nanmean(at_the_side[rows]) for rows in (slice(12), slice(12, None))]
        assert means == pytest.approx([0, 0], abs=1e-3 * largest(p))


def womersley(cells, variant):
    """u = Re[(1 − cosh k(y − ½) / cosh ½k) e^{iωt} / iω] with k = √(iω/ν) = 4 (1 + i), for a gradient −cos ωt."""
    omega, a = 3.2, "4*(y - 0.5)"
    ratio = 1 / np.cosh(2 + 2j)
    real = f"(1 - {ratio.real}*cosh({a})*cos({a}) + {ratio.imag}*sinh({a})*sin({a}))"
    imaginary = f"(-{ratio.real}*sinh({a})*sin({a}) - {ratio.imag}*cosh({a})*cos({a}))"
    u = f"({real}*sin({omega}*t) + {imaginary}*cos({omega}*t))/{omega}"
    sides = opening(pressure=f"cos({omega}*t)"), "open", "wall", "wall"
    tables = {"initial": {"velocity": [u, 0]}, "exact": {"velocity": [u, 0], "pressure": f"(1 - x)*cos({omega}*t)"}}
    scheme = {"variant": variant}
    return solve(box(cells, sides, viscosity=0.1, end=0.05, scheme=scheme, **tables), {"pressure.solver": "fft"})


@pytest.mark.parametrize("variant", ["robust", "published"])
def test_an_oscillating_pressure_drives_womersleys_flow(variant):
    errors = {cells: womersley(cells, variant).errors for cells in (32, 64)}
    assert order(errors, "velocity") > 3.8
    assert max(errors[32]["p"], errors[64]["p"]) < 1e-7


def test_a_steady_pressure_drives_poiseuilles_flow_from_rest():
    sides = opening(pressure=0.8), "outflow", "wall", "wall"
    result = solve(box(8, sides, viscosity=0.1, end=12, exact={"velocity": ["4*y*(1 - y)", 0]}))
    assert result.errors["velocity"] < 1e-5  # what is left of the start, e^(−νπ²t)
    assert result["left.flux"] == pytest.approx(2 / 3, rel=1e-4)


@pytest.mark.parametrize("cfl", [None, 0.3])
def test_a_dipole_leaves_through_an_open_side_and_gains_no_energy_there(cfl):
    """A side at one pressure sends weak vortices back, which are the enstrophy that is left."""
    upper, lower = (f"{s}*40*exp(-((x - 0.5)**2 + (y - 0.5 - {s}*0.08)**2)/0.08**2)" for s in (1, -1))
    velocity = [f"(0.58 - y)*{upper} + (0.42 - y)*{lower}", f"(x - 0.5)*({upper} + {lower})"]
    case = box(40, ["open"] * 4, viscosity=2e-4, end=4, initial={"velocity": velocity}, pressure={"solver": "fft"})
    history = solve(case, {"output.history_every": 0.4, "time.cfl": cfl}).history
    assert np.diff(history["energy"]).max() < 0
    assert history["enstrophy"][-1] < 0.05 * history["enstrophy"][0]


def plume(side, around, **heat):
    heat = {"diffusivity": 0.004, "buoyancy": [0, 4]} | heat
    tables = {"heat": heat, "initial": {"temperature": around}, "pressure": {"solver": "fft"}}
    return box(
        32, (side, side, "wall", side), [circle(0.15, 0.5, 0.3, temperature=around + 1)], [], 0.003, 0.5, **tables
    )


@pytest.mark.parametrize("side", ["outflow", "open"])
def test_a_plume_in_kelvin_is_the_same_given_its_reference(side):
    celsius, kelvin = solve(plume(side, 0)), solve(plume(side, 300, reference_temperature=300))
    assert largest(kelvin.fields["v"] - celsius.fields["v"]) < 1e-4 * celsius["max_speed"]
    assert not [warning for warning in kelvin.warnings if "reference" in warning]
    assert "heat.reference_temperature is 0" in solve(plume(side, 300, reference_temperature=0), steps=0).warnings[0]


def test_a_plume_leaves_through_an_open_top_and_settles():
    result = solve(plume(opening(temperature=0), 0), {"time.end": 8})
    assert np.ptp(result.history["max_speed"][-100:]) < 0.01 * result["max_speed"] < 0.01 * np.sqrt(2 * 4)
    assert result["left.flux"] + result["right.flux"] == pytest.approx(-result["top.flux"], rel=0.01)
    assert not [warning for warning in result.warnings if "temperature" in warning or "mass" in warning]


def test_what_enters_an_open_side_has_its_temperature_and_what_leaves_keeps_its_own():
    """With T − (κ/u) T′ = 1 at the inlet and no slope at the outlet, a uniform source s gives an exact profile."""
    exact = "1 + 0.1 + x - 0.1*exp(10*(x - 1))"
    sides = opening(temperature=1), opening(temperature=-50), "slip", "slip"
    tables = {"heat": {"diffusivity": 0.1, "source": 1}, "initial": {"velocity": [1, 0], "temperature": exact}}
    assert solve(box((48, 8), sides, end=0.3, exact={"temperature": exact}, **tables)).errors["temperature"] < 1e-5


@pytest.mark.parametrize(("left", "top"), [*product(["open", "outflow", "slip"], ["open", "outflow", wall()])], ids=str)
def test_fluid_at_the_reference_temperature_stays_at_rest(left, top):
    heat = {"diffusivity": 0.01, "buoyancy": [1, 9], "reference_temperature": 293}
    case = box(16, (left, "outflow", "wall", top), end=0.3, heat=heat, initial={"temperature": 293})
    result = solve(case)
    assert result["max_speed"] < 1e-10
    assert not result.warnings


@on_any_ranks
@pytest.mark.parametrize(("angle", "middle"), [(0, 0.713), (0.35, 0.777)])
def test_short_steps_let_out_of_a_duct_what_enters_it(comm, angle, middle):
    """Each step projects once more, so a divergence that the projection magnified would outgrow the viscosity."""
    across = f"((y - {middle})*cos({angle}) - x*sin({angle}))"
    duct = {"shape": "level_set", "fluid": "inside", "formula": f"abs({across}) - 0.5"}
    feed = inflow(*(f"max(0, 1 - 4*{across}**2)*{part}({angle})" for part in ("cos", "sin")))
    domain, time = {"upper": [2, 2.3]}, {"end": 0.01, "step": 2e-4}
    case = box((20, 23), (feed, "outflow", "wall", "wall"), [duct], viscosity=0.1, domain=domain, time=time)
    history = solve(case, comm=comm).history
    assert -history["right.flux"][-10:] == pytest.approx(history["left.flux"][-10:], rel=0.005)
