"""Stirring a flow, so that it leaves a state that no real flow would keep."""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.geometry.bodies.body import Body
from pariim.physics.equations import Equations
from pariim.physics.flow import Flow

# A cylinder sheds from Re 47 on. Below this a disturbance could linger, and above it 20 passages wash one out.
_SHEDDING_REYNOLDS, _WASHED_OUT = 60.0, 20.0
_KICK = (
    0.5  # of the stream. With it a cylinder at Re 100 sheds fully after 60 passages: see tests/physics/test_settling.py
)
_GOLDEN = (np.sqrt(5) - 1) / 2


def wake_kick(equations: Equations, bodies: list[Body], flow: Flow) -> Floats | None:
    """(axis, node): a gust across the stream behind the first body, for a run that is to be averaged later on.

    Without it a symmetric wake waits for round-off to grow, and its statistics are those of a flow that does not exist.
    """
    case, grid, region = equations.case, flow.grid, flow.region
    share, output = case.initial.disturbance, case.output
    later = min(filter(None, (output.statistics_from, output.average_from)), default=0.0)
    is_plain = not case.initial.origin and not any(part.variables for part in case.initial.velocity)
    if not bodies or flow.is_given or share == 0 or not (share or (is_plain and 0 < later < case.time.end)):
        return None
    areas = region.crossings.face_area * region.counted * region.of_type("inflow")
    area, *carried = grid.team.sum([areas.sum(), *(areas @ u for u in flow.wall_velocity_at(later))])
    body = bodies[0]
    stream = grid.frame.onto_lab(np.divide(carried, area or 1.0), later) - body.motion.path.given(later, 1)[: grid.ndim]
    speed, size = float(np.linalg.norm(stream)), body.size
    may_shed = speed * size > _SHEDDING_REYNOLDS * case.fluid.viscosity and speed * later > _WASHED_OUT * size
    if not speed or not (share or may_shed) or body.fluid_inside:
        return None
    across = np.eye(grid.ndim)[np.argmin(np.abs(stream) + 2 * speed * body.spans)]
    across -= across @ stream * stream / speed**2
    apart = (grid.points().T - body.bounds(flow.t)[0] - 1.5 * size * stream / speed).T * ~body.spans[:, None]
    return np.outer((share or _KICK) * speed * across, np.exp(-dot(apart, apart) / size**2) * region.inside)


def smooth_noise(flow: Flow) -> Floats:
    """(axis, node): a few long waves with no symmetry, of about unit size. They are even in cells, not in length."""
    grid = flow.grid
    places = (grid.block.nodes(np.arange(grid.size)).T + 0.5) / grid.cells
    envelope = np.where(grid.periodic, 1.0, np.sin(np.pi * places)).prod(1) * flow.region.inside
    waves = [each for each in np.ndindex((4,) * grid.ndim) if any(each)]
    phases = (np.arange(len(waves) * grid.ndim) ** 2 * _GOLDEN % 1).reshape(grid.ndim, -1)
    noise = [sum(np.sin(2 * np.pi * (places @ wave + at)) for wave, at in zip(waves, row)) for row in phases]
    return np.array(noise) * envelope / np.sqrt(len(waves))
