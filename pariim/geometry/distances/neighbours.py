"""The gap between a moving wall and whatever is nearest to it."""

from collections.abc import Iterator

import numpy as np

from pariim.arrays import Floats
from pariim.case.domain import SIDE_NAMES
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.solid import gaps
from pariim.geometry.box import Box


def nearest_neighbour(
    body: Body, bodies: list[Body], sides: list[bool], box: Box, t: float, reach: float
) -> tuple[float, str]:
    """The smallest gap, up to `reach` and negative for an overlap, and the name of what lies across it."""
    points = body.pose(t).place(body.wet_at(t).samples if body.deformation else body.wall.samples)
    near = (
        gaps(np.array([other.bounds(t) for other in bodies]).reshape(-1, 2, len(points)), body.bounds(t), box) < reach
    )
    others = [other for other, close in zip(bodies, near) if other is not body and (close or other.fluid_inside)]
    found = [(_gap(body, points, other, box, t, reach), f"body.{other.name}") for other in others]
    return min([(reach, ""), *found, *_sides(points, sides, box), *_copies(body, points, box, t, reach)])


def _sides(points: Floats, chosen: list[bool], box: Box) -> Iterator[tuple[float, str]]:
    to_sides = np.column_stack([points.min(1) - box.lower, box.upper - points.max(1)]).ravel()
    for side in np.flatnonzero(chosen & ~box.periodic.repeat(2)):
        yield to_sides[side], f"boundary.{SIDE_NAMES[side]}"


def _copies(body: Body, points: Floats, box: Box, t: float, reach: float) -> Iterator[tuple[float, str]]:
    for shift in body.shifts_towards(points, t, box, reach):
        if shift.any() and not shift[body.joins].any():
            yield body.outside(points - shift[:, None], t, reach).min(), "its own periodic copy"


def _gap(body: Body, points: Floats, other: Body, box: Box, t: float, reach: float) -> float:
    clearance = float(other.clearance(points, t, box, reach).min())
    if other.fluid_inside and clearance > 0:  # where its periodic copies overlap, its curve is no wall
        clearance = float(other.nearest(points, t, box, reach).distance.min())
    if not body.fluid_inside:
        swallowed = (body.clearance(other.pose(t).place(other.wet_at(t).samples), t, box, reach) < 0).any()
        return min(clearance, 0.0) if swallowed else clearance
    return clearance
