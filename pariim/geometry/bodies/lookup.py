"""What lies at or near given points of the box."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.flush import tolerance_of
from pariim.geometry.bodies.solid import gaps
from pariim.geometry.box import Box

# Cells. Where a wall is cut off, the end of its wetted part is known only as well as a mesh follows it: to 0.06.
_AT_THE_WALL = 0.1


class NearestWalls(NamedTuple):
    body: Ints  # -1 if the fluid touches no body
    point: Floats  # on the periodic copy of the wall that is nearest
    normal: Floats  # into the fluid
    distance: Floats  # negative inside a body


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


def nearest_walls(bodies: list[Body], case: Case, points: Floats, t: float) -> NearestWalls:
    """For each point, the nearest on a wetted wall of a body. The box's sides do not count."""
    box, count = Box.of(case), points.shape[1]
    best = NearestWalls(np.full(count, -1), points.copy(), np.zeros(points.shape), np.full(count, np.inf))
    least = np.array([gaps(np.stack([points.T, 0 * points.T], 1), np.array(body.bounds(t)), box) for body in bodies])
    for index in np.argsort(least.min(1), kind="stable") if bodies else ():
        if len(open_ := np.flatnonzero(least[index] < best.distance)):
            found = bodies[index].nearest(points[:, open_], t, box, best.distance[open_].max())
            better = open_[is_nearer := found.distance < best.distance[open_]]
            best.body[better], best.distance[better] = index, found.distance[is_nearer]
            best.point[:, better], best.normal[:, better] = found.point[:, is_nearer], found.normal[:, is_nearer]
    best.distance[(best.body >= 0) & (covering_body(bodies, case, points, t) >= 0)] *= -1
    # Off a corner, the way to the point is the only normal there is.
    is_off = (best.body >= 0) & (np.abs(best.distance) > _AT_THE_WALL * box.spacing)
    best.normal[:, is_off] = (points - best.point)[:, is_off] / best.distance[is_off]
    return best


def are_on_the_wall(bodies: list[Body], case: Case, points: Floats, walls: NearestWalls, t: float) -> Bools:
    """Whether each point is in a body, but no deeper than one that the user meant to be on its nearest wall."""
    box, found = Box.of(case), np.zeros(points.shape[1], bool)
    for index in np.unique(walls.body[walls.distance <= 0]):
        tolerance = tolerance_of(bodies[index].wall, box)
        chosen = (walls.body == index) & (walls.distance <= 0)
        if (chosen := chosen & (-walls.distance <= tolerance + _AT_THE_WALL * box.spacing)).any():
            clearances = [each.clearance(points[:, chosen], t, box, 2 * tolerance) for each in bodies]
            found[chosen] = np.min(clearances, 0) > -tolerance
    return found
