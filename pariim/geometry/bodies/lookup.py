"""What lies at or near given points of the box."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.solid import gaps
from pariim.geometry.box import Box

ON_THE_WALL = 1e-6  # cells


class NearestWall(NamedTuple):
    body: int  # -1 if the fluid touches no body
    point: Floats  # on the periodic copy of the wall that is nearest
    normal: Floats  # into the fluid
    distance: float  # negative inside a body


def covering_body(bodies: list[Body], case: Case, points: Floats, t: float) -> Ints:
    """The first body that holds each point, or -1. A point on a wall belongs to the body."""
    box, covering = Box.of(case), np.full(points.shape[1], -1)
    if bodies and points.size:
        points = box.wrap(points)
        extent = np.array([points.max(1) + points.min(1), np.ptp(points, axis=1)]) / 2
        near = gaps(np.array([body.bounds(t) for body in bodies]), extent, box) < box.spacing
        for index in np.flatnonzero(near | [body.fluid_inside for body in bodies])[::-1]:
            covering[bodies[index].clearance(points, t, box, box.spacing) < 0] = index
    return covering


def nearest_wall(bodies: list[Body], case: Case, point: ArrayLike, t: float) -> NearestWall:
    """The nearest point on a wetted wall of a body. The box's sides do not count."""
    box, target = Box.of(case), np.array(point, float).reshape(case.ndim)
    best = NearestWall(-1, target, np.zeros(case.ndim), np.inf)
    least = gaps(
        np.array([body.bounds(t) for body in bodies]).reshape(-1, 2, case.ndim), np.array([target, 0 * target]), box
    )
    for index in np.argsort(least, kind="stable"):
        if least[index] >= best.distance:
            break
        for shift in bodies[index].shifts_towards(target[:, None], t, box, np.where(box.periodic, box.lengths, np.inf)):
            best = _nearer(best, bodies[index], int(index), shift, target, t)
    if best.body < 0:
        return best
    distance = best.distance if covering_body(bodies, case, target[:, None], t)[0] < 0 else -best.distance
    # Off a corner, the way to the point is the only normal there is.
    normal = (target - best.point) / distance if best.distance > ON_THE_WALL * box.spacing else best.normal
    return NearestWall(best.body, best.point, normal, distance)


def _nearer(best: NearestWall, body: Body, index: int, shift: Floats, target: Floats, t: float) -> NearestWall:
    if not body.wet.samples.size:
        return best
    pose = body.pose(t)
    foot, normal, (distance,) = body.wet.nearest(pose.locate(target - shift)[:, None], best.distance)
    if not distance < best.distance:
        return best
    return NearestWall(index, pose.place(foot[:, 0]) + shift, pose.turn(normal[:, 0]), float(distance))
