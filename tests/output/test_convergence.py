import numpy as np
import pytest

from pariim.output.convergence import observed_orders, richardson, uncertainty

SPACINGS = 1 / np.array([8, 16, 24, 32])


def test_orders_follow_from_uneven_refinements():
    np.testing.assert_allclose(observed_orders(SPACINGS, 7 * SPACINGS**3), [np.nan, 3, 3, 3])


@pytest.mark.parametrize(("order", "size"), [(1, 2), (2.5, -3), (4, 100)])
def test_richardson_finds_the_order_and_the_limit(order, size):
    found = richardson(SPACINGS, 5 + size * SPACINGS**order)
    assert (found.order, found.limit) == pytest.approx((order, 5), rel=1e-9)


@pytest.mark.parametrize("values", [[1, 2, 1.5], [1, 1.1, 2], [1, 1, 1], [1, np.nan, 2], [1, 2]])
def test_no_limit_is_claimed_for_values_that_do_not_converge(values):
    assert np.isnan(richardson(SPACINGS[-len(values) :], np.array(values, float)).limit)


@pytest.mark.parametrize(
    ("order", "is_smooth", "widest"), [(1, False, 2.5), (1, True, 2.5), (2, True, 2.5), (4, True, 5)]
)
def test_the_error_bar_holds_the_limit_and_is_not_much_wider(order, is_smooth, widest):
    spacings = 1 / np.array([1, 1.5, 2])
    assert 1 < uncertainty(spacings, 5 + spacings**order, is_smooth) / spacings[-1] ** order < widest


def test_the_error_bar_holds_nine_in_ten_limits_when_the_error_scatters():
    spacings = 1 / np.array([1, 1.5, 2])
    errors = spacings * np.random.default_rng(0).normal(0.5, 1, (300, 3))
    assert np.mean([uncertainty(spacings, each, False) > abs(each[-1]) for each in errors]) > 0.9
