"""Body forces, mean pressure gradients and buoyancy, as the fluid and the bodies in it feel them."""

import numpy as np
import pytest
from flows import PERIODIC, box, circle, largest, on_any_ranks, solve, wall

import pariim

FFT = {"solver": "fft"}
CHANNEL = *PERIODIC[:2], "wall", "wall"


def released(density, **tables):
    case = box(32, bodies=[circle(0.15, density=density, free=["y"])], end=0.03, pressure=FFT, **tables)
    return solve(case, {"time.step": 0.01})


@pytest.mark.parametrize("density", [0.5, 2])
def test_a_force_moves_a_free_body_as_gravity_does(density):
    by_force, by_gravity = (released(density, fluid={key: [0, -1]})["a.vy"] for key in ("force", "gravity"))
    assert by_force == pytest.approx(by_gravity, rel=1e-3)
    assert np.sign(by_force) == np.sign(1 - density)


def test_a_light_body_rises_alike_in_kelvin():
    tables = {"fluid": {"gravity": [0, -10]}, "heat": {"diffusivity": 1e-3, "buoyancy": [0, 2e-3]}}
    celsius, kelvin = (released(0.99, initial={"temperature": each}, **tables)["a.vy"] for each in (0, 293.15))
    assert kelvin == pytest.approx(celsius, rel=1e-6)
    assert kelvin > 0


@on_any_ranks
def test_a_mean_pressure_gradient_drives_poiseuilles_flow(comm):
    fluid, u = {"density": 4, "pressure_gradient": [-3.2, 0]}, "4*y*(1 - y)"
    result = solve(box(16, CHANNEL, viscosity=0.1, end=0.2, fluid=fluid, initial={"velocity": [u, 0]}), comm=comm)
    assert result["energy"] > 0
    assert comm.rank or largest(result.fields["u"] - 4 * result.y * (1 - result.y)) < 1e-8


def test_a_body_feels_the_mean_gradient_by_its_volume():
    """So in the steady state it holds back the whole box, not only the fluid."""
    fluid = {"density": 2, "pressure_gradient": [-3, 0]}
    result = solve(box(32, PERIODIC, [circle(0.25, 0.49, 0.52)], viscosity=1, fluid=fluid, time={"mode": "steady"}))
    assert result["a.fx"] == pytest.approx(3, rel=5e-3)


def test_a_free_body_as_dense_as_the_fluid_is_pushed_along_with_it():
    fluid = {"density": 2, "pressure_gradient": ["-6*t", 0]}
    result = solve(box(24, PERIODIC, [circle(0.2, density=2, free=["x"])], end=0.1, fluid=fluid, pressure=FFT))
    assert result["a.vx"] == pytest.approx(1.5 * 0.1**2, rel=1e-3)


def test_a_gradient_across_walls_is_refused():
    with pytest.raises(pariim.CaseError, match=r"fluid\.pressure_gradient.*periodic"):
        pariim.load(box(16, CHANNEL, fluid={"pressure_gradient": [0, 1]}))


@pytest.mark.parametrize(
    ("fluid", "solid", "key"), [({"conductivity": 0.6}, {}, "solid"), ({}, {"conductivity": 400}, "heat")]
)
def test_a_conductivity_is_given_for_all_or_for_none(fluid, solid, key):
    body, sides = circle(0.3, solid={"diffusivity": 1e-4} | solid), (wall(temperature=1), *CHANNEL[2:], "wall")
    with pytest.raises(pariim.CaseError, match=rf"{key}\.conductivity"):
        pariim.load(box(16, sides, [body], heat={"diffusivity": 1e-7} | fluid))
