"""The Runge-Kutta schemes on ordinary equations, and what is found out about an integrator by trying it."""

from math import factorial

import numpy as np
import pytest

from pariim.stepping.integrator import Ode, amplification, longest_phases
from pariim.stepping.runge_kutta import RADAU, RungeKutta
from pariim.stepping.runge_kutta import SCHEMES as NAMED

EULER, SCHEMES = RungeKutta((0.0,), (1.0,)), NAMED | {"radau": RADAU}
with_orders = pytest.mark.parametrize(("name", "order"), [("rk2", 2), ("rk3", 3), ("radau", 3), ("rk4", 4)])


@with_orders
def test_a_tableau_meets_butchers_conditions(name, order):
    rows = SCHEMES[name].tableau()
    a, b = np.vstack([np.zeros(len(rows)), rows[:-1]]), rows[-1]
    c = a.sum(1)
    conditions = [
        [(b.sum(), 1)],
        [(b @ c, 2)],
        [(b @ c**2, 3), (b @ a @ c, 6)],
        [(b @ c**3, 4), (b * c @ a @ c, 8), (b @ a @ c**2, 12), (b @ a @ a @ c, 24)],
    ]
    for found, inverse in (pair for each in conditions[:order] for pair in each):
        assert found == pytest.approx(1 / inverse, abs=1e-14)


@with_orders
def test_the_order_on_a_nonlinear_equation_that_depends_on_time(name, order):
    """y′ = y² cos t has the solution 1/(2 − sin t)."""

    def error(count):
        system = Ode(lambda y: np.array([1, y[1] ** 2 * np.cos(y[0])]), [0, 0.5])
        for _ in range(count):
            system.step(SCHEMES[name], 1 / count)
        return abs(system.y[1] - 1 / (2 - np.sin(1)))

    assert np.log2(error(64) / error(128)) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("name", SCHEMES)
def test_the_stages_are_those_of_the_tableau_and_the_first_rate_is_not_found_again(name):
    seen, rates = [], np.eye(len(SCHEMES[name].a))

    def unit_rates(y):
        seen.append(y.real.copy())
        return rates[len(seen) - 1]

    system = Ode(unit_rates, np.zeros(len(rates)))
    system.step(SCHEMES[name], 0.5)
    assert np.array([*seen[1:], system.y.real]) == pytest.approx(0.5 * SCHEMES[name].tableau())


@pytest.mark.parametrize(("integrator", "order"), [(EULER, 1), (SCHEMES["rk2"], 2), (SCHEMES["rk3"], 3), (RADAU, 3)])
def test_as_many_stages_as_the_order_amplify_by_taylors_polynomial(integrator, order):
    z = np.array([[-2.5, 1j], [0.3 - 2j, 0]])
    assert amplification(integrator, z) == pytest.approx(sum(z**k / factorial(k) for k in range(order + 1)))


@pytest.mark.parametrize("tolerance", [1e-6, 1e-5])
def test_the_longest_phases_follow_from_the_leading_errors(tolerance):
    """The midpoint rule misses θ³/24 of data, and θ³/6 of a swing. RK3 damps a swing by θ³/24 in a radian."""
    of_midpoint = (24 * tolerance) ** (1 / 3), (6 * tolerance) ** (1 / 3)
    assert longest_phases(SCHEMES["rk2"], tolerance) == pytest.approx(of_midpoint, rel=0.01)
    assert longest_phases(SCHEMES["rk3"], tolerance)[1] == pytest.approx((24 * tolerance) ** (1 / 3), rel=0.01)


def test_at_any_tolerance_steps_advance_and_come_within_a_percent_of_a_peak():
    assert min(longest_phases(EULER, 1e-30)) > 0
    assert np.cos(max(longest_phases(SCHEMES["rk4"], 1)) / 2) > 0.99
