"""The default grid's smaller cells at sharp edges."""

import numpy as np
import pytest
from common.edges import SHAPES
from flows import solve

import pariim
from pariim.geometry.bodies.body import build_bodies
from pariim.geometry.plan.planning import build_axes, plan_grid


def widths_at(case, point):
    case = pariim.load(case)
    axes = build_axes(case, plan_grid(case, build_bodies(case)))
    return axes.widths(axes.index(np.array(point)[:, None]))[:, 0]


def in_space(**body):
    sides = dict.fromkeys(("left", "right", "bottom", "top", "back", "front"), "slip")
    domain = {"lower": [-3] * 3, "upper": [3] * 3, "spacing": 1 / 20}
    return {
        "domain": domain,
        "fluid": {"viscosity": 1},
        "time": {"end": 1},
        "boundary": sides,
        "body": [{"name": "a"} | body],
    }


@pytest.mark.parametrize(("n", "at_the_nose"), [(48, 8), (160, 4), (300, 2)])
def test_a_nose_gets_blunter_cells_as_it_is_resolved(n, at_the_nose):
    case, heading = SHAPES["foil"].case(n, uniform=False), np.array([np.cos(np.pi / 36), -np.sin(np.pi / 36)])
    assert 1 / n / widths_at(case, heading / 2) == pytest.approx([8, 8], rel=0.05)
    assert 1 / n / widths_at(case, -heading / 2)[0] == pytest.approx(at_the_nose, rel=0.1)


def test_a_box_gets_them_along_the_edges_that_run_across_an_axis():
    assert widths_at(in_space(shape="box", size=[1, 1, 1]), [0.5, -0.5, 0.5]) == pytest.approx([1 / 40] * 3, rel=0.05)
    turned = in_space(shape="box", size=[1, 1, 1], axis=[1, 2, 3], angle=0.7)
    assert widths_at(turned, [0.5, -0.5, 0.5]) == pytest.approx([1 / 20] * 3, rel=0.05)


def test_a_steady_square_of_ten_cells_has_the_force_that_ngsolve_finds():
    result = solve(SHAPES["square"].case(10, uniform=False))
    assert SHAPES["square"].errors({name: result[name] for name in result.history})[0] < 2e-3
