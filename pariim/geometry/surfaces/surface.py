"""A body's wall in 3D. It places a `Shape` in the body's own frame, and knows on which side the fluid is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pariim.arrays import Floats
from pariim.case import BodySpec, bodies, spatial
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.surfaces.cuboid import Cuboid
from pariim.geometry.surfaces.drawing_out import drawn_out
from pariim.geometry.surfaces.ellipsoid import Ellipsoid
from pariim.geometry.surfaces.facets import Facets
from pariim.geometry.surfaces.implicit import Implicit
from pariim.geometry.surfaces.quadrature import fine_rule
from pariim.geometry.surfaces.shape import Feet, Hits, Lines, Shape

_DIRECTIONS = 9  # along each edge of a cube


@dataclass(frozen=True, eq=False)
class Surface:
    """Normals point into the fluid, and distances are negative in the solid."""

    shape: Shape
    offset: Floats  # (axis, 1)
    sense: int  # −1 for a container

    @cached_property
    def bounds(self) -> Floats:
        """The middle and the half sizes of a box that holds it."""
        return np.array([self.shape.bounds[0] + self.offset[:, 0], self.shape.bounds[1]])

    @cached_property
    def samples(self) -> Floats:
        return self.shape.samples + self.offset

    @cached_property
    def extremes(self) -> Floats:
        return outermost(self.samples)

    def hits(self, lines: Lines) -> Hits:
        line, along, entering, normal, bending = self.shape.hits(lines._replace(origins=lines.origins - self.offset))
        return Hits(line, along, self.sense * entering, self.sense * normal, self.sense * bending)

    def feet(self, points: Floats) -> Feet:
        point, normal, distance = self.shape.feet(points - self.offset)
        return Feet(point + self.offset, self.sense * normal, self.sense * distance)

    def signed_distance(self, points: Floats) -> Floats:
        return self.feet(points).distance

    def distance_and_direction(self, points: Floats) -> tuple[Floats, Floats]:
        """The signed distance, and its gradient."""
        foot, _, distance = self.feet(points)
        return distance, (points - foot) / np.where(distance, distance, 1.0)

    def quadrature(self) -> tuple[Floats, Floats]:
        """Points all over it, and for each the normal times the area that it stands for."""
        shape, rule = self.shape, self.shape.rule
        points, areas = (rule.position, rule.normal * rule.weight) if rule else fine_rule(shape, shape.mesh)
        return points + self.offset, self.sense * areas


def outermost(points: Floats) -> Floats:
    """A few hundred that stand for the convex hull of them all."""
    if not points.size:
        return points
    directions = np.indices((_DIRECTIONS,) * 3).reshape(3, -1) - _DIRECTIONS // 2
    directions = directions[:, np.abs(directions).max(0) == _DIRECTIONS // 2]
    scaled = points / np.maximum(np.ptp(points, axis=1), 1e-300)[:, None]
    return points[:, np.unique([(each @ scaled).argmax() for each in directions.T])]


def build_surface(spec: BodySpec, placement: Placement) -> Surface:
    sense = -1 if spec.fluid == "inside" else 1
    shape = _shape(spec, placement, sense)
    if not shape.is_ball or not shape.rule:
        shape.mesh  # noqa: B018  (a wall that is too intricate shows now)
    return Surface(shape, np.array(spec.offset, float)[:, None], sense)


def _shape(spec: BodySpec, placement: Placement, sense: int) -> Shape:
    """To add one, give it a table in pariim.case.spatial and a line here."""
    match spec:
        case spatial.Sphere():
            return Ellipsoid(np.full(3, spec.radius), placement, sense)
        case spatial.Ellipsoid():
            return Ellipsoid(np.array(spec.semi_axes), placement, sense)
        case spatial.Cuboid():
            return Cuboid(np.array(spec.size), spec.corner_radius, placement, sense)
        case spatial.Surface():
            return Facets(spec.triangles, placement, sense)
        case bodies.LevelSet() if "z" in spec.formula.variables:
            return Implicit(spec.formula, placement, sense)
        case _:
            return drawn_out(spec, placement, sense)
