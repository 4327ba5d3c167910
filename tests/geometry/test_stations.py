"""Stations cover each wet stretch of wall once, and points find their walls."""

import numpy as np
import pytest
from geometry_cases import (
    CHANNEL,
    PERIODIC,
    H,
    circle,
    known_shapes,
    level_set,
    nearest_wall,
    rectangle,
    stations_of,
    unit_box,
)
from hypothesis import given, settings

from pariim.geometry.bodies.lookup import covering_body

WALLS = ("wall", "wall")


@pytest.mark.parametrize(
    ("tables", "sides", "lengths"),
    [
        ([circle(0.2, 0.4), circle(0.2, 0.6)], WALLS, [0.8 * np.pi / 3] * 2),
        ([circle(0.2, 0.9), circle(0.2, 0.1)], PERIODIC, [0.8 * np.pi / 3] * 2),
        ([circle(0.2, 0.1)], WALLS, [0.8 * np.pi / 3]),
        ([circle(0.2), circle(0.2), circle(0.1)], WALLS, [0.4 * np.pi, 0, 0]),
        ([circle(0.6)], PERIODIC, [0.6 * (2 * np.pi - 8 * np.arccos(5 / 6))]),
        ([rectangle(0.2, 0.3, 0.5, 0.15)], WALLS, [0.8]),
        ([rectangle(0.2, 0.1, 0.4), rectangle(0.2, 0.1, 0.6)], WALLS, [0.5, 0.5]),
        ([rectangle(0.3, 0.1, 0.4), rectangle(0.3, 0.1, 0.6)], WALLS, [0.7, 0.5]),
        ([rectangle(1, 0.2)], CHANNEL, [2]),
        ([rectangle(1000, 0.2)], CHANNEL, [2]),
        ([rectangle(0.2, 1000, angle="pi/2")], CHANNEL, [2]),
        ([rectangle(3, 0.2, fluid="inside")], CHANNEL, [2]),
        ([circle(0.2, 0.4, fluid="inside"), circle(0.2, 0.6)], WALLS, [0.8 * np.pi / 3, 0.4 * np.pi / 3]),
        ([circle(0.2, "0.5 + t/9", fluid="inside"), circle(0.05, 0.1)], WALLS, [0.4 * np.pi, 0]),
    ],
)
def test_wetted_lengths(tables, sides, lengths):
    found = [stations.weight.sum() for stations in stations_of(*tables, sides=sides)]
    assert found == pytest.approx(lengths, abs=2e-7 * H)


@pytest.mark.parametrize("fluid", ["outside", "inside"])
@pytest.mark.parametrize("table", [circle(0.2), level_set("x^2 + y^2 - 0.04")])
def test_arc_and_tangent_run_counter_clockwise_from_the_own_x_axis(table, fluid):
    [stations] = stations_of(table | {"angle": 1, "fluid": fluid})
    heading, placed = np.exp(1j * (1 + stations.arc / 0.2)), stations.at(0.0)
    assert (np.diff(stations.arc) > 0).all()
    assert [1, 1j] @ placed.lever == pytest.approx(0.2 * heading, abs=1e-8)
    assert [1, 1j] @ placed.tangent == pytest.approx(1j * heading, abs=1e-7)
    assert [1, 1j] @ placed.normal == pytest.approx(heading if fluid == "outside" else -heading, abs=1e-7)


def test_the_arc_of_a_rectangle_starts_in_the_middle_of_its_right_side():
    [stations] = stations_of(rectangle(0.4, 0.2, offset=[0.1, 0.05]))
    first = stations.arc < 0.1
    assert stations.at(0.0).lever[1, first] == pytest.approx(0.05 + stations.arc[first])


def test_positions_wrap_but_levers_do_not():
    [stations] = stations_of(circle(0.2, "3*t"), sides=PERIODIC)
    placed = stations.at(1.0)
    assert np.hypot(*placed.lever) == pytest.approx(0.2)
    assert placed.position == pytest.approx((placed.lever + np.array([[0], [0.5]])) % 1)


def test_a_periodic_slab_is_counted_evenly_about_its_middle():
    [stations] = stations_of(rectangle(5, 0.2, 0.3), sides=CHANNEL)
    assert stations.at(0.0).lever[0] ** 2 @ stations.weight == pytest.approx(1 / 6)


@settings(max_examples=30)
@given(known_shapes(centers=(0, 1)))
def test_covering_agrees_with_the_exact_inside(known):
    case, bodies = unit_box(known.table, sides=PERIODIC)
    points = np.random.default_rng(1).random((2, 2000))
    assert np.array_equal(covering_body(bodies, case, points, 0.0) == 0, known.level_at(points, periodic=True) < 0)


def test_the_first_body_covers_and_a_wall_belongs_to_its_body():
    case, bodies = unit_box(circle(0.25), rectangle(0.5, 0.5))
    points = np.array([[0.5, 0.75, 0.75, 0.7501], [0.5, 0.5, 0.75, 0.75]])
    assert covering_body(bodies, case, points, 0.0).tolist() == [0, 0, 1, -1]


@pytest.mark.parametrize(
    ("tables", "point", "expected"),
    [
        ([circle(0.1), circle(0.1, "0.7 + 0.2*t", 0.1)], (0.02, 0.26), (1, -0.04, 0.18, 0.6, 0.8, 0.1)),
        ([circle(0.2)], (0.5, 0.35), (0, 0.5, 0.3, 0, -1, -0.05)),
        ([circle(0.2)], (0.7, 0.5), (0, 0.7, 0.5, 1, 0, 0)),
        ([circle(0.2, fluid="inside")], (0.5, 0.35), (0, 0.5, 0.3, 0, 1, 0.05)),
        ([rectangle(0.2, 0.2)], (0.63, 0.64), (0, 0.6, 0.6, 0.6, 0.8, 0.05)),
        ([level_set("abs(y) - 0.2", fluid="inside")], (0.001, 0.6), (0, 0.001, 0.7, 0, -1, 0.1)),
    ],
)
def test_nearest_wall(tables, point, expected):
    case, bodies = unit_box(*tables, sides=PERIODIC)
    assert np.hstack(nearest_wall(bodies, case, point, 1.0)) == pytest.approx(expected, abs=1e-8)


def test_without_bodies_nothing_is_near():
    case, bodies = unit_box()
    assert nearest_wall(bodies, case, (0.5, 0.5), 0.0).body == -1
    assert covering_body(bodies, case, np.zeros((2, 1)), 0.0).tolist() == [-1]
