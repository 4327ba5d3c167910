"""Probes read smooth fields at the scheme's order wherever they stand."""

import numpy as np
import pytest
from common import manufactured
from flows import PERIODIC, box, circle, order, slab, solve

STILL = {"fluid": {"velocity": [0, 0]}, "heat": {"diffusivity": 0.01}}


def readings(result, name, count):
    return np.array([result[f"p{number}.{name}"] for number in range(count)])


def test_probes_on_next_to_and_far_from_a_wall():
    angles, distances = np.meshgrid(np.arange(7) * 0.9, [0, 1e-9, 0.003, 0.011, 0.04, 0.3])
    x, y = ((0.2 + distances) * np.array([np.cos(angles), np.sin(angles)])).reshape(2, -1) + 0.5
    case = manufactured.swept() | {"body": [circle(0.2, name="a", wall_velocity=["u", "v"])]}
    case["probe"] = box(1, probes=zip(x, y))["probe"]

    def errors(cells):
        result = solve(case, {"constants.N": cells}, steps=0)
        u = readings(result, "u", len(x)) - 0.7 - np.cos(2 * np.pi * x) * np.sin(2 * np.pi * y)
        p = readings(result, "p", len(x)) + (np.cos(4 * np.pi * x) + np.cos(4 * np.pi * y)) / 4
        return {"u": np.abs(u).max(), "p": np.ptp(p)}

    found = {cells: errors(cells) for cells in (48, 96)}
    assert found[96]["u"] < 1e-6
    assert min(order(found, "u"), order(found, "p")) > 3.8


def test_probes_on_the_sides_and_in_the_corners():
    x, y = np.array([[0, 1, 0.3, 1, 0.02], [0, 1, 0, 0.6, 0.99]])
    result = solve(box(24, probes=zip(x, y), initial={"temperature": "x**3 - x*y**2"}, **STILL), steps=0)
    assert readings(result, "temperature", 5) == pytest.approx(x**3 - x * y**2, abs=1e-10)


def test_probes_where_a_body_meets_a_side():
    x, y = np.array([[0.295, 0.3, 0.27, 0.72], [0, 0.01, 0.03, 0]])
    case = box(32, bodies=[circle(0.2, 0.5, 0)], probes=zip(x, y), initial={"temperature": "x + 2*y"}, **STILL)
    assert readings(solve(case, steps=0), "temperature", 4) == pytest.approx(x + 2 * y, abs=1e-10)


def test_a_probe_in_a_body_reads_its_motion_and_no_pressure():
    body = circle(0.25, "0.95 + 0.5*t", 0.5, angle="2*t")
    result = solve(box(32, PERIODIC, [body], [(0.05, 0.6), (0.199, 0.5)], heat={"diffusivity": 0.01}), steps=0)
    assert readings(result, "u", 2) == pytest.approx([0.5 - 0.2, 0.5])
    assert readings(result, "v", 2) == pytest.approx([0.2, 0.498])
    assert np.isnan([readings(result, "p", 2), readings(result, "temperature", 2)]).all()


def test_a_probe_reads_its_own_side_of_a_jump():
    x = np.array([0.5, 0.749, 0.751])
    body = circle(0.25, solid={"diffusivity": 0.01, "initial": "5 + x**2"})
    case = box(32, bodies=[body], probes=zip(x, [0.5] * 3), initial={"temperature": "-x"}, **STILL)
    assert readings(solve(case, steps=0), "temperature", 3) == pytest.approx(np.where(x < 0.75, 5 + x**2, -x))


def test_a_probe_reads_its_own_side_of_a_wall_thinner_than_a_cell():
    y = np.array([0.49, 0.504, 0.511, 0.53])
    initial = {"temperature": "where(y > 0.5075, y, -y)"}
    case = box(24, bodies=[slab(2, 0.005, y=0.5075)], probes=zip([0.4] * 4, y), initial=initial, **STILL)
    assert readings(solve(case, steps=0), "temperature", 4) == pytest.approx(y * np.sign(y - 0.5075))


def test_a_body_passes_over_a_probe():
    case = box(24, PERIODIC, [circle(0.2, "0.3 + t")], [(0.55, 0.5)], end=0.1, initial={"velocity": [1, 0]})
    history = solve(case, {"time.step": 0.0125 * 8 / 7}).history
    assert history["p0.u"] == pytest.approx(1)
    assert (np.isnan(history["p0.p"]) == (history["time"] > 0.05)).all()
