"""Walls in 3D: crossings, stations and look-ups against exact geometry."""

import numpy as np
import pytest
from geometry_cases import nearest_wall
from scipy.spatial.transform import Rotation
from spaces import ASLANT, Laid, cube

from pariim.errors import CaseError
from pariim.geometry.bodies.stations import surface_stations
from pariim.geometry.distances.clearance import Clearance, Collision
from pariim.geometry.laying.layout import Layouts
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.maps.window import Window

PI = np.pi
TURN = Rotation.from_rotvec(0.7 * np.array([1, 2, 3]) / 14**0.5).as_matrix()


def rounded_box(p, half, radius):
    past = np.abs(p) - np.array(half)[:, None] + radius
    return np.linalg.norm(np.maximum(past, 0), axis=0) + np.minimum(past.max(0), 0) - radius


# The keys, a function that is negative inside, the volume, and its tolerance.
SHAPES = {
    "sphere": ({"shape": "sphere", "radius": 0.6}, lambda p: (p**2).sum(0) - 0.36, 0.288 * PI, 1e-7),
    "ellipsoid": (
        {"shape": "ellipsoid", "semi_axes": [0.7, 0.5, 0.3]},
        lambda p: ((p.T / [0.7, 0.5, 0.3]) ** 2).sum(1) - 1,
        0.14 * PI,
        1e-7,
    ),
    "box": ({"shape": "box", "size": [1, 0.8, 0.6]}, lambda p: rounded_box(p, [0.5, 0.4, 0.3], 0), 0.48, 1e-7),
    "rounded": (
        {"shape": "box", "size": [1, 0.8, 0.6], "corner_radius": 0.2},
        lambda p: rounded_box(p, [0.5, 0.4, 0.3], 0.2),
        0.224 + 0.048 * PI + 0.032 * PI / 3,
        1e-3,
    ),
    "torus": (
        {"shape": "level_set", "formula": "(hypot(x, y) - 0.5)**2 + z**2 - 0.0625"},
        lambda p: (np.hypot(p[0], p[1]) - 0.5) ** 2 + p[2] ** 2 - 0.0625,
        0.0625 * PI**2,
        1e-4,
    ),
    "kinked": (
        {"shape": "level_set", "formula": "max(abs(x) - 0.5, abs(y) - 0.4, abs(z) - 0.3)"},
        lambda p: rounded_box(p, [0.5, 0.4, 0.3], 0),
        0.48,
        3e-3,
    ),
    "can": (
        {"shape": "ellipse", "semi_axes": [0.5, 0.3], "length": 0.9},
        lambda p: np.maximum(np.hypot(p[0] / 0.5, p[1] / 0.3) - 1, np.abs(p[2]) - 0.45),
        0.135 * PI,
        1e-3,
    ),
}


def stretched(source):
    fine = {"lower": [0, 0, 0], "upper": [0.1, 0.1, 0.1]}
    return source | {"domain": {"lower": [-1] * 3, "upper": [1] * 3, "spacing": [0.06, 0.07, 0.08], "fine": fine}}


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("fluid", ["outside", "inside"])
def test_a_turned_shape_has_its_exact_nodes_crossings_normals_and_volume(name, fluid):
    keys, level, volume, tolerance = SHAPES[name]
    laid, sense = Laid(stretched(cube(keys | ASLANT | {"fluid": fluid}))), 1 if fluid == "outside" else -1

    def in_lab(points):
        return sense * level(TURN.T @ (points.T - ASLANT["center"]).T)

    nodes, found = laid.box.nodes(np.arange(laid.box.size)), laid.crossings
    assert ((laid.layout.material_at(nodes) == FLUID) == (in_lab(laid.axes.position(nodes)) > 0)).all()
    assert not laid.unguarded()
    points = laid.axes.position(found.point)
    assert np.abs(in_lab(points)).max() < 1e-7
    slope = np.array([in_lab(points + step[:, None]) - in_lab(points - step[:, None]) for step in 1e-7 * np.eye(3)])
    assert np.abs(slope / np.linalg.norm(slope, axis=0) - found.normal).max() < 1e-5
    weight, position, normal = laid.stations()
    assert np.abs(in_lab(position)).max() < 1e-7
    assert np.abs(normal @ weight).max() < 1e-9
    assert sense * (position * weight) @ normal.T == pytest.approx(volume * np.eye(3), abs=tolerance * volume)
    assert len(weight) < 4 * weight.sum() / 0.06**2


@pytest.mark.parametrize("name", SHAPES)
def test_the_triangles_between_the_stations_close_round_the_body(name):
    keys, _, volume, _ = SHAPES[name]
    laid = Laid(cube(keys | ASLANT))
    (stations,) = surface_stations(laid.bodies, laid.case)
    a, b, c = stations.at(0).position.T[stations.triangles.T]
    assert np.abs(np.cross(b - a, c - a).sum(0)).max() < 1e-12
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(volume, rel=0.06)


def test_stations_on_a_level_set_integrate_to_fourth_order():
    def error(cells):
        weight, position, _ = Laid(
            cube({"shape": "level_set", "formula": "x^2 + y^2 + z^2 - 0.36"} | ASLANT, cells=cells)
        ).stations()
        return abs(weight @ np.exp(3 * (position[0] - ASLANT["center"][0])) / (0.8 * PI * np.sinh(1.8)) - 1)

    assert error(96) < error(32) / 3**3.7  # on coarser grids the curvature sets the mesh, not the cells


def test_the_curvature_of_a_cylinder_is_that_of_its_circle_and_none_along_it():
    found = Laid(cube({"shape": "circle", "radius": 0.5, "axis": [1, 0, 0], "angle": 0.4})).crossings
    along = np.array([0, -np.sin(0.4), np.cos(0.4)])
    shadow = found.step - found.normal * (found.step * found.normal).sum(0)
    assert found.curvature == pytest.approx((1 - (along @ shadow) ** 2 / (shadow**2).sum(0)) / 6, abs=1e-6)


@pytest.mark.parametrize("periodic", ["", "z"])
def test_a_drawn_out_shape_has_the_crossings_of_its_2d_case_in_every_layer(periodic):
    foil = {"shape": "naca", "digits": "2418", "chord": 1.3, "angle": 0.3}
    solid, flat = Laid(cube(foil, periodic=periodic)), cube(foil)
    flat["domain"] = {"lower": [-1, -1], "upper": [1, 1], "cells": [24, 24]}
    flat["boundary"] = dict.fromkeys(("left", "right", "bottom", "top"), "wall")
    flat = Laid(flat)
    for layer in (0, 11, 23):
        found = solid.crossings.where(solid.crossings.owner[2] == layer)
        assert sorted(found.gap) == pytest.approx(sorted(flat.crossings.gap), abs=1e-9)
    assert solid.stations()[0].sum() == pytest.approx(2 * flat.stations()[0].sum(), rel=1e-5)
    assert solid.layout.is_near_an_edge(np.vstack([np.repeat(flat.layout.edges[:, :1], 24, 1), np.arange(24)]), 1).all()


@pytest.mark.parametrize(
    ("bodies", "periodic", "area"),
    [
        ([{"shape": "sphere", "radius": 0.6, "center": [0, 0, -0.8]}], "", 0.96 * PI),
        ([{"shape": "sphere", "radius": 0.6, "center": [0.9, -0.8, 1]}], "xyz", 1.44 * PI),
        ([{"shape": "sphere", "radius": 1.2}], "xyz", 2.88 * PI),
        ([{"shape": "sphere", "radius": 0.5, "center": [x, 0, 0]} for x in (-0.3, 0.3)], "", 0.8 * PI),
        ([{"shape": "box", "size": [50, 1, 3], "center": [0, -1, 0]}], "x", 4),
        ([{"shape": "box", "size": [1, 1, 1], "center": [0, -0.5, 0]}], "", 5),
        ([{"shape": "circle", "radius": 0.4, "axis": [0, 1, 0], "angle": 0.3}], "x", 1.6 * PI / np.cos(0.3)),
        ([{"shape": "level_set", "formula": "sin(pi*(x + z))", "center": [0.1, 0, 0]}], "xz", 8 * 2**0.5),
    ],
)
def test_only_the_wet_part_has_stations(bodies, periodic, area):
    laid = Laid(cube(*bodies, periodic=periodic))
    assert not laid.unguarded()
    assert laid.stations()[0].sum() == pytest.approx(area, rel=2e-3)


def test_a_level_set_that_is_flat_away_from_a_small_body_does_not_count_as_repeating():
    ball = {"shape": "level_set", "formula": "min(sqrt(x*x + y*y + z*z) - 0.2, 0.1)", "center": [3.95, 0, 0]}
    domain = {"lower": [-4] * 3, "upper": [4] * 3, "cells": [96] * 3}
    laid = Laid(cube(ball, periodic="xyz", domain=domain))
    x, y, z = laid.axes.position(nodes := laid.box.nodes(np.arange(laid.box.size)))
    assert ((laid.layout.material_at(nodes) == FLUID) == ((x % 8 - 3.95) ** 2 + y**2 + z**2 > 0.04)).all()


def test_faces_edges_and_corners_on_the_nodes_are_solid():
    laid = Laid(cube({"shape": "box", "size": [0.75, 0.5, 0.25], "center": [0.0625] * 3}, cells=16))
    assert (laid.layout.material == 6).sum() == 7 * 5 * 3
    assert laid.crossings.gap == pytest.approx(1)


@pytest.mark.parametrize("name", ["ellipsoid", "torus", "can"])
def test_a_window_sees_what_the_whole_box_does(name):
    moving = {"center": ["0.9 + t", 0.1, "t/3"], "axis": [1, 1, 0], "angle": "2*t"}
    laid = Laid(cube(SHAPES[name][0] | moving, periodic="x"), 0.4)
    window = Window(np.array([-3, 9, 13]), np.array([6, 20, 22]))
    part, whole = Layouts(laid.case, laid.bodies, laid.axes, window).at(0.4), laid.layout
    assert (part.material == whole.window.cut(whole.material, window)).all()
    assert (part.blocked == whole.window.cut(whole.blocked, window)).all()
    assert len(part.moving) > 50
    assert (
        part.moving.gap == whole.moving.gap[whole.moving.find(part.moving.owner, part.moving.direction, whole.window)]
    ).all()


def test_sharp_edges_are_found_and_smooth_walls_have_none():
    assert not any(Laid(cube(SHAPES[name][0] | ASLANT)).layout.edges.size for name in ("sphere", "rounded", "torus"))
    laid = Laid(cube(SHAPES["box"][0]))
    on_faces = np.isclose(np.abs(laid.axes.position(laid.layout.edges)).T, [0.5, 0.4, 0.3]).sum(1)
    assert (on_faces == 2).all()
    assert laid.layout.is_near_an_edge(laid.axes.index(np.array([[0.13], [-0.4], [0.3]])), 1).all()
    assert not Laid(cube(SHAPES["box"][0] | {"fluid": "inside"})).layout.edges.size


@pytest.mark.parametrize("name", ["sphere", "ellipsoid", "rounded", "torus", "can"])
def test_the_nearest_wall_lies_back_along_the_normal(name):
    laid = Laid(cube(SHAPES[name][0] | ASLANT))
    _, position, normal = laid.stations()
    for station in range(0, position.shape[1], 101):
        found = nearest_wall(laid.bodies, laid.case, position[:, station] + 0.05 * normal[:, station], 0)
        assert found.distance == pytest.approx(0.05, abs=1e-6)
        assert found.normal == pytest.approx(normal[:, station], abs=1e-2)


def test_the_rigid_velocity_and_its_rate_are_those_of_the_poses():
    body = SHAPES["box"][0] | {"center": ["t**2/9", "sin(t)/9", "t/7"], "axis": [1, -2, 2], "angle": "t + t**2"}
    motion, own, t, dt = Laid(cube(body)).bodies[0].motion, np.array([[0.3], [-0.2], [0.5]]), 0.6, 1e-5
    point = motion.pose(t).place(own)
    moved = motion.pose(t + dt).place(own) - motion.pose(t - dt).place(own)
    assert motion.velocity(point, t) == pytest.approx(moved / (2 * dt), abs=1e-8)
    changed = motion.velocity(point, t + dt) - motion.velocity(point, t - dt)
    assert motion.velocity_rate(point, t) == pytest.approx(changed / (2 * dt), abs=1e-8)


def test_a_collision_is_foreseen_when_the_gap_is_two_cells():
    ball = {"shape": "sphere", "radius": 0.3, "solid": {"diffusivity": 1}}
    laid = Laid(cube(ball | {"center": [0, 0, "t - 0.5"]}, ball | {"center": [0, 0, 0.6]}, heat={"diffusivity": 1}))
    with pytest.raises(Collision, match=r"body.b0 comes within 2 cells of body.b1 at t = 0\.3[34]"):
        Clearance(laid.bodies, laid.case, laid.axes).foresee()
    laid = Laid(cube({"shape": "circle", "radius": 0.3, "center": ["t/5", 0, 0]}, periodic="z"))
    Clearance(laid.bodies, laid.case, laid.axes).foresee()


@pytest.mark.parametrize(
    ("body", "periodic", "message"),
    [
        ({"shape": "circle", "radius": 0.3, "center": ["t", 0, 0]}, "", "length: is missing.*may move only"),
        ({"shape": "circle", "radius": 0.3, "axis": [0, 1, 0], "angle": 1}, "xz", "length: is missing.*wind"),
        ({"shape": "circle", "radius": 0.3, "axis": [0, 1, 0], "angle": "t"}, "z", "only about its own z"),
        ({"shape": "level_set", "formula": "z + x/4"}, "x", "formula: .*does not repeat"),
        ({"shape": "level_set", "formula": "z", "center": [0, 0, "t"]}, "", "formula: .*must be closed"),
        ({"shape": "level_set", "formula": "where(z > 0, x*x + y*y + z*z - 0.4, 1)"}, "", "formula: .*it jumps"),
        ({"shape": "level_set", "formula": "z*z + 1"}, "", "formula: is nowhere negative"),
    ],
)
def test_shapes_that_cannot_be_laid_are_refused(body, periodic, message):
    with pytest.raises(CaseError, match=message):
        Laid(cube(body, periodic=periodic))
