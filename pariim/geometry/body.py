"""A body of the case: its wall and its motion."""

from dataclasses import dataclass

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.case.bodies import BodySpec
from pariim.errors import CaseError
from pariim.geometry.box import Box
from pariim.geometry.curve import Curve, build_curve
from pariim.geometry.motion import Motion
from pariim.geometry.pieces import Resolution, TooIntricate
from pariim.geometry.polynomials import norm
from pariim.geometry.shapes import SHAPES
from pariim.geometry.shapes.site import Site


@dataclass(frozen=True, eq=False)
class Body:
    spec: BodySpec
    curve: Curve
    motion: Motion
    moves: bool  # whether the wall changes place: that of a circle spinning about its middle does not

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def fluid_inside(self) -> bool:
        return self.spec.fluid == "inside"

    def pose_time(self, t: float) -> float:
        """The time whose pose places the curve at time t."""
        return t if self.moves else 0.0

    def segments(self, t: float) -> Floats:
        """The curve's coefficients in the lab, in a new array, not wrapped through periodic sides."""
        coefficients = self.motion.rotation(self.pose_time(t)) @ self.curve.coefficients
        coefficients[..., 0] += self.motion.center(self.pose_time(t))
        return coefficients

    def wall_speed(self, t: float) -> float:
        """The largest rigid speed among the wall's vertices."""
        return float(norm(self.motion.velocity(self.motion.place(self.curve.vertices, t), t)).max())


def build_bodies(case: Case) -> list[Body]:
    box = Box.of(case)
    return [_build(spec, box) for spec in case.bodies]


def _build(spec: BodySpec, box: Box) -> Body:
    motion, offset = Motion(spec.center, spec.angle), np.array(spec.offset, float)
    moves = motion.translates or not (motion.is_still or (spec.shape == "circle" and not offset.any()))
    site = Site(box, motion.place(offset, 0.0), motion.rotation(0.0), moves)
    resolution = Resolution(box.spacing, site.remoteness)
    try:
        curve = build_curve(SHAPES[spec.shape](spec, site), resolution, offset, spec.fluid == "inside")
    except TooIntricate:
        raise CaseError(
            f"body.{spec.name}: its wall is far too long or too intricate for cells of size {box.spacing:.6g}. "
            "Check its sizes against the domain's."
        ) from None
    return Body(spec, curve, motion, moves)
