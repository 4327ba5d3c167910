"""A wall that the package has never seen, and that deforms, needs only to meet `geometry/wall.py`."""

from dataclasses import replace

import numpy as np
import pytest
from flows import box, circle
from geometry_cases import nearest_wall
from spaces import Laid, cube

from pariim.geometry.bodies.stations import surface_stations
from pariim.geometry.distances.clearance import Clearance, Collision
from pariim.geometry.laying.layout import Layouts
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.wall import Deformation, Feet, Hits, Rule, Wall, Wetted


class Ball(Wall, Wetted):
    """In any number of dimensions. It is its own wetted part."""

    def __init__(self, radius, ndim):
        self.radius, self.spans = radius, np.zeros(ndim, bool)
        self.bounds = np.outer([0, radius], np.ones(ndim))
        self.samples = radius * np.hstack([np.eye(ndim), -np.eye(ndim)])

    @property
    def rule(self):
        ndim = len(self.spans)
        area = 2 * np.pi * (ndim - 1) * self.radius ** (ndim - 1)
        return Rule(self.samples, self.samples / self.radius, np.full(2 * ndim, area / (2 * ndim)))

    def hits(self, lines):
        middle = -lines.direction @ lines.origins
        left = self.radius**2 - (lines.origins**2).sum(0) + middle**2
        line = np.tile(np.flatnonzero(left > 0), 2)
        entering = np.repeat([1, -1], len(line) // 2)
        along = middle[line] - entering * left[line] ** 0.5
        normal = (lines.origins[:, line] + np.outer(lines.direction, along)) / self.radius
        bending = (np.eye(len(normal))[..., None] - normal * normal[:, None]) / self.radius
        return Hits(line, along, entering, normal, bending)

    def feet(self, points):
        distance = np.linalg.norm(points, axis=0)
        return Feet(self.radius * points / distance, points / distance, distance - self.radius)

    def quadrature(self):
        return self.rule.position, self.rule.normal * self.rule.weight

    def wetted(self, exposure=None):
        return self

    def nearest(self, points, reach):
        feet = self.feet(points)
        return feet._replace(distance=np.minimum(np.abs(feet.distance), reach))

    def sharp_points(self, widths):
        return self.samples[:, :0]

    def describe(self, width, widths):
        return "a ball"


class Swelling(Deformation):
    def __init__(self, ndim):
        self.ndim = ndim

    def wall(self, t):
        return Ball(0.2 + 0.3 * t, self.ndim)

    def velocity(self, points, t):
        return 0.3 * points / np.linalg.norm(points, axis=0)


@pytest.fixture(params=[2, 3])
def swelling(request):
    """A case, its axes and window, and a body in it at (0.51, 0.51, ...) that swells."""
    conducts, heat = {"solid": {"diffusivity": 1}}, {"diffusivity": 1}  # so it may touch nothing
    plane, space = (
        box(24, bodies=[circle(0.2, 0.51, 0.51, **conducts)], end=1, heat=heat),
        cube({"shape": "sphere", "radius": 0.2, "center": [0.51] * 3} | conducts, heat=heat),
    )
    laid, deformation = Laid(plane if request.param == 2 else space), Swelling(request.param)
    wall = deformation.wall(0)
    return laid, replace(laid.bodies[0], wall=wall, wet=wall, deformation=deformation)


def test_it_is_laid_on_the_grid_as_it_is_at_each_time(swelling):
    laid, body = swelling
    layouts, nodes = Layouts(laid.case, [body], laid.axes, laid.box), laid.box.nodes(np.arange(laid.box.size))
    for t, radius in (0.5, 0.35), (0.0, 0.2), (0.5, 0.35):
        layout = layouts.at(t)
        is_outside = np.linalg.norm(laid.axes.position(nodes) - 0.51, axis=0) > radius
        assert np.array_equal(layout.material_at(nodes) == FLUID, is_outside)
        found = layout.moving.where(layout.moving.near == FLUID)
        assert laid.axes.position(found.point) - 0.51 == pytest.approx(radius * found.normal)
        assert found.curvature == pytest.approx(laid.axes.finest / radius)


def test_it_has_stations_a_speed_and_neighbours(swelling):
    laid, body = swelling
    ndim = laid.case.ndim
    [stations] = surface_stations([body], laid.case, 0.5)
    assert stations.weight.sum() == pytest.approx(2 * np.pi * (ndim - 1) * 0.35 ** (ndim - 1))
    assert nearest_wall([body], laid.case, 0.51 + 0.4 * np.eye(ndim)[0], 0.5).distance == pytest.approx(0.05)
    assert body.wall_speed(0.5) == pytest.approx(0.3)
    when = (0.29 - 2 * laid.axes.finest) / 0.3
    with pytest.raises(Collision, match=rf"within 2 cells of boundary.\w+ at t = {str(when)[:3]}"):
        Clearance([body], laid.case, laid.axes).foresee()
