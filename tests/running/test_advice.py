import pytest
from flows import box, circle, slab

import pariim
from pariim.running.advice import advice

WING = {"shape": "naca", "digits": "0012", "chord": 0.5}


@pytest.mark.parametrize("body", [WING | {"angle": 10}, WING | {"angle": -2}, slab(0.2, 0.2, angle=45)])
def test_an_angle_that_looks_like_degrees_draws_a_hint(body):
    (hint,) = advice(pariim.load(box(32, bodies=[body])), 1e-3)
    assert hint.startswith("body.a.angle is in radians") and f'"radians({body["angle"]})"' in hint


@pytest.mark.parametrize("angle", [0.3, 1, 3.1416, "radians(400)", "10*t"])
def test_other_angles_do_not(angle):
    assert not advice(pariim.load(box(32, bodies=[WING | {"angle": angle}, circle(0.1, angle=10)])), 1e-3)


def test_means_that_would_never_start_draw_a_warning():
    assert "no means" in advice(pariim.load(box(32, end=1, output={"average_from": 2})), 1e-3)[0]
