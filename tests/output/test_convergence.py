import numpy as np
import pytest

from pariim.output.convergence import observed_orders, richardson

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
