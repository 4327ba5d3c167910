"""Which ways a case's data may drive the fluid past its bodies."""

from itertools import cycle
from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.moving.frame import Frame
from pariim.geometry.plan.extents import TIMES

_DOWNSTREAM = 0.3  # of the stream's direction: an axis with less has no wake along it
_PREVAILING = 0.2  # of the mean speed past a body that turns: a stream that swings by 35° has so much across


def wakes_of(case: Case, frame: Frame) -> Floats:
    """(axis, 2): 1 if a wake may run towards the lower side, or the upper; else 0."""
    domain, sides = case.domain, case.conditions
    fractions, times = np.linspace(0.05, 0.95, 10), case.time.end * TIMES[::21]
    points = np.array(np.meshgrid(*(low + length * fractions for low, length in zip(domain.lower, domain.lengths))))
    streams = [side.velocity for side in sides if side.type == "inflow"]
    for side in sides:
        if side.flow_rate:
            rate = -side.flow_rate if side.side % 2 else side.flow_rate
            streams.append(tuple(rate if axis == side.side // 2 else zero for axis, zero in enumerate(side.velocity)))
    streams += filter(None, (case.initial.velocity, case.fluid.force, case.fluid.velocity, case.fluid.bulk_velocity))
    directions: list[Any] = [
        [np.nan_to_num(part.unchecked(points, t), posinf=0, neginf=0).mean() for part in stream]
        for stream in streams
        for t in times
    ]
    if frame.moves:
        pairs = zip(directions, cycle(times))
        passing = [frame.onto_box(np.array(each), t) - frame.at(t).rates[: case.ndim] for each, t in pairs]
        directions = [*_prevailing(np.array(passing))] if frame.turns else passing + directions
    for pull in (case.heat.buoyancy if case.heat else None, case.fluid.gravity if frame.moves else None):
        directions += [pull, np.negative(pull)] if pull else []
        if pull and any(pull) and frame.turns:
            directions += [sign * frame.onto_box(np.array(pull), t) for t in times for sign in (1, -1)]
    if frame.turns and case.followed and case.followed.free.angle and case.ndim == 2 and np.any(directions):
        return np.ones((2, 2))  # nothing tells which way it will face. In space that would treble the cells
    for axis in range(len(points)):
        if not all(side.pressure.is_zero for side in sides if side.side // 2 == axis):
            directions += list(np.outer([-1, 1], np.arange(len(points)) == axis))
    found = np.reshape(directions, (-1, case.ndim))
    return 1.0 * (found[..., None] * [-1, 1] > _DOWNSTREAM * np.linalg.norm(found, axis=1)[:, None, None]).any(0)


def _prevailing(streams: Floats) -> Floats:
    """Those directions along the axes that these (time, axis) take for much of the run."""
    ways = np.vstack([np.eye(streams.shape[1]), -np.eye(streams.shape[1])])
    return ways[np.maximum(streams @ ways.T, 0).mean(0) > _PREVAILING * np.linalg.norm(streams, axis=1).mean()]
