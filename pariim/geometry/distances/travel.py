"""How far a moving wall goes in a stretch of time."""

import math
from itertools import pairwise

import numpy as np

from pariim.arrays import Floats, shortest
from pariim.case.formulas.formula import Formula
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box

_FRACTIONS = (0.0, 0.382, 0.707, 1.0)  # of a step; uneven, so that no oscillation hides between them all
_JUMP = 1e-4  # cells
_BISECTIONS = 60  # from a step to round-off


def top_speed(body: Body, t: float, dt: float) -> float:
    """The highest speed at which the wall changes place during a step."""
    return max(speed(body, t + fraction * dt) for fraction in _FRACTIONS)


def speed(body: Body, t: float) -> float:
    """The spin of a circle or a sphere does not move its wall."""
    return math.hypot(*body.motion.coordinates(t, 1)[: body.motion.ndim]) if body.is_round else body.wall_speed(t)


def displacement(body: Body, box: Box, start: float, end: float) -> float:
    return distance_from(body, box, body.motion.coordinates(end, 0), start)


def distance_from(body: Body, box: Box, coordinates: Floats, t: float) -> float:
    """The furthest that any of the wall's samples lies from another place. Whole periods and turns do not count."""
    return _reach_of(body, box, coordinates - body.motion.coordinates(t, 0), t)


def _reach_of(body: Body, box: Box, change: Floats, t: float) -> float:
    return body.reach(shortest(change[: body.motion.ndim], box.periods), change[body.motion.ndim :], t)


def refuse_jumps(body: Body, box: Box, t: float, dt: float) -> None:
    for formula in body.motion.path.formulas:
        for switch in formula.switches:
            for start, end in pairwise(t + fraction * dt for fraction in _FRACTIONS):
                if np.sign(switch.at(start)) != np.sign(switch.at(end)):
                    _refuse_jump_at(body, box, formula, _switching_time(switch, start, end), 1e-13 * (t + dt))


def _switching_time(switch: Formula, start: float, end: float) -> float:
    sign = np.sign(switch.at(start))
    for _ in range(_BISECTIONS):
        middle = (start + end) / 2
        start, end = (middle, end) if np.sign(switch.at(middle)) == sign else (start, middle)
    return start


def _refuse_jump_at(body: Body, box: Box, formula: Formula, t: float, blur: float) -> None:
    before, after = max(t - blur, 0.0), t + blur
    if (
        _reach_of(body, box, body.motion.path.given(after, 0) - body.motion.path.given(before, 0), before)
        > _JUMP * box.spacing
    ):
        raise CaseError(
            f"{formula.key}: jumps from {formula.at(before):.6g} to {formula.at(after):.6g} at t = {t:.6g}. "
            "A body cannot leap: make the formula continuous, with a ramp such as tanh in place of the jump."
        )
