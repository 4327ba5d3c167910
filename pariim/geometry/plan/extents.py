"""How large the bodies are, and which part of the box they pass through in a run."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body

TIMES = np.linspace(0, 1, 400) ** 1.05  # of the run; uneven, so that no oscillation hides between them
_SPARSER = 7  # for shapes, which cost more. A swing is then met to within a percent
_FREE_MARGIN = 1.0  # of a free body's size, either way along each free coordinate


class Extent(NamedTuple):
    ends: Floats  # (axis, 2): the least and the largest coordinates of a body's wetted wall, over the whole run
    size: float


def extents_of(bodies: list[Body], case: Case) -> list[Extent]:
    """Of those that the fluid touches."""
    return [Extent(_swept(body, case), size_of(body, case)) for body in bodies if body.wet.samples.size]


def _swept(body: Body, case: Case) -> Floats:
    motion, own = body.motion, body.wet.extremes
    ends, radius = [], body.radius_of(own)
    tumbles = (body.spec.free.angle or body.spec.free.rotation) and not motion.frame.turns
    with suppress(CaseError):  # a formula that fails later on is reported when the run gets there
        for t in case.time.end * TIMES[: None if body.moves else 1 : _SPARSER if body.deformation else 1]:
            if body.deformation:
                radius = body.radius_of(own := body.deformation.outline(t)[0])
            pose = motion.prescribed_pose(t)
            points = np.add.outer(pose.center, [-radius, radius]) if tumbles else pose.place(own)
            ends += [points.min(1), points.max(1)]
    ends += [np.where(body.spans, side, ends[0]) for side in (case.domain.lower, case.domain.upper)]
    swept = np.column_stack([np.min(ends, 0), np.max(ends, 0)]) + np.outer(_roaming(body, case), [-1, 1])
    return swept if not motion.is_free else np.clip(swept.T, case.domain.lower, case.domain.upper).T


def _roaming(body: Body, case: Case) -> Floats:
    """Along each axis, how far the flow is expected to move a body through the box."""
    reach = np.zeros(len(case.periodic))
    movers = [spec for spec in case.bodies if body.motion.translates and spec.name in (body.name, case.domain.follow)]
    for axis, mounting in (each for spec in movers for each in spec.free.mountings.items() if each[0] < len(reach)):
        falls = case.fluid.gravity[axis] and not mounting.stiffness
        reach[axis] += _fall(body, case, axis) if falls else _FREE_MARGIN * size_of(body, case)
    return reach


def _fall(body: Body, case: Case, axis: int) -> float:
    """To the box's side. With no side, as far as its net weight takes it against a drag coefficient of a half."""
    if not case.boundary.far:
        return case.domain.lengths[axis]
    gravity, end, density = abs(case.fluid.gravity[axis]), case.time.end, body.spec.density
    excess = 1.0 if density is None else abs(density / case.fluid.density - 1)
    return _FREE_MARGIN * body.size + min(gravity * end**2 / 2, 2 * np.sqrt(gravity * excess * body.size) * end)


def size_of(body: Body, case: Case) -> float:
    return min(body.size, shortest_side(case, [body]))


def shortest_side(case: Case, bodies: list[Body]) -> float:
    """Of the box. The period of a flow that is drawn out confines nothing."""
    is_drawn_out = np.all([body.spans for body in bodies] or [np.zeros(case.ndim, bool)], 0)
    return float(np.where(is_drawn_out, max(case.domain.lengths), case.domain.lengths).min())
