"""The gap between a moving wall and whatever is nearest to it."""

from collections.abc import Iterator

import numpy as np

from pariim.arrays import Floats
from pariim.case.domain import SIDE_NAMES
from pariim.geometry.body import Body
from pariim.geometry.box import Box
from pariim.geometry.solid import gaps


def nearest_neighbour(body: Body, bodies: list[Body], box: Box, t: float, reach: float) -> tuple[float, str]:
    """The smallest gap, up to `reach` and negative for an overlap, and the name of what lies across it."""
    points = body.motion.place(body.curve.samples, t)
    near = gaps(np.array([other.bounds(t) for other in bodies]), body.bounds(t), box) < reach
    others = [other for other, close in zip(bodies, near) if other is not body and (close or other.fluid_inside)]
    found = [(_gap(body, points, other, box, t, reach), f"body.{other.name}") for other in others]
    return min([(reach, ""), *found, *_sides(points, box), *_copies(body, points, box, t, reach)])


def _sides(points: Floats, box: Box) -> Iterator[tuple[float, str]]:
    for axis in np.flatnonzero(~box.periodic):
        yield points[axis].min() - box.lower[axis], f"boundary.{SIDE_NAMES[2 * axis]}"
        yield box.upper[axis] - points[axis].max(), f"boundary.{SIDE_NAMES[2 * axis + 1]}"


def _copies(body: Body, points: Floats, box: Box, t: float, reach: float) -> Iterator[tuple[float, str]]:
    for shift in body.shifts_towards(points, t, box, reach):
        if shift.any():
            yield body.outside(points - shift[:, None], t, reach).min(), "its own periodic copy"


def _gap(body: Body, points: Floats, other: Body, box: Box, t: float, reach: float) -> float:
    clearance = float(other.clearance(points, t, box, reach).min())
    if other.fluid_inside and clearance > 0:  # where its periodic copies overlap, its curve is no wall
        clearance = _to_wetted(points, other, box, t, reach)
    if not body.fluid_inside:
        starts = other.curve.vertices[:, [loop[0] for loop in other.curve.loops]]
        swallowed = body.clearance(other.motion.place(starts, other.pose_time(t)), t, box, reach).min() < 0
        return min(clearance, 0.0) if swallowed else clearance
    return clearance


def _to_wetted(points: Floats, other: Body, box: Box, t: float, reach: float) -> float:
    for shift in other.shifts_towards(points, t, box, reach):
        own = other.motion.locate(points - shift[:, None], other.pose_time(t))
        reach = float(other.wetted.proximity.nearest(own, reach).distance.min())
    return reach
