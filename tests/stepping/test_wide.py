"""Steps of five stages, of which two blend the pressures of the others."""

import numpy as np
import pytest
from flows import PERIODIC, WALLS, box, circle, inflow, largest, on_any_ranks, slab, solve

import pariim
from pariim.stencils.differences import Differences
from pariim.stepping.long_steps import ImplicitSteps
from pariim.stepping.runge_kutta import WIDE
from pariim.stepping.step_size import Limits

CHANNEL = (inflow("6*y*(1 - y)"), "outflow", "wall", "wall")
RK3 = {"scheme.integrator": "rk3"}
ROWS = WIDE.tableau()
A, B = np.vstack([np.zeros(5), ROWS[:-1]]), ROWS[-1]
C = A.sum(1)
BLENDS = np.array([np.pad(blend, (0, 5 - len(blend))) if blend else own for blend, own in zip(WIDE.blends, np.eye(5))])


@pytest.fixture(autouse=True)
def no_implicit_steps_in_their_place(monkeypatch):
    monkeypatch.setattr(ImplicitSteps, "may_pay", lambda *_: False)


@pytest.mark.parametrize("weights", [B, B @ BLENDS], ids=["transport", "pressure"])
def test_butchers_conditions_hold_for_either_part(weights):
    assert [weights.sum(), weights @ C, weights @ C**2, weights @ A @ C] == pytest.approx(
        [1, 1 / 2, 1 / 3, 1 / 6], 1e-13
    )
    assert pytest.approx(C) == BLENDS @ C


def test_the_second_pressure_cancels_from_the_step():
    assert (B @ BLENDS)[1] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("speed", np.linspace(0, 1, 6))
def test_no_wave_grows_with_or_without_a_divergence(speed):
    """The projection removes a share σ of a wave that is a gradient, and of its drift over half the step."""
    differences, waves = Differences.of((5, 4)), np.exp(1j * np.outer(np.linspace(1e-3, np.pi, 25), np.arange(-4, 5)))
    upwind, first, second = (waves @ each for each in (differences.upwind, differences.first, differences.second))
    turning, damping, diffusing = Limits.of(pariim.load(box(8)).scheme, 2, True).in_the_bulk(nu := (1 - speed) / 4)
    z = (nu * second - speed * upwind / 2) / max(turning * speed, damping * speed + diffusing)
    z, removed = np.add.outer(z, z), (np.add.outer(first**2, first**2) / np.add.outer(second, second)).real
    for share in 0, removed:
        values, rates = [], []
        for row, blend in zip(A, BLENDS):
            values.append(1 + sum(a * rate for a, rate in zip(row, rates)))
            sources = [z * y + 2 * (1 + (c / 2 * rates[0] if c else 0)) for y, c in zip(values, C)]
            rates.append(z * values[-1] - share * sum(w * source for w, source in zip(blend, sources)))
        assert np.abs(1 + np.tensordot(B, rates, 1)).max() < 1 + 1e-6


@on_any_ranks
@pytest.mark.parametrize(
    "body", [circle(0.15, 0.4, 0.45), slab(0.2, 0.25, 0.4, 0.45, angle=0.3)], ids=["round", "sharp"]
)
def test_it_gives_what_rk3_does_in_far_fewer_steps(body, comm):
    case = box((48, 32), CHANNEL, [body], end=0.6, pressure={"solver": "fft"})
    case["boundary"]["left"] = inflow("13.5*y*(2/3 - y)")
    wide, usual = solve(case, comm=comm), solve(case, RK3, comm)
    assert wide["step"] < 0.65 * usual["step"]
    assert (wide["a.fx"], wide["a.fy"]) == pytest.approx((usual["a.fx"], usual["a.fy"]), abs=1e-3 * usual["a.fx"])
    assert wide["right.flux"] == pytest.approx(usual["right.flux"], rel=1e-4)


def test_vortices_that_drift_keep_their_velocity_and_pressure():
    """Taylor and Green's, at a CFL number above 1."""
    x, y, fading = "2*pi*(x - t)", "2*pi*(y - 0.5*t)", "0.3*exp(-8e-3*pi**2*t)"
    velocity = [f"1 + {fading}*sin({x})*cos({y})", f"0.5 - {fading}*cos({x})*sin({y})"]
    exact = {"velocity": velocity, "pressure": f"({fading})**2*(cos(2*{x}) + cos(2*{y}))/4"}
    result = solve(box(64, PERIODIC, viscosity=1e-3, end=1, initial={"velocity": velocity}, exact=exact))
    assert result.history["dt"][-10] * 64 * result["max_speed"] > 1
    assert result.errors["velocity"] < 1e-4 and result.errors["p"] < 1e-4


def test_creeping_flow_in_corners_stays_calm():
    """Blended pressures give way there first."""
    case = box(16, WALLS, viscosity=1, end=0.2, fluid={"force": ["y", 0]}, time={"tolerance": 1e-12})
    wide, usual = solve(case), solve(case, RK3)
    assert wide["step"] < 0.65 * usual["step"]
    assert largest(wide.fields["u"] - usual.fields["u"]) < 1e-5 * largest(usual.fields["u"])


def test_multigrid_mostly_needs_two_cycles_a_step():
    history = solve(box(48, CHANNEL, [circle(0.15, 0.4, 0.48)], end=3), steps=120).history
    assert history["pressure_iterations"][-20:].mean() <= 2.5


@on_any_ranks
def test_the_transforms_need_two_passes_a_step_and_give_the_force_of_three(comm):
    case = box(48, CHANNEL, [circle(0.15, 0.4, 0.48)], end=1, pressure={"solver": "fft"})
    guessed, solved = (solve(case, {"pressure.tolerance": each}, comm) for each in (None, 1e-10))
    assert guessed.history["pressure_iterations"][-20:].mean() < 2.2
    assert guessed["a.fx"] == pytest.approx(solved["a.fx"], rel=1e-5)
