"""Which ways a case's data may drive the fluid past its bodies."""

from itertools import cycle
from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.moving.path import Frame
from pariim.geometry.plan.extents import TIMES

_DOWNSTREAM = 0.3  # of the stream's direction: an axis with less has no wake along it


def wakes_of(case: Case, frame: Frame) -> Floats:
    """(axis, 2): 1 if a wake may run towards the lower side, or the upper; else 0."""
    domain, sides = case.domain, case.boundary.sides
    fractions, times = np.linspace(0.05, 0.95, 10), case.time.end * TIMES[::21]
    points = np.array(np.meshgrid(*(low + length * fractions for low, length in zip(domain.lower, domain.lengths))))
    streams = [side.velocity for side in sides if side.type == "inflow"]
    streams += filter(None, (case.initial.velocity, case.fluid.force, case.fluid.velocity))
    directions: list[Any] = [
        [np.nan_to_num(part.unchecked(points, t), posinf=0, neginf=0).mean() for part in stream]
        for stream in streams
        for t in times
    ]
    directions += [np.subtract(each, frame.shift(t, 1)) for each, t in zip(directions, cycle(times)) if frame.moves]
    for pull in (case.heat.buoyancy if case.heat else None, case.fluid.gravity if frame.moves else None):
        directions += [pull, np.negative(pull)] if pull else []
    for axis in range(len(points)):
        if not all(side.pressure.is_zero for side in sides[2 * axis : 2 * axis + 2]):
            directions += list(np.outer([-1, 1], np.arange(len(points)) == axis))
    found = np.array(directions)
    return 1.0 * (found[..., None] * [-1, 1] > _DOWNSTREAM * np.linalg.norm(found, axis=1)[:, None, None]).any(0)
