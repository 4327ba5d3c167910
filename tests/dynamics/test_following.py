"""A box that follows a body reports what a box at rest does."""

import numpy as np
import pytest
from common import manufactured
from flows import PERIODIC, box, circle, inflow, on_any_ranks, order, refine, solve
from scipy.special import kv

import pariim

FFT = {"pressure.solver": "fft"}


@pytest.mark.parametrize("case", [manufactured.rigid, manufactured.tumbling])
def test_formulas_and_errors_stay_those_of_the_lab(case):
    errors = refine(case(), (48, 96), FFT | {"domain.follow": "body", "time.end": 0.025})
    assert min(order(errors, "velocity"), order(errors, "p"), order(errors, "wall_p")) > 3.7


def test_heat_in_a_followed_solid_keeps_its_order():
    errors = refine(manufactured.conjugate(moving=True), (32, 64), {"domain.follow": "star", "time.end": 0.05})
    assert order(errors, "temperature") > 3.7


@on_any_ranks
def test_a_body_towed_through_still_fluid_feels_what_one_in_a_stream_does(comm):
    def run(speed, x, follow):
        sides = inflow(speed), "outflow", "slip", "slip"
        case = box(40, sides, [circle(0.15, x, 0.52)], end=0.1, initial={"velocity": [speed, 0]}, time={"step": 0.005})
        return solve(case, FFT | {"domain.follow": follow, "pressure.tolerance": 1e-11}, comm).history

    held, towed = run(1, 0.4, None), run(0, "0.4 - t", "a")
    for name in ("a.fx", "a.fy", "left.flux"):
        assert towed[name] == pytest.approx(held[name], rel=1e-6, abs=1e-9)
    assert towed["a.x"] == pytest.approx(0.4 - towed["time"])


def test_a_quick_small_vibration_has_the_force_that_stokes_found():
    case = box(8, ["slip"] * 4, [circle(0.5, "0.001*(1 - cos(2*pi*t))", 0)], viscosity=0.2, end=2)
    case["domain"] = {"lower": [-20, -20], "upper": [20, 20], "spacing": 1 / 16, "follow": "a"}
    history = solve(case, FFT | {"time.step": 1 / 320}).history
    time, root = history["time"][-160:], 0.5 * np.sqrt(2j * np.pi / 0.2)
    amplitude = -np.pi / 4 * 0.001 * (2 * np.pi) ** 2 * (1 + 4 * kv(1, root) / (root * kv(0, root)))
    assert history["a.fx"][-160:] == pytest.approx(
        (amplitude * np.exp(2j * np.pi * time)).real, abs=0.015 * abs(amplitude)
    )


def test_probes_and_other_bodies_stay_put_in_the_lab():
    bodies = circle(0.12, "0.3 + 0.5*t**2", 0.3), circle(0.12, 0.6, 0.75)
    case = box(48, (*PERIODIC[:2], "wall", "wall"), bodies, [(0.55, 0.35), (0.02, 0.5)], end=0.25)
    fixed, followed = (solve(case, FFT | {"domain.follow": follow}) for follow in (None, "a"))
    for name in ("p0.u", "p0.v", "p1.u", "a.fx"):
        assert followed[name] == pytest.approx(fixed[name], rel=0.02, abs=2e-5), name
    assert followed["b.fx"] == pytest.approx(fixed["b.fx"], abs=0.005 * abs(fixed["a.fx"]))  # a small remainder


def test_a_probe_that_the_box_has_left_reads_nothing_and_snapshots_say_where_it_is(tmp_path):
    sides = inflow(0), inflow(0), "slip", "slip"
    case = box(24, sides, [circle(0.2, "0.5 + t")], [(0.05, 0.5)], end=0.1, domain={"follow": "a"})
    with pariim.Simulation(pariim.load(case), output=tmp_path) as simulation:
        simulation.run()
    results = pariim.read(tmp_path)
    assert (np.isnan(results.history["p0.u"]) == (results.history["time"] > 0.05)).all()
    assert results.snapshots[-1].displacement == pytest.approx([0.1, 0])
    assert results.snapshots[-1].surfaces["a"]["x"].mean() == pytest.approx(0.5)
