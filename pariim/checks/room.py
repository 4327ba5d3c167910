"""Refuses a change of volume, or a flow through a wall, for which the fluid has no room."""

from typing import NoReturn

import numpy as np

from pariim.arrays import Bools, Floats, dot
from pariim.case import Case
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.physics.mass import MassFlows

_IMBALANCE = 0.01  # of the flow in and out together: the quadrature's own error stays below this
_TIMES = np.linspace(0, 1, 12) ** np.sqrt(2)  # of the run; uneven, so that not all fall at rest


def needs_room(case: Case) -> bool:
    return not (case.boundary.far or case.fluid.velocity or all(body.is_rigid for body in case.bodies))


def check_room(bodies: list[Body], flows: MassFlows, is_closed: Bools, least: float, t: float) -> None:
    """In the pools without an outlet. A net flow below the `least` is noise."""
    net, gross = flows.entering - flows.leaving, flows.entering + flows.leaving
    for pool in np.flatnonzero(is_closed & (np.abs(net) > _IMBALANCE * gross + least)):
        _refuse(bodies, net[pool], t)


def foresee_room(case: Case, bodies: list[Body], t: float) -> None:
    """Over the rest of the run, if nothing can pass the sides."""
    sides = case.boundary.sides
    is_open = any(side.type in ("inflow", "outflow", "open") or side.has("velocity") for side in sides)
    if is_open or not needs_room(case) or any(body.wall_velocity or body.slip for body in case.bodies):
        return
    for time in t + (case.time.end - t) * _TIMES:
        flows, speeds = np.concatenate([_displaced(body, time) for body in bodies], 1)
        if abs(flows.sum()) > _IMBALANCE * np.abs(flows).sum() + 1e-6 * speeds.sum():
            _refuse(bodies, flows.sum(), time)


def _displaced(body: Body, t: float) -> Floats:
    """By station: the flow into the fluid as its wall changes shape, and what it would be if all of it were normal."""
    if not body.deformation:
        return np.zeros((2, 0))
    rule = body.wet_at(t).rule
    velocity = body.deformation.velocity(rule.position, t)
    return rule.weight * np.array([dot(velocity, rule.normal), np.linalg.norm(velocity, axis=0)])


def _refuse(bodies: list[Body], net: float, t: float) -> NoReturn:
    lively = [body for body in bodies if not body.spec.is_rigid]
    body = max(lively, key=lambda each: abs(_displaced(each, t)[0].sum()))
    key, cause = (
        (body.deformation.key, "changes the volume") if body.deformation else (f"body.{body.name}.slip", "blows")
    )
    raise CaseError(
        f"{key}: {cause} at t = {t:.4g}, so that a net flow of {abs(net):.4g} "
        f"{'has nowhere to go' if net > 0 else 'has nothing to replace it'}. "
        'Make a side "outflow" or "open", use boundary.far, or balance it.'
    )
