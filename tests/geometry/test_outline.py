"""Outlines are smooth where their points are, and keep their corners."""

import numpy as np
import pytest
from geometry_cases import enclosed_area, stations_of

from pariim.geometry.curves.shapes.outline import find_corners


def stations_through(points, folder):
    np.savetxt(folder / "points.dat", np.transpose(points))
    return stations_of({"shape": "outline", "file": str(folder / "points.dat"), "scale": 0.4})[0]


def ring(count):
    theta = 2 * np.pi * np.arange(count) / count
    return np.array([np.cos(theta), np.sin(theta)])


def airfoil(x, thickness, last_term):
    y = 5 * thickness * (0.2969 * np.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - last_term * x**4)
    points = np.array([np.append(x[::-1], x[1:]), np.append(y[::-1], -y[1:])])
    return points if y[-1] > 1e-9 else points[:, :-1]


@pytest.mark.parametrize(("count", "error"), [(16, 2e-4), (64, 1e-6)])
def test_points_on_a_circle_give_it_to_fourth_order(tmp_path, count, error):
    assert enclosed_area(stations_through(ring(count), tmp_path)) == pytest.approx(0.16 * np.pi, rel=error)


@pytest.mark.parametrize(
    ("points", "area"),
    [
        (ring(3), 3 * np.sqrt(3) / 4),
        (ring(8), 2 * np.sqrt(2)),
        ([[0, 0.5, 1, 1, 0.5, 0.5, 0], [0, 0, 0, 0.5, 0.5, 1, 1]], 0.75),
    ],
)
def test_polygons_stay_polygons(tmp_path, points, area):
    assert enclosed_area(stations_through(points, tmp_path)) == pytest.approx(0.16 * area, rel=1e-7)


def test_a_long_edge_between_two_arcs_stays_straight(tmp_path):
    end = 0.2 * ring(40)[:, np.arange(-10, 11)] + [[0.7], [0]]
    stations = stations_through(np.concatenate([end, -end], 1), tmp_path)
    assert enclosed_area(stations) == pytest.approx(0.16 * (0.56 + 0.04 * np.pi), rel=1e-5)


COSINE = (1 - np.cos(np.linspace(0, np.pi, 40))) / 2
TABULATED = np.array([0, 1.25, 2.5, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 95, 100]) / 100


@pytest.mark.parametrize("thickness", [0.06, 0.12, 0.24])
@pytest.mark.parametrize("x", [COSINE, TABULATED])
@pytest.mark.parametrize(("last_term", "corners"), [(0.1036, 1), (0.1015, 2)])
def test_an_airfoil_has_corners_only_at_its_tail(x, thickness, last_term, corners):
    points = airfoil(x, thickness, last_term)
    assert points[0, find_corners(points)].tolist() == [1] * corners
