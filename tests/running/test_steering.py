"""Inputs, saved states and samples."""

import numpy as np
import pytest
from flows import PERIODIC, box, circle, inflow, on_any_ranks, solve
from mpi4py import MPI
from output.vortices import vortices

import pariim

QUIET = {"notify": lambda message: None}
PUSHED = box(16, PERIODIC, probes=[(0.5, 0.5)], end=1, fluid={"force": ["push", 0]}, inputs={"push": 0})
STEERED = box(24, PERIODIC, [circle(0.2, "0.5 + shift")], end=1, inputs={"shift": 0})


@on_any_ranks
def test_a_force_follows_jumps_and_ramps(comm):
    case = pariim.load(PUSHED, {"output.statistics_from": 0})
    with pariim.Simulation(case, comm, **QUIET) as run, pariim.Simulation(case, comm, **QUIET) as other:
        run.set("push", 2)
        run.run(until=0.1)
        assert (run.last["p0.u"], run.last["push"]) == pytest.approx((0.2, 2))
        run.set("push", 5)
        run.set("push", -1)
        run.run(until=0.2)
        run.set("push", 0, over=0.4)
        assert run.run()["statistics"]["push"]["mean"] == pytest.approx(-0.1, abs=1e-3)
        assert run.last["p0.u"] == pytest.approx(0.2 - 0.1 - 0.2, abs=1e-4)
        assert other.run()["last"]["p0.u"] == 0


def test_an_input_may_start_a_swing_or_change_its_frequency():
    for formula, expected in (("push*sin(40*t)", 1 - np.cos(40)), ("sin(40*push*t)", 1 - np.cos(40))):
        with pariim.Simulation(pariim.load(PUSHED, {"fluid.force[0]": formula}), **QUIET) as run:
            run.set("push", 1)
            assert run.run()["last"]["p0.u"] == pytest.approx(expected / 40, rel=1e-4)


def test_an_inflow_that_jumps_reports_its_impulse():
    sides = inflow("speed"), "outflow", "slip", "slip"
    case = box(16, sides, probes=[(0.25, 0.5)], end=0.1, inputs={"speed": 1}, output={"statistics_from": 0})
    with pariim.Simulation(case, **QUIET) as run:
        run.run(until=0.03)
        run.set("speed", 3)
        summary = run.run()
        assert np.isnan(run.sample([[-1, 0.5], [1e9, 0]])["p"]).all()
    assert summary["last"]["p0.u"] == pytest.approx(3, rel=1e-4)
    assert summary["statistics"]["p0.p"]["mean"] * 0.1 == pytest.approx(0.75 * 2, rel=1e-3)


def test_a_steered_body_feels_what_it_would_by_formula():
    ramp = "0.5 + 0.05*(10*s**3 - 15*s**4 + 6*s**5)".replace("s", "(t/0.2)")
    fixed = {"time.step": 0.01, "time.end": 0.08, "pressure.solver": "direct"}
    expected = solve(STEERED, fixed | {"body.a.center[0]": ramp}).history["a.fx"]
    with pariim.Simulation(pariim.load(STEERED, fixed), **QUIET) as run:
        with pytest.raises(pariim.CaseError, match=r"body\.a\.center\[0\] .* cannot leap.*over=0\.5"):
            run.set("shift", 0.05)
        run.set("shift", 0.05, over=0.2)
        run.run(until=0.04)
        run.set("shift", 0.05, over=0.16)  # the same quintic again, if it takes up slope and curvature
        run.run()
        assert run.history["a.fx"] == pytest.approx(expected, abs=1e-7)


def test_a_box_that_follows_a_steered_body_turns_with_it():
    foil = {"name": "a", "shape": "ellipse", "semi_axes": [0.2, 0.1], "center": [0.5, 0.5], "angle": "pitch"}
    case = box(24, bodies=[foil], end=0.03, time={"step": 0.01}, inputs={"pitch": 0}) | {"boundary": {"far": {}}}
    expected = solve(case, {"body.a.angle": "0.1*(10*s**3 - 15*s**4 + 6*s**5)".replace("s", "(t/0.2)")})
    with pariim.Simulation(case, **QUIET) as run:
        run.set("pitch", 0.1, over=0.2)
        assert run.run()["last"]["a.torque"] == pytest.approx(expected["a.torque"], rel=1e-4)


def test_a_wall_may_be_set_hotter_than_the_case_says():
    sides = [{"type": "wall", "temperature": "warmth"}] * 4
    with pariim.Simulation(box(8, sides, end=0.2, inputs={"warmth": 0}, heat={"diffusivity": 1}), **QUIET) as run:
        run.set("warmth", 1)
        run.run()
        assert run.sample([0.5, 0.5])["temperature"] == pytest.approx(1 - 16 / np.pi**2 * np.exp(-0.4 * np.pi**2), 0.01)


def test_a_ramp_goes_on_after_resuming(tmp_path):
    with pariim.Simulation(PUSHED, output=tmp_path, **QUIET) as run:
        run.set("push", 1, over=0.5)
        run.run(until=0.2)
    with pariim.Simulation(PUSHED, output=tmp_path, resume=True, **QUIET) as run:
        run.run(until=0.6)
        run.set("push", 3)
    with pariim.Simulation(PUSHED, output=tmp_path, resume=True, **QUIET) as run:
        assert run.run()["last"]["p0.u"] == pytest.approx(0.25 + 0.1 + 1.2, abs=1e-4)


def episode(run, shift):
    run.set("shift", shift, over=0.1)
    for _ in range(3):
        run.step()
    return run.history


@on_any_ranks
def test_an_episode_repeats_exactly(comm):
    free = circle(0.1, 0.1, name="b", density=2, free=["y"])
    case = pariim.load(STEERED, {"body": [*STEERED["body"], free], "heat.diffusivity": 0.01, "body.a.temperature": 1})
    with pariim.Simulation(case, comm, **QUIET) as run:
        episode(run, 0.01)
        start = run.save()
        first = episode(run, 0.02)
        run.restore(start)
        assert (run.time, len(run.history["time"])) == (start.time, 4)
        assert episode(run, -0.02)["a.x"][-1] < first["a.x"][-1]
        run.restore(start)
        np.testing.assert_equal(episode(run, 0.02), first)


def test_a_folder_holds_the_branch_that_was_restored(tmp_path):
    output = {"fields_every": 0.25, "checkpoint_every": 0.25, "period": 0.25, "average_from": 0, "statistics_from": 0}
    case = pariim.load(PUSHED, {"output": output | {"history_every": 0.25}})
    with pariim.Simulation(case, output=tmp_path, **QUIET) as run:
        run.run(until=0.25)
        start = run.save()
        run.set("push", 1)
        run.run(until=0.5)
        pushed = run.save()
        run.restore(start)
        run.set("push", -1)
        run.run()
        run.restore(pushed)
        assert not run.finished
    with pariim.Simulation(case, output=tmp_path, resume=True, **QUIET) as run:
        assert run.time == 0.5
        run.run()
    results = pariim.read(tmp_path)
    assert results.history["p0.u"] == pytest.approx([0, 0, 0.25, 0.5, 0.75])
    assert results.cycles["p0.u.mean"] == pytest.approx([0, 0.125, 0.375, 0.625])
    assert [each["u"].mean() for each in results.snapshots] == pytest.approx([0, 0, 0.25, 0.5, 0.75])
    assert results.mean["u"].mean() == pytest.approx(results.summary["statistics"]["p0.u"]["mean"])
    assert results.mean["u"].mean() == pytest.approx(0.75**2 / 2)


@on_any_ranks
def test_samples_keep_the_shape_of_their_points(comm):
    points = np.random.default_rng(0).uniform(0, 2 * np.pi, (5, 4, 2))
    with pariim.Simulation(vortices(), comm, **QUIET) as run:
        for at in (points, points, points[0, 0] + 6 * np.pi):
            run.step()
            (x, y), found = np.moveaxis(at, -1, 0), run.sample(at)
            assert found["u"] == pytest.approx(np.sin(x) * np.cos(y) * np.exp(-0.2 * run.time), abs=1e-3)
        assert run.sample(np.zeros((0, 2)))["v"].shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: run.set("psh", 1), "Did you mean 'push'"),
        (lambda run: run.set("push", np.inf), "value: expected a finite number"),
        (lambda run: run.set("push", 1, over=-1), "over: expected a time"),
        (lambda run: run.sample([[0, 0, 0]]), "points of 2 finite coordinates"),
        (lambda run: run.restore("state"), r"what save\(\) returned"),
        (lambda run: pariim.load(PUSHED, {"fluid.viscosity": "push"}), "holds the input push"),
        (lambda run: pariim.load(PUSHED, {"inputs.time": 1}), "inputs.time: the history already"),
        (lambda run: pariim.load(PUSHED, {"inputs.psh": 1}), "no such input. Did you mean 'push'"),
    ],
)
def test_a_wrong_call_does_no_harm(call, message):
    with pariim.Simulation(PUSHED, **QUIET) as run:
        with pytest.raises(pariim.CaseError, match=message):
            call(run)
        run.step()


@pytest.mark.mpi(min_size=2)
def test_ranks_that_disagree_are_told():
    with pariim.Simulation(PUSHED, **QUIET) as run, pytest.raises(pariim.CaseError, match="different arguments"):
        run.set("push", MPI.COMM_WORLD.rank)
