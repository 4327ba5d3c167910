"""With default settings no step passes over a change in the data, and none is taken for a blow-up."""

import numpy as np
import pytest
from common.amounts import missed_of_pulses
from flows import PERIODIC, box, circle, solve
from mpi4py import MPI

FFT = {"solver": "fft"}


@pytest.mark.parametrize("seed", range(12))
def test_random_pulses_put_in_their_integral(seed):
    assert missed_of_pulses(seed) < 1e-3


@pytest.mark.mpi(min_size=2)
@pytest.mark.parametrize("seed", [1, 3])
def test_they_do_so_on_several_ranks(seed):
    assert missed_of_pulses(seed, MPI.COMM_WORLD) < 1e-3


@pytest.mark.parametrize(
    ("source", "warming"),
    [
        ("where(mod(t, 0.2) < 0.02, 1, 0)", 1),
        ("where(mod(t - 0.11, 0.2) < 0.02, 1, 0)", 1),
        ("exp(-((t - 6)/0.1)**2)", 0.1 * np.sqrt(np.pi)),
        ("1e-20*sin(pi*t/2)**2", 5e-20),
    ],
    ids=["pulsed", "out of phase", "out of underflow", "tiny"],
)
def test_a_heater_in_still_water(source, warming):
    heat = {"diffusivity": 1e-7, "source": source}
    result = solve(box(8, probes=[(0.5, 0.5)], viscosity=1e-6, end=10, heat=heat, pressure=FFT))
    assert result["p0.temperature"] == pytest.approx(warming, rel=1e-3, abs=0)


def test_a_pressure_that_swings_in_still_water():
    """Outside Stokes' layers ρ ∂u/∂t is the pressure's gradient."""
    sides, water = ({"type": "open", "pressure": "cos(2*pi*t)"}, "open", "slip", "slip"), {"density": 1000}
    history = solve(box(8, sides, [], [(0.5, 0.5)], 1e-6, 25, fluid=water, pressure=FFT)).history
    swing = 1 / (2000 * np.pi)
    assert history["p0.u"] == pytest.approx(swing * np.sin(2 * np.pi * history["time"]), abs=1e-3 * swing)
    assert history["p0.u"].max() > 0.99 * swing


def test_a_spring_is_damped_as_it_is_given():
    """The fluid is all but weightless, and the damping is 0.12% of the critical."""
    mass, stiffness, damping = 1.0, 1600.0, 0.1
    spring = {"y": {"stiffness": stiffness, "damping": damping, "rest": 0.5}}
    body = circle(0.2, 0.5, 0.5001, mass=mass, free=spring)
    case = box(20, PERIODIC, [body], viscosity=1e-5, end=0.25, fluid={"density": 1e-9}, pressure=FFT)
    result = solve(case, {"domain.follow": "a"})
    time, rate = result["time"], damping / (2 * mass)
    offset = result["a.y"] - 0.5
    amplitude = np.hypot(offset, (result["a.vy"] + rate * offset) / np.sqrt(stiffness / mass - rate**2))
    assert -np.log(amplitude / 1e-4) / time == pytest.approx(rate, rel=0.01)
