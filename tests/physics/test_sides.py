"""The sides of the box: exact flows, and the same flow whichever way the box is turned."""

import numpy as np
import pytest
from flows import PERIODIC, SIDES, box, circle, inflow, largest, order, solve, wall
from scipy.interpolate import CubicSpline

TIGHT = {"tolerance": 1e-12}


def turned(swap, flip_x, flip_y):
    """A case with every type of side and a warm body, mirrored in x and y and then with its axes swapped."""
    names, lengths, flips = "yx" if swap else "xy", (1, 0.75), (flip_x, flip_y)
    x, y = (f"({length} - {name})" if flip else name for name, length, flip in zip(names, lengths, flips))

    def pair(a, b):
        return [b, a] if swap else [a, b]

    def vector(*parts):
        return pair(*(f"-({part})" if flip else part for part, flip in zip(parts, flips)))

    def point(*parts):
        return pair(*(length - part if flip else part for part, length, flip in zip(parts, lengths, flips)))

    across = [inflow(*vector(f"(1 + t)*sin(2*{y})", f"0.1*sin(4*pi*{y}/3)"), temperature=f"{y}*t"), "outflow"]
    up = [wall(velocity=vector(f"0.3*t*{x}", 0), heat_flux=f"0.01*{x}"), "slip"]
    across, up = pair(*(sides[::-1] if flip else sides for sides, flip in zip((across, up), flips)))
    domain = {"upper": pair(*lengths), "cells": pair(32, 24)}
    heat = {"diffusivity": 0.01, "buoyancy": vector(0.5, 1)}
    body = circle(0.14, *point(0.413, 0.371), temperature=1)
    return box(32, across + up, [body], end=0.02, domain=domain, heat=heat, pressure=TIGHT, time={"step": 0.005})


@pytest.fixture(scope="module")
def upright():
    return solve(turned(False, False, False))


@pytest.mark.parametrize(("swap", "flip_x", "flip_y"), [(0, 1, 1), (1, 0, 0), (1, 1, 1), (0, 1, 0)])
def test_every_type_of_side_acts_alike_on_every_side(upright, swap, flip_x, flip_y):
    result, signs = solve(turned(swap, flip_x, flip_y)), (1 - 2 * flip_x, 1 - 2 * flip_y)
    sources = dict(zip("uv", zip("vu" if swap else "uv", signs))) | {"p": ("p", 1), "temperature": ("temperature", 1)}
    for name, (source, sign) in sources.items():
        back = (result.fields[source].T if swap else result.fields[source])[:: signs[1], :: signs[0]]
        assert largest(sign * back - upright.fields[name]) < 1e-8
    assert result["a.fy" if swap else "a.fx"] * signs[0] == pytest.approx(upright["a.fx"], rel=1e-4)
    assert result[f"{SIDES[2 * swap + flip_x]}.heat_flow"] == pytest.approx(upright["left.heat_flow"], rel=1e-6)


@pytest.mark.parametrize(("top", "profile", "gradient"), [("wall", "y*(0.5 - y)", 2), ("slip", "y*(1 - y)", 2)])
def test_a_parabolic_inflow_passes_through_unchanged(top, profile, gradient):
    case = box((32, 16), (inflow(profile), "outflow", "wall", top), end=0.1, initial={"velocity": [profile, 0]})
    result = solve(case | {"exact": {"velocity": [profile, 0]}, "pressure": TIGHT})
    assert result.errors["velocity"] < 1e-9
    assert largest(result.fields["p"] - 0.01 * gradient * (1 - result.x)) < 1e-9  # zero on the outflow


def test_what_flows_in_flows_out():
    sides, body = (inflow("16*y*(0.5 - y)"), "outflow", "wall", "wall"), circle(0.08, 0.3, 0.24)
    result = solve(box((192, 96), sides, [body], viscosity=0.004, end=0.25))  # 31 cells across
    left = CubicSpline(result.y[:, -1], result.fields["u"][:, -1]).integrate(0, 0.5)
    assert left == pytest.approx(1 / 3, rel=5e-4)


def test_stokes_layer_over_an_oscillating_side():
    u = "exp(-8*y)*cos(1.28*t - 8*y)"
    sides = "periodic", "periodic", wall(velocity=[u, 0]), wall(velocity=[u, 0])
    tables = {"initial": {"velocity": [u, 0]}, "exact": {"velocity": [u, 0]}}
    errors = {n: solve(box((n, n // 2), sides, end=0.3, **tables)).errors for n in (24, 48)}
    assert order(errors, "velocity") > 3.8


def test_vortices_in_a_box_of_slip_sides():
    velocity = ["sin(pi*x)*cos(pi*y)*exp(-0.02*pi**2*t)", "-cos(pi*x)*sin(pi*y)*exp(-0.02*pi**2*t)"]
    exact = {"velocity": velocity, "pressure": "(cos(2*pi*x) + cos(2*pi*y))/4*exp(-0.04*pi**2*t)"}
    errors = {
        n: solve(box(n, ["slip"] * 4, end=0.1, initial={"velocity": velocity}, exact=exact)).errors for n in (24, 48)
    }
    assert min(order(errors, "velocity"), order(errors, "p")) > 3.8


def test_a_force_that_varies_in_time_drives_a_periodic_box():
    result = solve(box(8, PERIODIC, end=2, fluid={"force": ["sin(3*t)", 0.25]}))
    assert largest(result.fields["u"] - (1 - np.cos(6)) / 3) < 1e-5
    assert largest(result.fields["v"] - 0.5) < 1e-12


def test_the_initial_velocity_is_projected():
    """Of the two parts, the second is a gradient."""
    initial = {"velocity": ["sin(2*pi*y) + cos(2*pi*x)", "0.3 + sin(2*pi*y)"]}
    result = solve(box(32, PERIODIC, initial=initial), steps=0)
    assert largest(result.fields["u"] - np.sin(2 * np.pi * result.y)) < 1e-6
    assert largest(result.fields["v"] - 0.3) < 1e-6
