"""The default grid's smaller cells at sharp edges."""

import numpy as np
import pytest
from common.edges import SHAPES
from flows import solve

import pariim
from pariim.geometry.bodies.body import build_bodies
from pariim.geometry.plan.planning import build_axes, plan_grid


def axes_of(case):
    case = pariim.load(case)
    return build_axes(case, plan_grid(case, build_bodies(case)))


def widths_at(case, point):
    axes = axes_of(case)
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


@pytest.mark.parametrize(
    ("name", "n", "bound"),
    [("square", 10, 2e-3), ("square", 8.3, 2e-3), ("plate", 22, 2e-3), ("plate", 28, 2e-3), ("foil", 29, 2.5e-3)],
)
def test_steady_forces_are_those_that_ngsolve_finds(name, n, bound):
    """Without the balance at its noses the plate of 28 is 0.35% off, and without its tail's place the foil 0.5%."""
    result = solve(SHAPES[name].case(n, uniform=False))
    assert SHAPES[name].errors({column: result[column] for column in result.history})[0] < bound


@pytest.mark.parametrize("degrees", [0, -5, 100, 170])
@pytest.mark.parametrize("n", [23.4, 31])
@pytest.mark.parametrize("depth", [None, 0.5])
def test_a_tail_ends_a_third_of_a_cell_past_a_line_of_nodes_and_between_two_others(degrees, n, depth):
    heading = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    case = SHAPES["foil"].case(n, uniform=False)
    case["domain"] |= {"lower": [-2, -2], "upper": [2, 2]}
    case["body"][0] |= {"angle": np.radians(degrees)}
    if depth:
        case["domain"] |= {"lower": [-2, -2, 0], "upper": [2, 2, depth]}
        case |= {"boundary": in_space()["boundary"] | dict.fromkeys(("back", "front"), "periodic"), "initial": {}}
    past = axes_of(case).index(np.append(heading / 2, [0] if depth else [])[:, None])[:2, 0] * np.where(
        heading < 0, -1, 1
    )
    assert past % 1 == pytest.approx(np.where(np.abs(heading) > 0.7, 0.35, 0.5), abs=0.02)


def test_a_tail_beyond_a_periodic_side_gets_its_small_cells_too():
    case = SHAPES["foil"].case(32, uniform=False) | {"initial": {}}
    case["boundary"] = dict.fromkeys(("left", "right", "bottom", "top"), "periodic")
    case["body"][0] |= {"center": [1.8, 0], "angle": 0}
    assert widths_at(case, [2.3 - 3.5, 0]) == pytest.approx([1 / 256] * 2, rel=0.1)
