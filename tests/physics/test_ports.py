"""Flow rates, ports, Windkessels, a bulk velocity, and the columns of the sides."""

import numpy as np
import pytest
from common.ducts import DRAG, PIPE, duct
from flows import PERIODIC, box, circle, on_any_ranks, slab, solve, wall
from scipy.linalg import expm

import pariim

STEADY = {"time": {"mode": "steady"}}
OUT = {"type": "outflow"}
# Two channels side by side, whose walls lie between the nodes.
WIDE, NARROW = 0.39, 0.27
SPLIT = [slab(2, 1 - WIDE - NARROW, y=(WIDE + 1 - NARROW) / 2)]


def ports(**keys):
    places = {"a_in": [0, 0.2], "b_in": [0, 0.9], "a_out": [1, 0.2], "b_out": [1, 0.9]}
    return {"port": [{"name": name, "position": at} | keys.get(name, {}) for name, at in places.items()]}


def test_a_flow_rate_is_developed_from_the_inlet_on_and_the_walls_bear_the_pressure_drop(tmp_path):
    case = duct(12, ndim=2, along=12, fluid={"density": 2}, boundary={"top": "slip"})
    with pariim.Simulation(case, output=tmp_path) as run:
        last = run.run()["last"]
    assert (last["left.flux"], last["left.pressure"], last["right.pressure"]) == pytest.approx((1, 6, 0), abs=1e-3)
    assert (last["bottom.fx"], last["bottom.fy"]) == pytest.approx((6, -3), rel=1e-3) and "top.fx" not in last
    snapshot = pariim.read(tmp_path).snapshots[-1]
    assert snapshot.sides["bottom"]["shear"] == pytest.approx(6, rel=2e-3) and snapshot.moment == "steady state"


@on_any_ranks
def test_a_flow_rate_into_a_pipe_through_an_upper_side(comm):
    sides = {"right": {"type": "inflow", "flow_rate": 1}, "left": "outflow"}
    found = solve(duct(10, PIPE, boundary=sides), comm=comm)
    assert found["right.flux"] == pytest.approx(1, rel=1e-9)
    assert found["right.pressure"] == pytest.approx(0.8 * DRAG["round"], rel=0.002)


@on_any_ranks
def test_the_inlets_of_a_side_share_its_flow_rate_under_one_gradient(comm):
    sides = {"type": "inflow", "flow_rate": 0.01}, "outflow", "wall", "wall"
    found, cubes = solve(box(24, sides, SPLIT, **STEADY) | ports(), comm=comm), np.array([WIDE, NARROW]) ** 3
    assert [found["a_in.flux"], found["b_in.flux"]] == pytest.approx(0.01 * cubes / cubes.sum(), rel=1e-4)
    assert found["a_out.flux"] + found["b_out.flux"] == pytest.approx(-0.01, rel=1e-3)
    assert [found["a_in.pressure"], found["b_in.pressure"]] == pytest.approx([12e-4 / cubes.sum()] * 2, rel=2e-3)


@on_any_ranks
def test_ports_of_other_types_than_their_sides(comm):
    """One channel flows to the right, and the other back."""
    own = {
        "a_in": {"type": "inflow", "flow_rate": 0.01, "temperature": 3},
        "b_in": {"type": "outflow", "pressure": 5},
        "b_out": {"type": "open", "pressure": 5.1, "temperature": 7},
    }
    tables = {"heat": {"diffusivity": 1, "conductivity": 2}, "pressure": {"solver": "fft"}}
    tables["initial"] = {"temperature": "where(y < 0.5, 3, 7)"}
    case = box(24, ("wall", "outflow", "wall", "wall"), SPLIT, [(0, WIDE / 2)], 1, 0.15, **tables) | ports(**own)
    alone = solve(case, {"pressure.solver": "direct"}, steps=2)
    assert solve(case, comm=comm, steps=2)["a_out.flux"] == pytest.approx(alone["a_out.flux"], rel=1e-4)
    found = solve(case, STEADY, comm=comm)
    assert (found["a_in.pressure"], found["p0.u"]) == pytest.approx((0.12 / WIDE**3, 0.015 / WIDE), rel=2e-3)
    assert found["b_in.flux"] == pytest.approx(-0.1 * NARROW**3 / 12, rel=2e-3)
    assert (found["a_out.temperature"], found["b_in.temperature"]) == pytest.approx((3, 7), abs=1e-3)


@on_any_ranks
def test_ports_in_space(comm):
    """A plate parts a duct with slip sides into two channels, which the right side's ports lead to other pressures."""
    own = {"name": "a", "position": [0.5, 0.1, 0]}, {"name": "b", "position": [0.5, 0.8, 0], "resistance": 100}
    case = duct(16, boundary={"back": "slip", "front": "slip", "left": {"type": "open", "pressure": 1}})
    case["domain"] |= {"lower": [0, 0, -0.25], "upper": [0.5, 1, 0.25], "cells": [8, 16, 8]}
    plate = {"name": "plate", "shape": "box", "size": [2, 0.2, 2], "center": [0, 0.51, 0]}
    found = solve(case | {"body": [plate], "port": list(own)}, comm=comm)
    assert [found["a.flux"], found["b.flux"]] == pytest.approx(-1 / (12 / np.array([0.41, 0.39]) ** 3 + [0, 100]), 2e-3)
    assert found["b.pressure"] == pytest.approx(-100 * found["b.flux"], rel=1e-3)


def test_a_windkessel_follows_its_exact_response_and_is_resumed(tmp_path):
    outlet = OUT | {"pressure": 2, "resistance": 3, "compliance": 0.02, "distal_resistance": 10, "initial_pressure": 4}
    sides = {"type": "inflow", "flow_rate": "0.05*sin(5*t)**2"}, outlet, "slip", "slip"
    for until in (0.3, 1):
        case = box(8, sides, end=1, fluid={"density": 3})
        with pariim.Simulation(case, output=tmp_path, resume=True, notify=len) as run:
            run.run(until=until)
    t = run.history["time"]
    stored = 0.25 - 0.05 * (np.cos(10 * t) + 2 * np.sin(10 * t)) + 1.8 * np.exp(-5 * t)
    assert run.history["right.pressure"] == pytest.approx(2 + 0.15 * np.sin(5 * t) ** 2 + stored, rel=5e-4)


@on_any_ranks
def test_a_compliance_swings_against_the_fluid_s_inertia(comm):
    outlet = OUT | {"resistance": 1, "compliance": 0.01, "distal_resistance": 50, "initial_pressure": 0.01}
    found = solve(box(16, (outlet, "outflow", "slip", "slip"), end=0.6), comm=comm).history
    exact = [expm(t * np.array([[-1, 1], [-100, -2]]))[0, 1] * 0.01 for t in found["time"]]
    assert found["left.flux"] == pytest.approx(exact, abs=0.005 * max(exact))


@pytest.mark.parametrize("times", [0, 30, 1000])
@pytest.mark.parametrize("time", [{"end": 0.06}, {"mode": "steady"}], ids=["marched", "sought"])
def test_resistances_part_a_flow_however_large_they_are(times, time):
    ducts = 12 / np.array([WIDE, NARROW]) ** 3
    own = {"a_out": {"resistance": times * ducts[0]}, "b_out": {"distal_resistance": times * ducts[1] / 2}}
    sides = {"type": "open", "pressure": 1}, "outflow", "wall", "wall"
    flows = 1 / (ducts * [1 + times, 1 + times / 2])
    a, b = 6 * flows / np.array([WIDE, NARROW]) ** 3
    profiles = f"where(y < 0.5, {a}*y*({WIDE} - y), {b}*(1 - y)*(y - 1 + {NARROW}))"
    case = box(24, sides, SPLIT, viscosity=1, initial={"velocity": [f"1.1*{profiles}", 0]}) | ports(**own)
    found = solve(case | {"time": time}, steps=25 if times else None)
    assert [-found["a_out.flux"], -found["b_out.flux"]] == pytest.approx(flows, rel=0.003)


@on_any_ranks
def test_a_bulk_velocity_in_a_square_duct(comm):
    case = duct(12, fluid={"bulk_velocity": [1, 0, 0]}, boundary={"left": "periodic", "right": "periodic"})
    assert -2 * solve(case, comm=comm)["pressure_gradient_x"] == pytest.approx(56.908, rel=0.002)


def test_a_bulk_velocity_that_swings_and_jumps_needs_the_impulse():
    fluid = {"bulk_velocity": ["1 + sin(9*t) + (t > 0.1)", -1], "density": 2}
    with pariim.Simulation(box(8, PERIODIC, end=0.2, fluid=fluid, output={"statistics_from": 0}), notify=len) as run:
        mean, t = run.run()["statistics"]["pressure_gradient_x"]["mean"], run.history["time"]
    assert run.history["pressure_gradient_x"] == pytest.approx(-18 * np.cos(9 * t), abs=0.01)
    assert run.history["bottom.flux"] == pytest.approx(-1) and 0.2 * mean == pytest.approx(-2 * np.sin(1.8) - 2, 0.005)


def test_the_drag_of_an_array_balances_the_gradient():
    """Sangani and Acrivos give F/μU = 51.53 for a square array that fills a fifth."""
    case = box(40, PERIODIC, [circle(np.sqrt(0.2 / np.pi), 0.51)], viscosity=0.2, fluid={"bulk_velocity": [1e-3, 0]})
    sought, marched = solve(case, STEADY), solve(case, {"time.end": 1}, steps=5)
    assert (-sought["pressure_gradient_x"], sought["a.fx"]) == pytest.approx([51.53 * 0.2e-3] * 2, rel=0.005)
    assert sought["left.flux"] == pytest.approx(1e-3, rel=2e-4)
    assert marched["left.flux"] == pytest.approx(1e-3, rel=0.005)  # the first layer is thinner than a cell


def test_a_free_body_as_heavy_as_the_fluid_goes_along_with_it():
    body = circle(0.2, density=1, free={"x": {"velocity": 0.5}})
    found = solve(box(24, PERIODIC, [body], end=0.1, fluid={"bulk_velocity": ["0.5 + t", 0]}))
    assert (found["a.vx"], found["pressure_gradient_x"]) == pytest.approx((0.6, -1), rel=0.01)


@on_any_ranks
def test_an_outlet_carries_away_the_heat_of_a_conducting_body(comm):
    sink = circle(0.1, 0.3, 0.25, solid={"diffusivity": 0.1, "conductivity": 0.4, "source": 5})
    sides = {"type": "inflow", "flow_rate": 0.5, "temperature": 300}, "outflow", "wall", "wall"
    tables = {"heat": {"diffusivity": 0.02, "conductivity": 0.06}, "initial": {"temperature": 300}}
    case = box((40, 20), sides, [sink], viscosity=0.05, **tables, **STEADY)
    found, power = solve(case, comm=comm), 0.2 * np.pi
    assert -found["right.heat_carried"] - found["left.heat_flow"] == pytest.approx(power, rel=0.005)
    assert found["right.heat_carried"] == pytest.approx(3 * found["right.flux"] * (found["right.temperature"] - 300))
    assert found["a.max_temperature"] - found["a.mean_temperature"] >= 0.95 * 5 * 0.1**2 / 0.4


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"port.a_in.position": [0.5, 0.5]}, "port.a_in.position: .* lies on no side"),
        ({"port.a_in.position": [0, 0.55]}, "no fluid touches the side"),
        ({"port.b_in.position": [0, 0.1]}, "the same opening as port.a_in"),
        ({"port.a_in.name": "top"}, "port.top: a side, a body or a probe has this name"),
        ({"port.a_in.resistance": 1}, 'port.a_in.resistance: .* use "outflow"'),
        ({"port.a_in.type": "inflow"}, "port.a_in.velocity: is missing.*or give a flow_rate"),
        ({"port.a_in.temperature": 1}, "port.a_in.flow_rate: is missing"),
        ({"port.a_in.type": "wall", "port.b_in.type": "wall"}, "boundary.left.flow_rate: no inlet is left"),
        ({"port.a_out.compliance": 1}, "port.a_out.distal_resistance: is missing"),
        ({"boundary.left.velocity": [1, 0]}, "both velocity and flow_rate"),
        ({"boundary.right": wall()}, "enters and has nowhere to go"),
        ({"fluid.bulk_velocity": [1, 0]}, "x is not one"),
        (
            {
                "port": None,
                "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "periodic"),
                "fluid.bulk_velocity": [1, 1],
            },
            "no way along this axis",
        ),
    ],
)
def test_faults(overrides, message):
    sides = {"type": "inflow", "flow_rate": 1}, "outflow", "wall", "wall"
    with pytest.raises(pariim.CaseError, match=message):
        solve(box(24, sides, SPLIT) | ports(), overrides)
