"""Temperature against exact solutions."""

import numpy as np
import pytest
from common import manufactured
from flows import PERIODIC, box, circle, largest, order, refine, slab, solve, wall
from mpi4py import MPI

STILL = {"velocity": [0, 0]}
SHORT = {"time.end": 0.03}


def advection(velocity, f, **star):
    star = {"shape": "star", "center": [0.51, 0.52], "points": 5, "temperature": f} | star
    tables = {"initial": {"temperature": f}, "exact": {"temperature": f}, "heat": {"diffusivity": 0}}
    case = box(1, PERIODIC, [star], end=0.5, fluid={"velocity": velocity}, time={"step": "0.1/N"}, **tables)
    return case | {"constants": {"N": 64}, "scheme": {"integrator": "rk4"}, "domain": case["domain"] | SQUARE}


SQUARE = {"cells": ["N", "N"]}
TURNED = "cos(pi*t)*(x - 0.51) + sin(pi*t)*(y - 0.52)", "cos(pi*t)*(y - 0.52) - sin(pi*t)*(x - 0.51)"
ADVECTION = {
    "uniform": (advection([1, 1], "sin(4*pi*(x - t))*cos(4*pi*(y - t))", radius=0.2, amplitude=0.033), 6.8e-5),
    "turning": (
        advection(
            ["pi*(0.52 - y)", "pi*(x - 0.51)"],
            "sin(4*pi*({}))*cos(4*pi*({}))".format(*TURNED),
            radius=0.4,
            amplitude=0.066,
            fluid="inside",
        ),
        9.1e-5,
    ),
}


@pytest.mark.parametrize("name", ADVECTION)
def test_advection_past_a_star_is_of_fifth_order(name):
    assert order(refine(ADVECTION[name][0], (64, 128), {"time.end": 0.1}), "temperature") > 4.5


@pytest.mark.parametrize("variant", ["robust", "published"])
@pytest.mark.parametrize("name", ADVECTION)
def test_advection_past_a_star_is_accurate(name, variant):
    """`expected` is the error of the serial model of the scheme that test_orders.py describes."""
    case, expected = ADVECTION[name]
    assert solve(case, {"scheme.variant": variant}).errors["temperature"] < 2 * expected


@pytest.mark.parametrize("case", [manufactured.given_temperature, manufactured.given_flux])
def test_a_given_temperature_or_flux(case):
    assert order(refine(case(), (48, 96), SHORT), "temperature") > 3.8


@pytest.mark.parametrize(("ratio", "moving"), [(1e-3, False), (1 / 3, False), (1e3, False), (1 / 3, True)])
def test_a_conducting_star(ratio, moving):
    assert order(refine(manufactured.conjugate(ratio, moving), (48, 96), SHORT), "temperature") > 3.8


def cylinder_in_a_gradient(cells, ratio):
    """Steady: T = x (1 + β a²/r²) outside and (1 + β) x inside, with β = (1 − ratio)/(1 + ratio)."""
    beta = (1 - ratio) / (1 + ratio)
    outside, inside = f"(x - 0.51)*(1 + {beta}*0.04/((x - 0.51)**2 + (y - 0.48)**2))", f"{1 + beta}*(x - 0.51)"
    body = circle(0.2, 0.51, 0.48, solid={"diffusivity": 0.01, "conductivity": 2 * ratio, "initial": inside})
    tables = {"initial": {"temperature": outside}, "exact": {"temperature": outside, "solid_temperature": inside}}
    heat = {"diffusivity": 0.01, "conductivity": 2}
    result = solve(box(cells, [wall(temperature=outside)] * 4, [body], end=0.3, fluid=STILL, heat=heat, **tables))
    surface = result.surfaces["a"]
    return result.errors | {"flux": largest(surface["heat_flux"] + 2 * (1 - beta) * surface["nx"])}


@pytest.mark.parametrize("ratio", [0.1, 10])
def test_a_conducting_cylinder_in_a_uniform_gradient(ratio):
    errors = {cells: cylinder_in_a_gradient(cells, ratio) for cells in (40, 80)}
    assert order(errors, "temperature") > 3.8
    assert order(errors, "flux") > 3.5


def heat_gained(cells, x=0.5):
    """In an insulated box with one heat capacity throughout, so that ∫T is conserved."""
    start = "1 + cos(pi*x)*cos(2*pi*y)"
    body, heat = circle(0.2, x, 0.47, solid={"diffusivity": 0.01}), {"diffusivity": 0.01, "buoyancy": [0, 2]}
    result = solve(box(cells, bodies=[body], end=0.1, initial={"temperature": start}, heat=heat))
    return abs(result.fields["temperature"].mean() - 1)


def test_an_insulated_box_keeps_its_heat():
    assert heat_gained(48) < 0.1 * (2 * np.pi / 48) ** 4  # t (kh)⁴


def test_an_insulated_box_keeps_its_heat_to_fourth_order_as_a_body_moves():
    assert heat_gained(64, "0.5 + 0.3*t") < heat_gained(32, "0.5 + 0.3*t") / 2**3.8


def test_a_periodic_box_keeps_its_heat_as_a_body_moves():
    """The error changes sign from grid to grid, so it is held to the size of the scheme's own and shows no order."""

    def gained(cells):
        case = manufactured.rigid()
        case["body"][0]["solid"] = {"diffusivity": 2e-3}
        tables = {"heat": {"diffusivity": 2e-3}, "initial.temperature": "1 + sin(2*pi*x + 1)*cos(2*pi*y)"}
        return abs(solve(case, tables | {"constants.N": cells}).fields["temperature"].mean() - 1)

    assert gained(64) < 0.01 * 0.05 * (2 * np.pi / 64) ** 4  # a hundredth of t (kh)⁴


def test_unlike_materials_settle_at_the_temperature_that_conserves_their_heat():
    """The heat capacity is conductivity / diffusivity: 1 in the fluid and 5 in the solid."""

    def error(cells):
        solid = {"diffusivity": 0.8, "conductivity": 4, "initial": "(1 - ((x - 0.5)**2 + (y - 0.5)**2)/0.09)**4"}
        heat = {"diffusivity": 1, "conductivity": 1}
        case = box(cells, bodies=[circle(0.3, solid=solid)], end=0.6, fluid=STILL, heat=heat)
        area, settled = np.pi * 0.09, solve(case).fields["temperature"]
        return largest(settled / (area / (1 + 4 * area)) - 1)

    coarse = error(24)
    assert coarse < 5e-3
    assert error(48) < coarse / 2**3.5


def test_a_layered_fluid_stays_at_rest_around_a_body_of_its_own_conductivity():
    sides, body = ("wall", "wall", wall(temperature=0), wall(temperature=1)), circle(0.2, solid={"diffusivity": 0.01})
    heat = {"diffusivity": 0.01, "buoyancy": [0, 10]}
    result = solve(box(32, sides, [body], end=1, heat=heat, initial={"temperature": "y"}))
    assert result["max_speed"] < 1e-7
    assert largest(result.fields["temperature"] - result.y) < 1e-7
    assert np.nanstd(result.fields["p"] - 5 * (result.y - 0.5) ** 2) < 1e-6  # buoyant from the mean temperature


def test_buoyancy_drives_the_exact_flow_in_an_upright_slot():
    v = "100*x*(x - 0.5)*(x - 1)/6"
    sides = wall(temperature=0.5), wall(temperature=-0.5), "periodic", "periodic"
    tables = {"initial": {"velocity": [0, v], "temperature": "0.5 - x"}, "exact": {"velocity": [0, v]}}
    result = solve(box(16, sides, end=0.5, heat={"diffusivity": 0.02, "buoyancy": [0, 1]}, **tables))
    assert result.errors["velocity"] < 1e-8


@pytest.mark.parametrize("thickness", [0.31, 0.1], ids=["thick", "two cells"])
def test_heat_passes_a_slab_as_through_resistances_in_series(thickness):
    flux, lower = 1 / (1 - thickness + thickness / 0.1), 0.5 - thickness / 2
    exact = f"1 - {flux}*(y + 9*min(max(y - {lower}, 0), {thickness}))"
    sides = "periodic", "periodic", wall(temperature=1), wall(temperature=0)
    body, heat = (
        slab(2, thickness, solid={"diffusivity": 1, "conductivity": 0.1}),
        {"diffusivity": 1, "conductivity": 1},
    )
    tables = {"initial": {"temperature": exact}, "exact": {"temperature": exact}}
    result = solve(box(20, sides, [body], end=0.05, fluid=STILL, heat=heat, **tables))
    assert result.errors["temperature"] < 1e-8
    assert [result["bottom.heat_flow"], result["top.heat_flow"]] == pytest.approx([flux, -flux])


def test_a_spinning_solid_carries_its_heat_round():
    exact = "(x - 0.5)*cos(3*t) + (y - 0.5)*sin(3*t)"
    turning = {"velocity": ["-3*(y - 0.5)", "3*(x - 0.5)"]}
    body = circle(0.25, angle="3*t", solid={"diffusivity": 1e-3})
    tables = {"initial": {"temperature": exact}, "exact": {"temperature": exact}, "heat": {"diffusivity": 1e-3}}
    result = solve(box(24, [wall(temperature=exact)] * 4, [body], end=0.3, fluid=turning, **tables))
    assert result.errors["temperature"] < 1e-5


def test_an_exact_temperature_may_be_given_for_the_solid_alone():
    case = box(16, bodies=[circle(0.3, solid={"diffusivity": 0.01})], fluid=STILL, heat={"diffusivity": 0.01})
    assert solve(case | {"exact": {"solid_temperature": 2}}).errors == {"temperature": 2}


@pytest.mark.mpi
def test_heat_flows_at_edges_and_across_cuts_are_those_of_one_rank():
    sides = {"type": "inflow", "velocity": [1, 0], "temperature": 0}, "outflow", wall(heat_flux=2), "slip"
    block = slab(0.2, 0.2, 0.7, angle=0.3, solid={"diffusivity": 0.01})
    bodies = circle(0.12, 0.3, temperature=1), block, circle(0.1, 0.52, 0.3, heat_flux=1)
    case = box(32, sides, bodies, end=1, heat={"diffusivity": 0.004}, pressure={"solver": "fft", "tolerance": 1e-12})
    alone, together = (solve(case, comm=comm, steps=2) for comm in (MPI.COMM_SELF, MPI.COMM_WORLD))
    for name in ("a.heat_flow", "b.heat_flow", "left.heat_flow"):
        assert together.history[name] == pytest.approx(alone.history[name], rel=1e-8, abs=1e-11), name
