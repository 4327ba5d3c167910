"""Flow and heat round bodies in three dimensions."""

import numpy as np
import pytest
from common import manufactured_3d
from common.gaps import speeds
from common.placements_3d import placement
from common.spectra import CONDITIONS, growth
from flows import box, circle, inflow, on_any_ranks, order, refine, solve
from spaces import ASLANT, cube

FFT = {"pressure.solver": "fft"}
BALL = {"shape": "sphere", "radius": 0.45} | ASLANT


def test_the_order_round_a_fixed_ellipsoid():
    errors = refine(manufactured_3d.swept(), (20, 40), {"time.end": 0.01})
    assert min(order(errors, name) for name in ("u", "v", "w", "p", "wall_p")) > 3.7


def test_the_order_round_an_ellipsoid_that_tumbles():
    errors = refine(manufactured_3d.swept(moves=True), (20, 30), {"time.end": 0.006})
    assert min(order(errors, name) for name in ("u", "v", "w", "p", "wall_p")) > 3.7


def test_the_order_at_a_conducting_ellipsoid():
    assert order(refine(manufactured_3d.conjugate(), (20, 40), {"time.end": 0.01}), "temperature") > 3.7


def test_a_cylinder_without_end_has_the_forces_of_a_circle():
    """The fits differ, so the two agree only to the truncation error."""
    sides, body = (inflow("1 + y"), "outflow", "slip", "wall"), circle(0.21, 0.4, 0.36, angle="3*t")
    flat = box((40, 32), sides, [body], viscosity=0.05, end=0.02, pressure={"solver": "fft"})
    deep = {"domain.lower": [0, 0, 0], "domain.upper": [1, 0.8, 0.2], "domain.cells": [40, 32, 8]}
    deep |= {"boundary.back": "periodic", "boundary.front": "periodic", "boundary.left.velocity": ["1 + y", 0, 0]}
    plane, space = solve(flat), solve(flat, deep | {"body.a.center": [0.4, 0.36, 0.1]})
    force = np.hypot(plane["a.fx"], plane["a.fy"])
    for name, twin, lever in ("fx", "fx", 1), ("fy", "fy", 1), ("torque", "torque_z", 0.21):
        assert space[f"a.{twin}"] / 0.2 == pytest.approx(plane[f"a.{name}"], abs=0.005 * force * lever)


def test_the_torque_on_a_sphere_that_spins_in_a_shell():
    """In creeping flow it is 8π ν Ω a³ b³ / (b³ − a³). On as few cells, a circle in a ring is 1.6% off."""
    shell = {"shape": "sphere", "radius": 0.95, "center": BALL["center"], "fluid": "inside"}
    result = solve(cube(BALL | {"angle": "0.01*t"}, shell, time={"mode": "steady"}), FFT)
    expected = 8 * np.pi * 0.1 * 0.01 / (0.45**-3 - 0.95**-3) * np.array([1, 2, 3]) / np.sqrt(14)
    for body, sign in ("b0", -1), ("b1", 1):
        assert [result[f"{body}.torque_{axis}"] for axis in "xyz"] == pytest.approx(sign * expected, rel=0.016)
    assert result.history["pressure_iterations"].sum() < 100


def test_a_block_with_sharp_edges_carries_all_the_force_on_the_fluid():
    block = {"shape": "box", "size": [0.8, 0.7, 0.6]} | ASLANT
    case = cube(block, periodic="xyz", fluid={"viscosity": 1, "force": [1, 0, 0]}, time={"mode": "steady"})
    assert solve(case, FFT)["b0.fx"] == pytest.approx(8 - 0.8 * 0.7 * 0.6, rel=0.02)


def test_a_blown_sphere_delivers_the_integral_of_its_velocity():
    """The formula's divergence is 3."""
    body = BALL | {"radius": 0.3, "wall_velocity": ["x - 0.1", "y", "z + 0.05"]}
    result = solve(cube(body, cells=32, fluid={"viscosity": 0.02}), FFT | {"boundary.right": "outflow"}, steps=8)
    assert result["right.flux"] == pytest.approx(-4 * np.pi * 0.3**3, rel=5e-3)


@pytest.mark.parametrize("seed", [2, 3])
def test_diffusion_is_stable_in_gaps(seed):
    assert growth(placement(seed)[2], CONDITIONS["given value"]) < 0


@on_any_ranks
def test_the_steady_search_finds_the_state_that_marching_keeps(comm):
    """With heat, on cells enough for two levels of multigrid."""
    sides = {"boundary.left.temperature": 1, "boundary.right.temperature": 0, "boundary.top.velocity": [1, 0, 0.5]}
    case = cube(cells=12, fluid={"viscosity": 1}, heat={"diffusivity": 1, "buoyancy": [0, 5, 0]})
    found = solve(case, FFT | sides | {"time": {"mode": "steady"}}, comm)
    marched = solve(case, FFT | sides | {"time.end": 6})
    assert found["left.heat_flow"] == pytest.approx(marched["left.heat_flow"], rel=1e-5)
    assert found["energy"] == pytest.approx(marched["energy"], rel=1e-4)
    assert found.history["pressure_iterations"].sum() < 100


def test_a_post_that_leans_into_a_side_keeps_a_stream_tame():
    """The side cuts a fit's nodes short, so that its second ghost would magnify them 2,000 times."""
    assert speeds(placement(11)[2], 0.08, 12).max() < 2
