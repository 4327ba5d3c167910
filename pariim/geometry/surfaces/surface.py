"""A body's wall in 3D. It places a `Shape` in the body's own frame, and knows on which side the fluid is."""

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
from pariim.geometry.surfaces.mesh import outermost
from pariim.geometry.surfaces.quadrature import fine_rule
from pariim.geometry.surfaces.shape import Shape
from pariim.geometry.surfaces.skin import Skin
from pariim.geometry.wall import AtPoints, Feet, Hits, Lines, Wall


class Surface(Wall):
    def __init__(self, shape: Shape, offset: Floats, sense: int) -> None:
        """`sense` is −1 for a container."""
        self.shape, self.offset, self.sense = shape, offset[:, None], sense
        self.spans, self.is_endless, self.uncertainty = shape.spans, shape.is_endless, shape.uncertainty
        self.bounds = np.array([shape.bounds[0] + offset, shape.bounds[1]])
        self.samples = shape.samples + self.offset

    @cached_property
    def extremes(self) -> Floats:
        return outermost(self.samples)

    def hits(self, lines: Lines) -> Hits:
        line, along, entering, normal, bending = self.shape.hits(lines._replace(origins=lines.origins - self.offset))
        return Hits(line, along, self.sense * entering, self.sense * normal, self.sense * bending)

    def feet(self, points: Floats) -> Feet:
        point, normal, distance = self.shape.feet(points - self.offset)
        return Feet(point + self.offset, self.sense * normal, self.sense * distance)

    def quadrature(self) -> tuple[Floats, Floats]:
        shape, rule = self.shape, self.shape.rule
        points, areas = (rule.position, rule.normal * rule.weight) if rule else fine_rule(shape, shape.mesh)
        return points + self.offset, self.sense * areas

    def wetted(self, exposure: AtPoints | None = None) -> Skin:
        return Skin(self.shape, self.offset, self.sense, exposure)


def build_surface(spec: BodySpec, placement: Placement, sense: int) -> Surface:
    shape = _shape(spec, placement, sense)
    if not shape.is_ball or not shape.rule:
        shape.mesh  # noqa: B018  (a wall that is too intricate shows now)
    return Surface(shape, np.array(spec.offset, float), sense)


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
            assert isinstance(spec, bodies.Profile)
            return drawn_out(spec, placement, sense)
