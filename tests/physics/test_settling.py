"""A run stops, and calls its statistics settled, only on a state that lasts."""

import numpy as np
import pytest
from flows import PERIODIC, WALLS, box, circle, inflow, largest, on_any_ranks, solve, wall
from mpi4py import MPI

import pariim

FFT = {"solver": "fft"}


@pytest.mark.parametrize("lid", ["min(max(t - 3, 0), 1)", "(1 + tanh(4*(t - 4)))/2"], ids=["ramp", "tanh"])
def test_no_steady_stop_before_a_late_ramp(lid):
    """It ends in plane Couette flow."""
    sides = *PERIODIC[:2], "wall", wall(velocity=[lid, 0])
    result = solve(box(8, sides, viscosity=0.3, end=40, time={"steady": 1e-3}, pressure=FFT))
    assert 4 < result["time"] < 40
    assert largest(result.fields["u"] - result.y) < 1e-3


def heated_from_below(rayleigh, comm=MPI.COMM_SELF):
    """Between slip walls, rolls of this width set in at 27π⁴/4 = 658."""
    sides = "slip", "slip", {"type": "slip", "temperature": 1}, {"type": "slip", "temperature": 0}
    heat = {"diffusivity": 1, "buoyancy": [0, rayleigh]}
    case = box((14, 10), sides, viscosity=1, end=20, heat=heat, initial={"temperature": "1 - y"}, pressure=FFT)
    case["domain"]["upper"], case["time"] = [1.4, 1], {"end": 20, "steady": 1e-2, "tolerance": 1e-4}
    return solve(case, comm=comm)


@on_any_ranks
def test_no_steady_stop_on_conduction_that_the_flow_then_leaves(comm):
    """At twice the critical Rayleigh number the first term of Malkus and Veronis's series gives Nu = 2."""
    result = heated_from_below(1315, comm)
    assert result["time"] < 20
    assert result["bottom.heat_flow"] / 1.4 == pytest.approx(2, rel=0.1)


def test_conduction_that_lasts_is_steady():
    result = heated_from_below(500)
    assert result["time"] < 1
    assert result["max_speed"] < 1e-6


def wake(**initial):
    stream = inflow(1), "outflow", "slip", "slip"
    tables = {"initial": {"velocity": [1, 0]} | initial, "output": {"statistics_from": 10}, "pressure": FFT}
    return box((48, 32), stream, [circle(0.1, 0.3, 1 / 3)], viscosity=0.002, end=12, **tables)


def test_a_symmetric_wake_that_is_to_be_averaged_is_disturbed_unless_that_is_declined():
    kicked, declined = (solve(wake(**initial), steps=3) for initial in ({}, {"disturbance": 0}))
    assert abs(kicked["a.fy"]) > 0.01 * abs(kicked["a.fx"])
    assert abs(declined["a.fy"]) < 1e-4 * abs(declined["a.fx"])
    assert abs(solve(wake(), {"output.statistics_from": None}, steps=3)["a.fy"]) < 1e-4 * abs(declined["a.fx"])


def swinging(**output):
    """u = sin(2πt + 1) − sin 1"""
    tables = {"fluid": {"force": ["2*pi*cos(2*pi*t + 1)", 0]}, "output": {"statistics_from": 0.6} | output}
    return box(8, PERIODIC, [], [(0.5, 0.5)], end=5, pressure=FFT, **tables)


def statistics_of(case, column, comm=MPI.COMM_SELF, **keys):
    until = keys.pop("until", None)
    with pariim.Simulation(case, comm, notify=len, **keys) as run:
        return run.run(until=until)["statistics"][column]


def test_statistics_take_every_step_and_whole_periods_whatever_the_history_keeps():
    found = statistics_of(swinging(history_every=0.7), "p0.u")
    assert found["frequency"] == pytest.approx(1, rel=1e-3)
    assert [found[key] + np.sin(1) for key in ("mean", "min", "max")] == pytest.approx([0, -1, 1], abs=5e-3)
    assert found["settled"]


def test_a_resumed_run_has_the_statistics_of_the_unbroken_one(tmp_path):
    case = swinging(history_every=0.7)
    statistics_of(case, "p0.u", output=tmp_path, until=2.8)
    assert statistics_of(case, "p0.u", output=tmp_path, resume=True) == pytest.approx(statistics_of(case, "p0.u"))


@pytest.mark.parametrize(("push", "has_settled"), [("1", True), ("1 + t", False)])
def test_forces_that_still_change_are_warned_of(push, has_settled):
    tables = {"fluid": {"force": [0, push]}, "output": {"statistics_from": 0.1}, "pressure": FFT}
    with pariim.Simulation(box(24, WALLS, [circle(0.25)], end=0.3, **tables), MPI.COMM_SELF, notify=len) as run:
        summary = run.run()
    assert summary["statistics"]["a.fy"]["settled"] == has_settled
    assert any("have not settled" in warning for warning in summary["warnings"]) != has_settled


def test_the_impulse_of_a_jump_in_speed_counts_in_the_mean_force():
    """A cylinder is jerked in a periodic box. Rayleigh's formula for a square array gives its added mass."""
    body = circle(0.2, "0.5 + max(t - 0.05, 0)")
    case = box(32, PERIODIC, [body], end=0.06, viscosity=1e-3, output={"statistics_from": 0.01}, pressure=FFT)
    share = np.pi * 0.2**2
    found = statistics_of(pariim.load(case, {"domain.follow": "a"}), "a.fx")
    assert -found["mean"] * 0.05 == pytest.approx(share * (1 - share) / (1 + share), rel=0.1)
