"""Rigid motion against differences of its own positions, and against a wheel."""

import numpy as np
import pytest
from geometry_cases import circle, rectangle, segments_of, unit_box

POINTS = np.array([[0.1, -0.3, 0.0], [0.2, 0.05, 0.0]])


def rate(function, t, dt=1e-5):
    return (function(t + dt) - function(t - dt)) / (2 * dt)


def test_velocity_and_its_rate_are_derivatives():
    motion = unit_box(circle(0.1, "0.5 + 0.1*sin(3*t)", "0.5 + t^2/9", angle="exp(t)"))[1][0].motion
    lab = motion.pose(0.4).place(POINTS)
    assert motion.pose(0.4).locate(lab) == pytest.approx(POINTS)
    assert motion.velocity(lab, 0.4) == pytest.approx(rate(lambda t: motion.pose(t).place(POINTS), 0.4), abs=1e-8)
    assert motion.velocity_rate(lab, 0.4) == pytest.approx(rate(lambda t: motion.velocity(lab, t), 0.4), abs=1e-8)


def test_a_rolling_wheel_rests_below_and_doubles_its_speed_on_top():
    _, [wheel] = unit_box(circle(0.1, "0.2 + 0.3*t", angle="-3*t"))
    velocity = wheel.motion.velocity(np.array([[0.5, 0.5], [0.4, 0.6]]), 1.0)
    assert velocity == pytest.approx(np.array([[0, 0.6], [0, 0]]))
    assert wheel.wall_speed(1.0) == pytest.approx(0.6, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "moves"),
    [
        (rectangle(0.1, 0.1, angle=1), False),
        (circle(0.1, angle="t"), False),
        (circle(0.1, angle="t", offset=[0.01, 0]), True),
        (circle(0.1, "0.5 + t"), True),
        (rectangle(0.1, 0.1, angle="t"), True),
    ],
)
def test_which_walls_move(table, moves):
    _, [body] = unit_box(table)
    assert body.moves == moves
    assert np.array_equal(segments_of(body, 0.0), segments_of(body, 0.1)) != moves
