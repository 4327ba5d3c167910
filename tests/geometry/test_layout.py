"""The walls as laid on the grid, against exact insides and exact crossings."""

import numpy as np
import pytest
from geometry_cases import CELLS, CHANNEL, PERIODIC, H, circle, known_shapes, level_set, rectangle, unit_box
from hypothesis import given, settings

from pariim.geometry.laying.layout import Layouts
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.maps.window import Window
from pariim.geometry.plan.planning import build_axes

BOX = Window(np.zeros(2, int), np.full(2, CELLS))
NODES = BOX.nodes(np.arange(BOX.size))
WALLS = ("wall", "wall")


def lay(*tables, t=0.0, window=BOX, **settings):
    case, bodies = unit_box(*tables, **settings)
    return Layouts(case, bodies, build_axes(case, []), window).at(t)


def position(indices):
    return (indices + 0.5) * H


def from_fluid(crossings):
    return crossings.where((crossings.near == FLUID) & (crossings.far >= 4))


def assert_edges_to_solid_are_blocked(layout):
    fluid = layout.material == FLUID
    for direction, (shift, axis) in enumerate([(1, 1), (-1, 1), (1, 0), (-1, 0)]):
        assert (layout.blocked[fluid & ~np.roll(fluid, shift, axis)] >> direction & 1).all()


@settings(max_examples=60)
@given(known_shapes(centers=(0, 1)))
def test_materials_and_crossings_of_any_shape(known):
    layout = lay(known.table, sides=PERIODIC)
    level, solid = known.level_at(position(NODES), periodic=True), layout.material.ravel() != FLUID
    assert solid[level <= 0].all()
    assert not solid[level > 1e-7 * H].any()
    assert_edges_to_solid_are_blocked(layout)
    crossings = from_fluid(layout.fixed)
    assert np.abs(known.level_at(position(crossings.point), periodic=True)).max() < 1e-7 * H
    assert ((crossings.gap >= 0) & (crossings.gap <= 1)).all()
    assert ((crossings.normal * crossings.step).sum(0) <= 1e-9).all()


@pytest.mark.parametrize(("fluid", "sign"), [("outside", 1), ("inside", -1)])
def test_normals_and_curvature_of_a_circle_that_moves_through_a_corner(fluid, sign):
    crossings = from_fluid(lay(circle(0.2, "0.5 + 2.47*t", "0.5 - 0.55*t", fluid=fluid), t=1, sides=PERIODIC).moving)
    radial = (position(crossings.point) - np.array([[0.97], [0.95]]) + 0.5) % 1 - 0.5
    assert len(crossings) == pytest.approx(8 * 0.2 / H, abs=4)
    assert crossings.normal == pytest.approx(sign * radial / 0.2, abs=1e-8)
    assert crossings.curvature == pytest.approx(sign * H / 0.2, rel=1e-6)


@pytest.mark.parametrize(
    ("tables", "sides", "solid_nodes"),
    [
        ([rectangle(9 * H, 5 * H)], WALLS, 60),
        ([level_set(f"max(abs(x) - {4.5 * H}, abs(y) - {2.5 * H})")], WALLS, 60),
        ([rectangle(9 * H, 5 * H, fluid="inside")], WALLS, CELLS**2 - 32),
        ([circle(5 * H, 32.5 * H, 32.5 * H)], WALLS, 81),
        ([rectangle(8 * H, 4 * H, 28 * H), rectangle(8 * H, 4 * H, 36 * H)], WALLS, 64),
        ([rectangle(1e4, 4 * H)], WALLS, 4 * CELLS),
        ([rectangle(1e4, 4 * H)], CHANNEL, 4 * CELLS),
        ([rectangle(1, 4 * H, H / 2)], CHANNEL, 4 * CELLS),
        ([level_set("abs(y) - 0.25", fluid="inside", center=[H / 2, 0.5])], CHANNEL, 32 * CELLS),
    ],
)
def test_walls_through_nodes_and_seams(tables, sides, solid_nodes):
    layout = lay(*tables, sides=sides)
    assert (layout.material != FLUID).sum() == solid_nodes
    assert_edges_to_solid_are_blocked(layout)
    crossings = from_fluid(layout.fixed)
    assert (layout.material.ravel()[BOX.flat(crossings.owner + crossings.step)] != FLUID).all()


def test_a_plate_between_two_rows_of_nodes_blocks_their_edges():
    layout = lay({"shape": "plate", "chord": 20 * H, "thickness": 0.4 * H})
    assert (layout.material == FLUID).all()
    assert from_fluid(layout.fixed).gap == pytest.approx([0.3] * 40)


def test_a_small_window_sees_what_the_whole_box_does():
    tables = [circle(0.2, 0.1), {"shape": "star", "radius": 0.15, "amplitude": 0.04, "points": 5, "angle": "t"}]
    window = Window(np.array([9, 27]), np.array([33, 50]))
    whole, part = lay(*tables, t=0.3, sides=CHANNEL), lay(*tables, t=0.3, sides=CHANNEL, window=window)
    assert np.array_equal(part.material, whole.material[BOX.slices(window)])
    assert np.array_equal(part.blocked, whole.blocked[BOX.slices(window)])
    assert np.array_equal(part.moving.gap, whole.moving.where(window.holds(whole.moving.owner)).gap)
