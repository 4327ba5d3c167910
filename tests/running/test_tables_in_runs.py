"""A uniform force on fluid at rest gives it the force's integral as its speed."""

import numpy as np
import pytest
from flows import PERIODIC, box, circle, on_any_ranks, solve

import pariim


def pushed(path, rows, **keys):
    np.savetxt(path, np.transpose(rows), delimiter=",", header="time,push", comments="")
    case = box(16, PERIODIC, probes=[(0.5, 0.5)], end=1, viscosity=1e-4, fluid={"force": ["push(t)", 0]})
    return case | {"table": [{"file": path} | keys]}


@on_any_ranks
def test_steps_land_on_the_jumps_of_a_table_that_repeats(tmp_path, comm):
    case = pushed(tmp_path / "a.csv", [[0, 0.1234, 0.1235], [0, 100, 0]], interpolation="step", period=0.4)
    found = solve(case, comm=comm)
    assert found["p0.u"] == pytest.approx(0.03, rel=1e-7)
    assert {0.1234, 0.1235, 0.5234, 0.9235} <= set(found.history["time"])


@pytest.mark.parametrize("interpolation", ["cubic", "linear"])
def test_a_dense_table_takes_no_more_steps_than_its_formula_and_misses_no_pulse(tmp_path, interpolation):
    times = np.linspace(0, 1, 20_001)
    rows = [times, np.exp(-(((times - 0.6) / 0.01) ** 2)).round(7)]
    case = pushed(tmp_path / "a.csv", rows, interpolation=interpolation)
    found, plain = solve(case), solve(case, {"fluid.force": ["exp(-((t - 0.6)/0.01)**2)", 0]})
    assert found["p0.u"] == pytest.approx(0.01 * np.sqrt(np.pi), rel=1e-4)
    assert found["step"] < 1.2 * plain["step"]


def test_a_body_cannot_follow_a_step_table(tmp_path):
    case = pushed(tmp_path / "a.csv", [[0, 0.001, 1], [0.5, 0.51, 0.51]], interpolation="step")
    with pytest.raises(pariim.CaseError, match=r"jumps from 0\.5 to 0\.51 at t = 0\.001"):
        solve(case, {"fluid.force": None, "body": [circle(0.2, "push(t)", name="a")]})


def test_a_body_may_follow_a_table_to_its_last_row(tmp_path):
    case = pushed(tmp_path / "a.csv", [[0, 0.01, 0.02], [0.5, 0.51, 0.52]])
    found = solve(case, {"time.end": 0.02, "body": [circle(0.2, "push(t)", name="a")]})
    assert (found["a.x"], found["a.vx"]) == pytest.approx((0.52, 1))


def test_resuming_compares_tables_by_content(tmp_path):
    def resume(path, push, overrides=None):
        case, notes = pariim.load(pushed(tmp_path / path, [[0, 1], [push, push]]), overrides), []
        with pariim.Simulation(case, output=tmp_path / str(bool(overrides)), resume=True, notify=notes.append) as run:
            run.run(until=run.time + 0.01)
        return run.last["p0.u"], notes[1:]

    resume("a.csv", 1)
    assert resume("moved.csv", 1) == (pytest.approx(0.02), [])
    speed, (note,) = resume("moved.csv", 3)
    assert speed == pytest.approx(0.05) and "fluid.force is still" in note
    moving = {"body": [circle(0.2, "push(t)", name="a")]}
    resume("a.csv", 0.5, moving)
    with pytest.raises(pariim.CaseError, match=r"body\.a\.center: .* cannot resume"):
        resume("a.csv", 0.6, moving)
