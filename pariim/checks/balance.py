"""Refuses given velocities that no incompressible flow can meet."""

import numpy as np

from pariim.case import Case
from pariim.errors import CaseError
from pariim.physics.flow import Flow
from pariim.pressure.system import System

_IMBALANCE = 0.01  # of the flow in and out together: the quadrature's own error stays below this


def check_balance(case: Case, flow: Flow, system: System) -> None:
    """What enters a pool that has no outflow must leave it through its other walls."""
    region, t = flow.region, flow.t
    own = region.counted & np.array([*_has_given_flow(case), False])[region.crossings.far]
    normal, nodes = region.crossings.normal[:, own], region.owners[own]
    area = region.crossings.face_area[own]
    length = area * np.abs((normal * region.crossings.step[:, own]).sum(0))
    times = [t] if region.series.moves else t + (case.time.end - t) * np.linspace(0, 1, 12) ** np.sqrt(2)
    for time in times[: 1 if all(walls.is_steady for walls in flow.walls.velocity) else None]:
        velocity = np.array(flow.wall_velocity_at(time))[:, own]
        through = (velocity * normal).sum(0) * length
        along_lines = (velocity * region.crossings.step[:, own]).sum(0) * area
        parts = through, along_lines, np.abs(through), np.linalg.norm(velocity, axis=0) * length
        net, second, gross, scale = (system.pools.add_up(nodes, part) for part in parts)
        # One sum is exact for flow along a wall and the other for a uniform flow through it, corners or not.
        imbalance = np.minimum(np.abs(net), np.abs(second))
        for pool in np.flatnonzero(system.closed & (imbalance > _IMBALANCE * gross + 1e-6 * scale)):
            raise CaseError(
                f"boundary: at t = {time:.4g} a net flow of {abs(net[pool]):.4g} "
                f"{'enters and has nowhere to go' if net[pool] > 0 else 'leaves with nothing to replace it'}. "
                'Make a side "outflow", balance the given velocities, or check that no body seals the fluid off.'
            )


def _has_given_flow(case: Case) -> list[bool]:
    """By wall. A rigid body displaces nothing on the whole."""
    return [True] * (2 * case.ndim) + [body.wall_velocity is not None for body in case.bodies]
