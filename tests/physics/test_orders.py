"""Errors against exact solutions: their orders and, where a test lists numbers, their sizes.

The listed numbers are largest errors, and a test allows twice as much. They were not measured with this solver, but
with serial prototypes of the method that came with its specification and are not part of the project. So they show that
pariim is as accurate as its design, and are no check by a third party.

- The robust variant's come from a prototype for periodic boxes, run on `star`, `swept` and `rigid` with Δt = 0.2 h. The
  pressure is the one that acts on the flow, as here, except for `rigid` at N = 48. There that one's error is 1.0e-4,
  and the test keeps to the smaller error of a pressure that the prototype recovers from the momentum equation.
- The published variant's, on `star` at N = 64, are those that the specification reports from trials whose code it does
  not include.
"""

import pytest
from common import manufactured
from flows import order, refine, solve

PUBLISHED = {"scheme.variant": "published"}


def assert_within_twice(errors, velocity, divergence, pressure):
    assert errors["velocity"] < 2 * velocity
    assert errors["divergence"] < 2 * divergence
    assert errors["p"] < 2 * pressure


def assert_orders(errors, velocity, pressure):
    assert order(errors, "velocity") > velocity
    assert order(errors, "p") > pressure
    assert order(errors, "wall_p") > pressure


def test_vortices_around_a_fixed_star():
    assert_within_twice(solve(manufactured.star()).errors, 8.9e-6, 1.0e-3, 1.8e-5)


def test_vortices_swept_past_a_fixed_star():
    errors = refine(manufactured.swept(), (48, 96, 192))
    assert_within_twice(errors[48], 1.5e-5, 2.0e-3, 7.3e-5)
    assert_within_twice(errors[96], 2.4e-7, 5.4e-5, 4.8e-6)
    assert_within_twice(errors[192], 1.3e-8, 1.7e-6, 3.0e-7)
    assert_orders(errors, 3.8, 3.8)


def test_a_no_slip_body_that_sways():
    errors = refine(manufactured.rigid(), (48, 96, 192))
    assert_within_twice(errors[48], 2.1e-5, 2.3e-3, 7.0e-5)
    assert_within_twice(errors[96], 1.1e-6, 4.6e-5, 1.4e-6)
    assert order(errors, "velocity") > 3.8
    assert order({n: errors[n] for n in (48, 192)}, "p") > 3.8  # at 192, RK3's own error shows: see the next test


def test_the_pressure_on_a_swaying_wall():
    """With RK3, an error of third order in the step is as large on the finer grid as the one in space."""
    settings = {"scheme.integrator": "rk4", "time.end": 0.025, "pressure.solver": "fft"}
    assert_orders(refine(manufactured.rigid(), (96, 192), settings), 3.8, 3.8)


def test_a_no_slip_body_that_tumbles():
    assert_orders(refine(manufactured.tumbling(), (48, 96), {"time.end": 0.025}), 3.8, 3.8)


@pytest.mark.parametrize(("scheme", "velocity", "pressure"), [([3, 4], 2.8, 2.8), ([3, 2], 1.8, 1.8)])
def test_lower_schemes(scheme, velocity, pressure):
    assert_orders(refine(manufactured.swept(), (96, 192), {"scheme.order": scheme}), velocity, pressure)


@pytest.mark.parametrize("case", [manufactured.swept, manufactured.orbiting])
def test_rk4(case):
    assert_orders(refine(case(), (48, 96), {"scheme.integrator": "rk4", "time.end": 0.05}), 3.8, 3.8)


@pytest.mark.parametrize(
    ("scheme", "velocity", "pressure"), [([5, 4], 6.2e-6, 1.0e-4), ([3, 4], 4.8e-4, 2.9e-4), ([3, 2], 7.5e-4, 6.6e-3)]
)
def test_the_published_variant_around_a_fixed_star(scheme, velocity, pressure):
    errors = solve(manufactured.star(), PUBLISHED | {"scheme.order": scheme}).errors
    assert errors["velocity"] < 2 * velocity
    assert errors["p"] < 2 * pressure


@pytest.mark.parametrize(("scheme", "expected"), [([5, 4], 4), ([3, 4], 3), ([3, 2], 2)])
def test_the_published_variant_around_an_orbiting_star(scheme, expected):
    errors = refine(manufactured.orbiting(), (96, 192), PUBLISHED | {"scheme.order": scheme, "time.end": 0.0125})
    assert_orders(errors, expected - 0.2, expected - 0.2)


@pytest.mark.parametrize(("condition", "least", "most"), [("first-order", 0.7, 1.5), ("high-order", 3.5, 7)])
def test_pressure_conditions_on_unsteady_sides(condition, least, most):
    """In a stream, without which the sides change too slowly for the first-order error to show."""
    overrides = PUBLISHED | {"scheme.pressure_condition": condition, "constants.U": 0.7}
    errors = refine(manufactured.box_walls(), (96, 192), overrides)
    assert least < order(errors, "p") < most


def test_the_robust_variant_on_unsteady_sides():
    errors = refine(manufactured.box_walls(), (48, 96))
    assert min(order(errors, "velocity"), order(errors, "p")) > 3.8
