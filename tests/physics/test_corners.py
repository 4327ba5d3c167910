"""The flow sees a corner where it is. Without the wedge's own flows, these forces are 3 to 8% off."""

import numpy as np
import pytest
from common.edges import SHAPES
from flows import box, inflow, on_any_ranks, slab, solve

from pariim.physics.wedge_flows import wedge_flows


@pytest.mark.parametrize("degrees", [120, 128.8, 135, 160])
def test_wedge_flows_solve_stokes_equations_and_stick_to_the_faces(degrees):
    alpha, h = np.radians(degrees), 1e-3
    assert np.abs(wedge_flows(2 * np.exp(1j * alpha * np.array([-1, 1])), alpha)[0]).max() < 1e-9
    u, p = (each.T for each in wedge_flows(0.7 + 0.9j + h * np.array([0, 1, -1, 1j, -1j]), alpha))
    assert (u[1:].sum(0) - 4 * u[0]) / h**2 == pytest.approx((p[1] - p[2] + 1j * (p[3] - p[4])) / (2 * h), abs=1e-4)
    assert ((u[1] - u[2]).real + (u[3] - u[4]).imag) / h == pytest.approx(0, abs=1e-4)


def test_the_flow_round_a_right_angle_has_the_exponents_of_dean_and_montagnon():
    near, far = np.abs(wedge_flows(np.array([1, np.e]) * np.exp(0.5j), 3 * np.pi / 4)[0][:2]).T
    assert np.log(far / near) == pytest.approx([0.5445, 0.9085], abs=1e-4)


@on_any_ranks
def test_a_square_on_a_uniform_grid_has_ngsolves_force(comm):
    assert SHAPES["square"].errors(solve(SHAPES["square"].case(22, (0.012, -0.02)), comm=comm))[0] < 0.01


def test_so_has_a_wedge():
    assert SHAPES["wedge"].errors(solve(SHAPES["wedge"].case(22, (-0.017, 0.008))))[0] < 0.015


def test_a_followed_square_has_the_same_corners_as_a_fixed_one():
    def run(speed, x, follow):
        sides, start = (inflow(speed), "outflow", "slip", "slip"), {"velocity": [speed, 0]}
        case = box(40, sides, [slab(0.3, 0.3, x, 0.52, angle=0.3)], viscosity=0.02, end=0.05, initial=start)
        return solve(case, {"domain.follow": follow, "pressure.tolerance": 1e-11, "time.step": 0.0025})

    assert run(0, "0.4 - t", "a")["a.fx"] == pytest.approx(run(1, 0.4, None)["a.fx"], rel=1e-6)
