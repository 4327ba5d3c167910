"""What lies at or near given points of the box."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.flush import tolerance_of
from pariim.geometry.bodies.solid import gaps
from pariim.geometry.box import Box

# Cells. Where a wall is cut off, the end of its wetted part is known only as well as a mesh follows it: to 0.06.
_AT_THE_WALL = 0.1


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
    bounds = np.array([body.bounds(t) for body in bodies]).reshape(-1, 2, case.ndim)
    least = gaps(bounds, np.array([target, 0 * target]), box)
    for index in np.argsort(least, kind="stable"):
        if least[index] >= best.distance:
            break
        found = bodies[index].nearest(target[:, None], t, box, best.distance)
        if found.distance[0] < best.distance:
            best = NearestWall(int(index), found.point[:, 0], found.normal[:, 0], float(found.distance[0]))
    if best.body < 0:
        return best
    distance = best.distance if covering_body(bodies, case, target[:, None], t)[0] < 0 else -best.distance
    # Off a corner, the way to the point is the only normal there is.
    normal = (target - best.point) / distance if best.distance > _AT_THE_WALL * box.spacing else best.normal
    return NearestWall(best.body, best.point, normal, distance)


def is_on_the_wall(bodies: list[Body], case: Case, point: Floats, wall: NearestWall, t: float) -> bool:
    """Whether a point in a body lies no deeper than one that the user meant to be on this wall."""
    box, body = Box.of(case), bodies[wall.body]
    tolerance = tolerance_of(body.wall, box)
    if -wall.distance > tolerance + _AT_THE_WALL * box.spacing:
        return False
    return all(each.clearance(point[:, None], t, box, 2 * tolerance)[0] > -tolerance for each in bodies)
