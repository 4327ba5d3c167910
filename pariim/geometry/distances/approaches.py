"""The points at which some bodies come near other walls."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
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
    turned = [poses[body].turn(bodies[body].wall.samples) for body in chosen]
    owners, levers = np.repeat(chosen, [each.shape[1] for each in turned]), np.hstack(turned)
    points, parts = levers + np.transpose([pose.center for pose in poses])[:, owners], []

    def add(wall: int, which: Ints, own_levers: Floats, direction: Floats, gap: Floats) -> None:
        walls = np.array([len(sides) + owners[which], np.full(len(which), wall)])
        found = Approaches(walls, np.array([levers[:, which], own_levers]), direction, gap)
        parts.append([column[..., gap < reach] for column in found])

    for index, body in enumerate(bodies):
        middle, half = body.bounds(t)
        apart = box.shortest(points.T - middle)
        which = np.flatnonzero(((np.abs(apart) < half + reach).all(1) | body.fluid_inside) & (owners != index))
        near = (apart[which] + middle).T
        if (box.periodic & ~body.spans & (2 * (half + reach) > box.lengths)).any():
            add(len(sides) + index, which, *_from_any_copy(body, near, box, t, reach))
        else:
            gap, direction = body.wall.distance_and_direction(poses[index].locate(near))
            add(len(sides) + index, which, (near.T - poses[index].center).T, poses[index].turn(direction), gap)
    for side in np.flatnonzero(sides & ~box.periodic.repeat(2)):
        axis, inward = side // 2, 1 - 2 * (side % 2)
        gap, direction = inward * (points[axis] - (box.lower, box.upper)[side % 2][axis]), np.zeros(points.shape)
        direction[axis] = inward
        add(side, np.arange(len(gap)), np.zeros(points.shape), direction, gap)
    return Approaches._make(np.concatenate(columns, -1) for columns in zip(*parts))


def _from_any_copy(body: Body, points: Floats, box: Box, t: float, reach: float) -> tuple[Floats, Floats, Floats]:
    """Levers, directions and gaps, for a wall about as long as the period.

    The copy whose middle is nearest need not have the nearest wall, and where copies overlap their ends are no wall.
    """
    pose, (levers, away), gap = body.pose(t), np.zeros((2, *points.shape)), np.full(points.shape[1], reach)
    for shift in body.shifts_towards(points, t, box, reach) if body.wet.samples.size else ():
        own = pose.locate(points - shift[:, None])
        foot, _, distance = body.wet.nearest(own, reach)
        is_nearer = distance < gap
        levers, away = np.where(is_nearer, pose.turn(own), levers), np.where(is_nearer, pose.turn(own - foot), away)
        gap = np.minimum(gap, distance)
    gap = np.copysign(gap, body.clearance(points, t, box, reach))
    return levers, away / np.where(gap, gap, 1.0), gap
