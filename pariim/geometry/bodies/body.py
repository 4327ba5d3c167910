"""The bodies of a case: their walls, their motions, and where the fluid touches them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case
from pariim.case.bodies import BodySpec
from pariim.errors import CaseError
from pariim.geometry.bodies.solid import Solid
from pariim.geometry.bodies.wetting import Wetted, wetted_parts
from pariim.geometry.box import Box
from pariim.geometry.curves import edges, features
from pariim.geometry.curves.curve import Curve, build_curve
from pariim.geometry.curves.pieces import Resolution, TooIntricate
from pariim.geometry.curves.shapes import SHAPES
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.maps.axes import Axes
from pariim.geometry.moving.motion import Motion
from pariim.geometry.moving.path import Frame, Path
from pariim.geometry.polynomials import evaluate, norm, normals

if TYPE_CHECKING:  # a 2D run does not wait for these to load
    from pariim.geometry.surfaces.skin import Skin
    from pariim.geometry.surfaces.surface import Surface


@dataclass(frozen=True, eq=False)
class Body(Solid):
    spec: BodySpec
    wet: "Wetted | Skin"

    @cached_property
    def wetted(self) -> Wetted:
        """The wet part, in 2D."""
        assert isinstance(self.wet, Wetted)
        return self.wet

    @cached_property
    def skin(self) -> "Skin":
        """The wet part, in 3D."""
        assert not isinstance(self.wet, Wetted)
        return self.wet

    @property
    def name(self) -> str:
        return self.spec.name

    def describe(self, axes: Axes) -> str:
        """How well the cells resolve the wall."""
        width = float(np.median(self.wall_widths(axes, 0.0)))
        if not isinstance(self.wet, Wetted):
            return features.describe_skin(self.wet.samples, self.has_sharp_edges(axes), width)
        return features.describe(self.curve, self.wetted.coefficients, self.fluid_inside, width)

    def wall_widths(self, axes: Axes, t: float) -> Floats:
        """How wide the cells are along the wall's normal, for each wetted stretch."""
        if axes.is_uniform or not self.wet.samples.size:
            return np.array([axes.finest])
        if not isinstance(self.wet, Wetted):
            pose, rule = self.pose(t), self.wet.rule
            return norm(pose.turn(rule.normal) * axes.widths(axes.index(pose.place(rule.position))))
        pose, halfway = self.pose(t), np.array([0.5])
        points = pose.place(evaluate(self.wetted.coefficients, halfway)[..., 0])
        return norm(pose.turn(normals(self.wetted.coefficients, halfway)[..., 0]) * axes.widths(axes.index(points)))

    def width_range(self, axes: Axes, t: float) -> tuple[float, float]:
        """The narrowest and the widest cell round it. Along a shape without end no gap opens or closes."""
        middle, half = self.bounds(t)
        return axes.width_range(middle, half, self.spans & self.is_endless)

    def has_sharp_edges(self, axes: Axes) -> bool:
        return bool(self.sharp_points(axes).size)

    def sharp_points(self, axes: Axes) -> Floats:
        """In the body's own frame, on the edges that are sharp as it lies at the start."""
        if isinstance(self.wet, Wetted):
            return self.curve.vertices[:, self.sharp_vertices(axes)]
        across = ~self.spans | self.spans.all()  # cells may be as long as they like along an edge that has no end
        return self.wet.sharp_points(lambda own: axes.widths(axes.index(self.motion.start.place(own)))[across].max(0))

    def sharp_vertices(self, axes: Axes) -> Bools:
        """As the body lies at the start."""
        widths = axes.widths(axes.index(self.motion.start.place(self.curve.vertices))).max(0)
        return edges.sharp_vertices(self.curve, self.wetted, widths)


def build_bodies(case: Case) -> list[Body]:
    box = Box.of(case)
    paths = {spec.name: Path(spec) for spec in case.bodies}
    frame = Frame(paths.get(case.domain.follow or ""), case.ndim)
    solids = [_solid(spec, Motion(paths[spec.name], frame), box) for spec in case.bodies]
    return [
        Body(solid.wall, solid.motion, solid.is_round, solid.fluid_inside, spec, wetted)
        for spec, solid, wetted in zip(case.bodies, solids, wetted_parts(solids, box))
    ]


def frame_of(bodies: list[Body], ndim: int) -> Frame:
    return bodies[0].motion.frame if bodies else Frame(None, ndim)


def _solid(spec: BodySpec, motion: Motion, box: Box) -> Solid:
    offset, fluid_inside = np.array(spec.offset, float), spec.fluid == "inside"
    placement = Placement(box, motion.start.place(offset), motion.start.rotation, motion.displaces(spec.is_round))
    resolution = Resolution(box.spacing, float(np.abs(placement.middle).max()), placement.remoteness)
    wall: Curve | Surface
    try:
        if len(offset) == 3:
            from pariim.geometry.surfaces.surface import build_surface

            wall = build_surface(spec, placement)
        else:
            wall = build_curve(SHAPES[spec.shape](spec, placement), resolution, offset, fluid_inside)
    except TooIntricate:
        raise CaseError(
            f"body.{spec.name}: its wall is far too long or too intricate for cells of size {box.spacing:.6g}. "
            "Check its sizes against the domain's."
        ) from None
    return Solid(wall, motion, spec.is_round, fluid_inside)
