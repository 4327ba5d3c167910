"""Refuses a change of volume, or a flow through a wall, for which the fluid has no room."""

from typing import NoReturn

import numpy as np

from pariim.arrays import Floats, dot, sums_by
from pariim.case import Case
from pariim.case.domain import SIDE_NAMES
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.wetting import passing_exposures
from pariim.geometry.box import Box
from pariim.physics.flow import Flow
from pariim.physics.mass import MassFlows
from pariim.pressure.pools import Pools
from pariim.pressure.system import System

_IMBALANCE = 0.01  # of the flow in and out together: the quadrature's own error stays below this
_TIMES = np.linspace(0, 1, 12) ** np.sqrt(2)  # of the run; uneven, so that not all fall at rest


def needs_room(case: Case, touches: bool = False) -> bool:
    """Rigid bodies do only while one `touches` another wall."""
    is_rigid = not touches and all(body.is_rigid for body in case.bodies)
    return not (case.boundary.far or case.fluid.velocity or is_rigid)


def check_room(bodies: list[Body], flow: Flow, flows: MassFlows, system: System, least: float) -> None:
    """In the pools without an outlet. A net flow below the `least` is noise. Collective."""
    net, gross = flows.entering - flows.leaving, flows.entering + flows.leaving + flows.stirred
    is_short = system.closed & (np.abs(net) > _IMBALANCE * gross + least)
    if is_short.any() and flow.region.touches:
        _refuse_if_resolved(bodies, flow, system.pools, net * is_short)
    elif is_short.any():
        _refuse(bodies, net[is_short][0], flow.t)


def _refuse_if_resolved(bodies: list[Body], flow: Flow, pools: Pools, net: Floats) -> None:
    """A film that the grid cannot resolve may vanish. And where two walls meet, a cell's worth of flow is uncertain."""
    region, crossings, sides = flow.region, flow.region.crossings, 2 * flow.grid.ndim
    is_thick = pools.add_up(np.flatnonzero(region.inside & (region.blocked == 0)), 1.0) > 0
    through = -dot(flow.wall_velocity, crossings.step) * crossings.face_area * region.counted * ~region.outlet
    counted = np.flatnonzero(region.counted)
    for pool in np.flatnonzero(is_thick & (net != 0)):
        own = counted[pools.of(region.owners[counted]) == pool]
        if abs(net[pool]) > flow.grid.team.max(np.abs(through[own]).max(initial=0.0)):
            by_wall = flow.grid.team.sum(sums_by(crossings.far[own], through[own], sides + len(bodies)))
            wall = int((by_wall * net[pool]).argmax())
            if wall >= sides:
                _refuse_for(*_cause(bodies[wall - sides]), net[pool], flow.t)
            _refuse_for(f"boundary.{SIDE_NAMES[wall]}", "is cut off from every outlet", net[pool], flow.t)


def foresee_room(case: Case, bodies: list[Body], t: float) -> None:
    """Over the rest of the run, if nothing can pass the sides."""
    sides, box = case.boundary.sides, Box.of(case)
    is_open = any(side.type in ("inflow", "outflow", "open") or side.has("velocity") for side in sides)
    if is_open or not needs_room(case) or any(body.wall_velocity or body.slip for body in case.bodies):
        return
    for time in t + (case.time.end - t) * _TIMES:
        if any(
            body.bare_at(time, each, box.spacing) is not body.wet_at(time)
            for body, each in zip(bodies, passing_exposures(bodies, box, time))
        ):
            continue  # the run itself sees what walls that touch displace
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
    _refuse_for(*_cause(body), net, t)


def _cause(body: Body) -> tuple[str, str]:
    """The key, and what it does."""
    if body.deformation:
        return body.deformation.key, "changes the volume"
    if body.spec.displaces_fluid:
        return f"body.{body.name}.{'slip' if body.spec.slip else 'wall_velocity'}", "blows"
    return f"body.{body.name}.{'center' if body.spec.travels else 'angle'}", "meets another wall and changes the volume"


def _refuse_for(key: str, cause: str, net: float, t: float) -> NoReturn:
    raise CaseError(
        f"{key}: {cause} at t = {t:.4g}, so that a net flow of {abs(net):.4g} "
        f"{'has nowhere to go' if net > 0 else 'has nothing to replace it'}. "
        'Make a side "outflow" or "open", use boundary.far, or balance it.'
    )
