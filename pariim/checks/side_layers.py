"""Boundary layers and thermal layers that are too thin for the cells at the box's sides.

They are estimated as at bodies, from the side's length. But flow along a side may be fully developed, or may never
reach it. So a layer counts as thin only if the field also changes that fast between the side and its first nodes.
"""

from collections.abc import Iterator

import numpy as np

from pariim.case import Case
from pariim.checks.layers import THINNEST, thicknesses
from pariim.physics.flow import Flow
from pariim.stepping.stability import StepLimits

_AT_A_LID = 2 * THINNEST  # its corners are singular: a cavity's energy is 14% off at 1.4 cells
_BLASIUS = 1.5  # the speed over the mean shear of a flat plate, in √(ν L / U)


def thin_side_layers(case: Case, flow: Flow, limits: StepLimits) -> Iterator[tuple[str, str, float, float]]:
    """Each one's side, its name, its thickness in cells, and the least that would do. Collective."""
    grid = flow.grid
    for wall, side in enumerate(case.boundary.sides):
        axis, is_upper = divmod(wall, 2)
        if side.type not in ("wall", "slip") or not limits.top_speed:
            continue
        is_lid = side.type == "wall" and any(not (u.is_zero or wraps) for u, wraps in zip(side.velocity, grid.periodic))
        width = float(grid.axes[axis].widths(np.array(is_upper * (grid.cells[axis] - 1))))
        time = np.delete(case.domain.lengths, axis).max() / limits.top_speed
        is_heated = side.temperature is not None or side.heat_flux is not None
        for name, cells in thicknesses(case, time, width, is_heated).items():
            least = _AT_A_LID if is_lid else THINNEST
            if cells < least and (name == "thermal" or side.type == "wall"):
                scale = limits.top_speed if name == "boundary" else limits.temperatures.sum()
                if scale < least * _BLASIUS * 2 * _mean_step(flow, wall, name):
                    yield side.name, name, cells, least


def _mean_step(flow: Flow, wall: int, name: str) -> float:
    """Between a side and its nodes, half a cell away."""
    fields = flow.components if name == "boundary" else [*filter(None, [flow.temperature])]
    region = fields[0].region
    own = np.flatnonzero(region.counted & (region.crossings.far == wall))
    steps = np.linalg.norm([each.field.flat[region.owners[own]] - each.closed.wall[own] for each in fields], axis=0)
    total, count = flow.grid.team.sum([steps.sum(), len(own)])
    return float(total / max(count, 1))
