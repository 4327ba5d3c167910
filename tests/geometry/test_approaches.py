"""The gaps that contact acts on, where a wall is as long as the period."""

import numpy as np
import pytest
from flows import box, circle, slab
from spaces import Laid, cube

from pariim.geometry.box import Box
from pariim.geometry.distances.approaches import approaches

CHANNEL = ("periodic", "periodic", "wall", "wall")


def near_the_first(case, reach):
    laid = Laid(case)
    return approaches(laid.bodies, [0], [False] * 2 * laid.case.ndim, Box.of(laid.case), 0.0, reach)


@pytest.mark.parametrize(
    "channel", [slab(1.02, 0.6), {"shape": "level_set", "formula": "y**2 - 0.09", "center": [0.5, 0.5]}]
)
def test_a_periodic_channel_has_a_floor_but_no_ends(channel):
    near = near_the_first(box(48, CHANNEL, [circle(0.1, 0.98, 0.34), channel | {"fluid": "inside"}]), 0.06)
    assert near.gap == pytest.approx(0.34 + near.levers[0, 1] - 0.2, abs=1e-8)
    assert near.gap.min() == pytest.approx(0.04, abs=1e-8)
    assert np.abs(near.direction.T - [0, 1]).max() < 1e-8


def test_a_periodic_duct_has_no_ends():
    ball = {"shape": "sphere", "radius": 0.3, "center": [0.9, 0, 0]}
    duct = {"shape": "box", "size": [2.1, 1.6, 1.6], "fluid": "inside"}
    assert not near_the_first(cube(ball, duct, periodic="x"), 0.25).gap.size


def test_a_slanting_baffle_is_felt_more_than_half_a_period_from_its_middle():
    along, normal = np.array([[0.96, 0.28], [-0.28, 0.96]])
    centre = 0.5 + 0.6 * along + (0.02 + 0.03 + 0.05) * normal
    bodies = [circle(0.05, *centre), slab(1.4, 0.04, angle=np.arctan2(0.28, 0.96))]
    near = near_the_first(box(64, CHANNEL, bodies), 0.047)
    assert near.gap.min() == pytest.approx(0.03, abs=2e-4)
    assert near.gap == pytest.approx(0.08 + normal @ near.levers[0], abs=1e-8)
    assert np.abs((near.levers[1] - near.levers[0]).T - (centre - 0.5)).max() < 1e-12
