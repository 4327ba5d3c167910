"""The points at which some bodies come near other walls."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, shortest
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box


class Approaches(NamedTuple):
    walls: Ints  # (2, point): the wall that the point lies on, and the one that it is near
    levers: Floats  # (2, axis, point), from their centres
    direction: Floats  # away from the second
    gap: Floats


def approaches(
    bodies: list[Body], chosen: list[int], sides: list[bool], box: Box, t: float, reach: float
) -> Approaches:
    """Of the `chosen` bodies' samples, within reach of another body or of one of some sides."""
    poses = [body.pose(t) for body in bodies]
    turned = [poses[body].turn(bodies[body].wall_at(t).samples) for body in chosen]
    owners, levers = np.repeat(chosen, [each.shape[1] for each in turned]), np.hstack(turned)
    points, parts = levers + np.transpose([pose.center for pose in poses])[:, owners], []

    def add(wall: int, which: Ints, own_levers: Floats, direction: Floats, gap: Floats) -> None:
        walls = np.array([len(sides) + owners[which], np.full(len(which), wall)])
        found = Approaches(walls, np.array([levers[:, which], own_levers]), direction, gap)
        parts.append([column[..., gap < reach] for column in found])

    for index, body in enumerate(bodies):
        middle, half = body.bounds(t)
        apart = shortest(points.T - middle, box.periods)
        which = np.flatnonzero(((np.abs(apart) < half + reach).all(1) | body.fluid_inside) & (owners != index))
        near = (apart[which] + middle).T
        if body.flush or (box.periodic & ~body.spans & (2 * (half + reach) > box.lengths)).any():
            add(len(sides) + index, which, *_from_any_copy(body, near, box, t, reach))
        else:
            own = poses[index].locate(near)
            foot, _, gap = body.wall_at(t).feet(own)
            direction = poses[index].turn(own - foot) / np.where(gap, gap, 1.0)
            add(len(sides) + index, which, (near.T - poses[index].center).T, direction, gap)
    for side in np.flatnonzero(sides & ~box.periodic.repeat(2)):
        axis, inward = side // 2, 1 - 2 * (side % 2)
        gap, direction = inward * (points[axis] - (box.lower, box.upper)[side % 2][axis]), np.zeros(points.shape)
        direction[axis] = inward
        add(side, np.arange(len(gap)), np.zeros(points.shape), direction, gap)
    return Approaches._make(np.concatenate(columns, -1) for columns in zip(*parts))


def _from_any_copy(body: Body, points: Floats, box: Box, t: float, reach: float) -> tuple[Floats, Floats, Floats]:
    """Levers, directions and gaps, for a wall that ends on a side or is about as long as the period.

    The copy whose middle is nearest need not have the nearest wall, and where copies overlap their ends are no wall.
    """
    foot, _, center, distance = body.nearest(points, t, box, reach)
    gap = np.copysign(distance, body.clearance(points, t, box, reach))
    return points - center, (points - foot) / np.where(gap, gap, 1.0), gap
