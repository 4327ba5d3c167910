"""Forces, surface values and heat flows, with their signs."""

import numpy as np
import pytest
from flows import PERIODIC, box, circle, inflow, largest, order, slab, solve, wall

STILL = {"velocity": [0, 0]}
ELLIPSE = {"shape": "ellipse", "semi_axes": [0.25, 0.15], "center": [0.49, 0.52], "angle": 0.4}


def test_archimedes_force_and_its_torque_about_the_center():
    body = ELLIPSE | {"center": [0.42, 0.5], "offset": [0.1, 0]}
    tables = {"fluid": {"force": [0, -10], "density": 3}, "output": {"reference": {"length": 0.5, "speed": 2}}}
    result, lift = solve(box(40, bodies=[body], **tables)), 30 * np.pi * 0.25 * 0.15
    assert [result["a.fx"], result["a.fy"], result["a.fy_pressure"]] == pytest.approx([0, lift, lift], abs=1e-6)
    assert result["a.torque"] == pytest.approx(lift * 0.1 * np.cos(0.4), rel=1e-6)
    assert [result["a.cd"], result["a.cl"]] == pytest.approx([0, lift / 3], abs=1e-6)


def stokes_flow(**keys):
    """u = (y², x²) has the stress 2 μ (x + y) off the diagonal; a force balances its inertia, so p = 2 μ (x + y)."""
    velocity, fluid = ["y**2", "x**2"], {"force": ["2*x**2*y", "2*x*y**2"], "density": 2}
    body = circle(0.2, 0.5, 0.5, wall_velocity=velocity, **keys)
    return box(32, [inflow(*velocity)] * 4, [body], [(0.9, 0.8)], 0.05, fluid=fluid, initial={"velocity": velocity})


@pytest.mark.parametrize("fluid", ["outside", "inside"])
def test_surface_values_follow_the_conventions(fluid):
    surface = solve(stokes_flow(angle=1, fluid=fluid) | {"probe": []}, steps=0).surfaces["a"]
    angle, into_fluid = 1 + surface["arc"] / 0.2, 1 if fluid == "outside" else -1
    x, y = 0.5 + 0.2 * np.cos(angle), 0.5 + 0.2 * np.sin(angle)
    assert (np.diff(surface["arc"]) > 0).all()
    expected = {"x": x, "y": y, "nx": into_fluid * np.cos(angle), "ny": into_fluid * np.sin(angle)}
    expected |= {"vorticity": 2 * (x - y), "shear": into_fluid * 0.2 * (x + y) * np.cos(2 * angle)}
    for name, values in expected.items():
        assert surface[name] == pytest.approx(values, abs=1e-6), name
    assert np.ptp(surface["p"] - 0.2 * (x + y)) < 1e-6


def test_the_parts_of_the_force_and_every_pressure_include_the_density():
    result, part = solve(stokes_flow(), steps=0), 0.2 * np.pi * 0.04
    for axis in "xy":
        assert [result[f"a.f{axis}_viscous"], result[f"a.f{axis}_pressure"]] == pytest.approx([part, -part], rel=1e-6)
    assert largest(result.fields["p"] - 0.2 * (result.x + result.y - 1)) < 1e-6
    assert result["p0.p"] == pytest.approx(0.2 * 0.7, abs=1e-6)
    assert largest(result.fields["vorticity"] - 2 * (result.x - result.y)) < 1e-6


def test_fields_inside_a_body_hold_its_motion_and_nothing_else():
    result = solve(box(24, PERIODIC, [circle(0.25, "0.5 + t", angle="2*t")], heat={"diffusivity": 1}), steps=0)
    inside = np.hypot(result.x - 0.5, result.y - 0.5) < 0.25
    assert (result.fields["fluid"] == ~inside).all()
    assert result.fields["u"][inside] == pytest.approx(1 - 2 * (result.y[inside] - 0.5))
    for name in ("p", "vorticity", "temperature"):
        assert (np.isnan(result.fields[name]) == inside).all()


def test_energy_and_enstrophy_inside_a_circle():
    """u_θ = r (1 + r²), so ω = 2 + 4 r²."""
    r2, a = "((x - 0.51)**2 + (y - 0.48)**2)", 0.4
    fluid = {"velocity": [f"(0.48 - y)*(1 + {r2})", f"(x - 0.51)*(1 + {r2})"]}
    exact = {
        "energy": np.pi * (a**4 / 4 + a**6 / 3 + a**8 / 8),
        "enstrophy": np.pi * (2 * a**2 + 4 * a**4 + 8 * a**6 / 3),
    }
    for cells in (24, 48, 96):
        case = box(cells, bodies=[circle(a, 0.51, 0.48, fluid="inside")], fluid=fluid, heat={"diffusivity": 0})
        result = solve(case, steps=0)
        for name, value in exact.items():
            assert result[name] == pytest.approx(value, rel=(a * cells) ** -3)  # a plain sum errs as the power -1.5


def test_energy_and_enstrophy_in_a_box():
    result = solve(box(24, fluid={"velocity": ["y**2", "x"]}, heat={"diffusivity": 0}), steps=0)
    assert [result["energy"], result["enstrophy"]] == pytest.approx([4 / 15, 1 / 6], rel=1e-5)


def conduction(cells, sides, bodies, temperature):
    heat = {"diffusivity": 0.01, "conductivity": 3}
    return solve(box(cells, sides, bodies, fluid=STILL, heat=heat, initial={"temperature": temperature}), steps=0)


def test_what_a_hot_cylinder_gives_off_leaves_through_the_sides():
    temperature, errors = "-log((x - 0.5)**2 + (y - 0.5)**2)/2", {}
    for cells in (48, 96):
        result = conduction(
            cells, [wall(temperature=temperature)] * 4, [circle(0.2, temperature="-log(0.2)")], temperature
        )
        errors[cells] = {"body": abs(result["a.heat_flow"] / (6 * np.pi) - 1)}
        errors[cells]["side"] = abs(result["top.heat_flow"] / (-1.5 * np.pi) - 1)
    assert min(order(errors, "body"), order(errors, "side")) > 3.5
    assert result["a.mean_temperature"] == pytest.approx(-np.log(0.2))


def test_a_given_flux_counts_into_the_fluid():
    sides = wall(heat_flux="y**2"), "wall", "wall", wall(heat_flux=-2)
    result = conduction(32, sides, [circle(0.2, heat_flux=5)], 0)
    flows = [result[f"{name}.heat_flow"] for name in ("left", "right", "top", "a")]
    assert flows == pytest.approx([1 / 3, 0, -2, 2 * np.pi], abs=1e-6)
    assert result["a.mean_temperature"] > 0


@pytest.mark.parametrize("solid", [None, {"diffusivity": 0.01, "conductivity": 9}], ids=["insulating", "conducting"])
def test_a_side_that_a_body_partly_covers(solid):
    sides = "wall", "wall", wall(temperature=1), wall(temperature=0)
    result = conduction(32, sides, [slab(0.237, 2, x=0.41, solid=solid)], "1 - y")
    assert result["bottom.heat_flow"] == pytest.approx(3 * (1 - 0.237) + (9 * 0.237 if solid else 0))
