"""Each shape's curve against its exact perimeter, area and inside."""

import numpy as np
import pytest
from geometry_cases import (
    H,
    circle,
    enclosed_area,
    known_shapes,
    level_set,
    rectangle,
    segments_of,
    stations_of,
    unit_box,
)
from hypothesis import given, settings
from scipy.special import ellipe

from pariim.errors import CaseError
from pariim.geometry.plan.planning import build_axes
from pariim.geometry.polynomials import evaluate, normals, turning

TAU = np.linspace(0, 1, 12)
SYMMETRIC = [
    (circle(0.2), 0.4 * np.pi),
    (circle(0.002), 0.004 * np.pi),
    ({"shape": "ellipse", "semi_axes": [0.3, 0.05]}, 1.2 * ellipe(1 - 1 / 36)),
    (rectangle(3 * H, 0.3), 0.6 + 6 * H),
    (rectangle(0.4, 0.2, corner_radius=0.05), 0.8 + 0.1 * np.pi),
    ({"shape": "plate", "chord": 0.5, "thickness": 0.05}, 0.9 + 0.05 * np.pi),
    ({"shape": "plate", "chord": 0.2, "thickness": 0.2}, 0.2 * np.pi),
    ({"shape": "arc", "inner_radius": 0.2, "outer_radius": 0.3, "opening": 2}, 1 + 0.1 * np.pi),
    (level_set("x^2 + y^2 - 0.04"), 0.4 * np.pi),
]


@pytest.mark.parametrize(("table", "perimeter"), SYMMETRIC)
def test_perimeter_and_mirror_symmetry(table, perimeter):
    _, [body] = unit_box(table)
    assert body.wall.lengths.sum() == pytest.approx(perimeter, abs=1e-7 * H)
    vertices = np.array([1, 1j]) @ body.wall.vertices
    assert np.abs(vertices[:, None] + vertices.conj()).min(1).max() < 1e-9 * H


@settings(max_examples=60)
@given(known_shapes())
def test_segments_are_short_joined_and_on_the_wall(known):
    _, [body] = unit_box(known.table)
    segments = segments_of(body, 0.0)
    points, normal = evaluate(segments, TAU), normals(segments, TAU)
    assert body.wall.lengths.max() <= 1.5 * H
    assert np.abs(turning(normal[..., :-1], normal[..., 1:])).sum(1).max() <= 0.201
    assert np.abs(points[..., -1] - points[:, body.wall.successor, 0]).max() < 1e-12 * H
    assert np.abs(known.level_at(points.reshape(2, -1))).max() < 1e-7 * H
    assert known.level_at((points + 1e-3 * H * normal)[..., 5]).min() > 0


@settings(max_examples=60)
@given(known_shapes())
def test_quadrature_gives_the_area(known):
    [stations] = stations_of(known.table)
    sign = -1 if known.table["fluid"] == "inside" else 1
    assert enclosed_area(stations) == pytest.approx(sign * known.area, rel=1e-7)
    assert np.abs(stations.at(0.0).normal @ stations.weight).max() < 1e-9


@pytest.mark.parametrize(("fluid", "sign"), [("outside", 1), ("inside", -1)])
@pytest.mark.parametrize("table", [circle(0.4), level_set("x^2 + y^2 - 0.16")])
def test_the_solid_is_inflated_by_a_known_trifle(table, fluid, sign):
    _, [body] = unit_box(table | {"fluid": fluid})
    radii = np.hypot(*evaluate(body.wall.coefficients, TAU))
    assert np.abs((radii - 0.4) / H - sign * 1e-8).max() < 2e-11


def test_a_huge_fixed_slab_has_few_segments():
    _, [body] = unit_box(rectangle(1e5, 0.2))
    assert len(body.wall.successor) < 600


def test_a_huge_moving_body_is_refused():
    with pytest.raises(CaseError, match=r"body\.a: its wall is far too long"):
        unit_box(circle(1e9, "t"))


def test_naca_0012_has_its_area_thickness_and_closed_tail():
    [stations] = stations_of({"shape": "naca", "digits": "0012", "chord": 0.8})
    integral = 0.2969 * 2 / 3 - 0.1260 / 2 - 0.3516 / 3 + 0.2843 / 4 - 0.1036 / 5
    assert enclosed_area(stations) == pytest.approx(1.2 * integral * 0.64, rel=1e-7)
    x, y = evaluate(stations.body.wall.coefficients, TAU).reshape(2, -1) / 0.8
    assert (x.min(), x.max()) == pytest.approx((-0.5, 0.5), abs=1e-8)
    assert y.max() == pytest.approx(0.06, abs=2e-5)
    assert x[y.argmax()] == pytest.approx(-0.2, abs=3e-3)


def test_naca_4412_passes_through_the_published_ordinates():
    """Abbott and von Doenhoff give 9.41 and -2.50 percent at a quarter of the chord."""
    _, [body] = unit_box({"shape": "naca", "digits": "4412", "chord": 0.8})
    points = 0.8 * np.array([[-0.25, -0.25], [0.0941, -0.0250]])
    assert np.abs(body.wall.feet(points).distance).max() < 1e-4


def test_a_folded_naca_section_is_refused():
    with pytest.raises(CaseError, match=r"body\.a\.digits.*folds"):
        unit_box({"shape": "naca", "digits": "9130", "chord": 0.8})


@pytest.mark.parametrize(
    ("table", "facts"),
    [
        (
            {"shape": "plate", "chord": 32 * H, "thickness": 3 * H, "angle": 1},
            "32.0 by 3.0 cells across, thinnest part 3.0 cells, tightest radius of curvature 1.5 cells",
        ),
        (rectangle(20 * H, 8 * H, fluid="inside"), "20.0 by 8.0 cells across, narrowest gap 8.0 cells, sharp corners"),
        (circle(0.1, 5, 5), "touches no fluid"),
    ],
)
def test_description(table, facts):
    case, (body,) = unit_box(table)
    assert body.describe(build_axes(case, [])) == facts
