"""The limits of a step against stability theory, and the approach to a stop."""

import numpy as np
import pytest
from flows import box

import pariim
from pariim.stepping.integrator import amplification
from pariim.stepping.runge_kutta import SCHEMES
from pariim.stepping.step_size import Limits, towards


def limits(integrator, ndim=2):
    return Limits.of(pariim.load(box(16, scheme={"integrator": integrator})).scheme, ndim)


def test_the_cfl_limit_keeps_a_margin_below_the_published_one():
    """Wicker and Skamarock (2002): 1.42 along an axis for RK3 with fifth-order upwinding."""
    for ndim in (2, 3):
        assert 0.75 < limits("rk3", ndim).cfl * np.sqrt(ndim) / 1.42 < 0.85


def test_the_fourier_limit_goes_as_the_reach_along_the_real_axis():
    """That is 2 for RK2, and for RK3 the root of 1 + z + z²/2 + z³/6 = −1."""
    reach = -np.roots([1 / 6, 1 / 2, 1, 2]).real.min()
    assert limits("rk3").fourier / limits("rk2").fourier == pytest.approx(reach / 2, rel=0.005)
    assert limits("rk3", 3).fourier == pytest.approx(limits("rk3").fourier * 2 / 3)


@pytest.mark.parametrize("ndim", [2, 3])
@pytest.mark.parametrize("integrator", SCHEMES)
def test_no_wave_grows_at_any_mix_of_advection_and_diffusion(integrator, ndim):
    k = np.linspace(0, np.pi, 200)
    upwind = 1j * (45 * np.sin(k) - 9 * np.sin(2 * k) + np.sin(3 * k)) / 30 + 2 * (1 - np.cos(k)) ** 3 / 15
    second = (16 * np.cos(k) - np.cos(2 * k) - 15) / 6
    for speed in np.linspace(0, 1, 11):
        diffusivity = 1 - speed
        rate = speed / limits(integrator, ndim).cfl + diffusivity / limits(integrator, ndim).fourier
        z = (ndim * diffusivity * second - np.sqrt(ndim) * speed * upwind) / rate
        assert np.abs(amplification(SCHEMES[integrator], z)).max() < 1.001


@pytest.mark.parametrize(
    ("remaining", "expected"), [(10.5, 1), (4.01, 1), (3.2, 0.8), (1.001, 0.5005), (1, 1), (0.3, 0.3), (0, 0)]
)
def test_the_last_steps_before_a_stop_are_equal(remaining, expected):
    assert towards(remaining, 1.0) == pytest.approx(expected)


def test_round_off_adds_no_step():
    assert towards(0.1 + 0.2, 0.1) == pytest.approx(0.1)


def test_steps_land_on_the_stop_and_none_is_a_sliver():
    for remaining in np.random.default_rng(0).uniform(1, 12, 200):
        while remaining:
            step = towards(remaining, 1.0)
            assert 0.5 <= step <= min(remaining, 1 + 1e-9)
            remaining -= step
