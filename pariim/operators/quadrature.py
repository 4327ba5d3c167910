"""Integrals over a region: the sum over its nodes, with an Euler-Maclaurin end correction on every grid line.

The weights n_d², which add up to one, share the correction between the axes and vanish where a line grazes the wall.
All of these return this rank's part.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Field
from pariim.operators import bulk
from pariim.operators.region import Region
from pariim.stencils.fits import SLOPES, Row

_ROWS = (Row.VALUE, *SLOPES)


def integral(region: Region, field: Field) -> float:
    value, slope = _at_walls(region, field)
    return _corrected(region, field.flat[region.inside].sum(), value, slope)


def integral_of_square(region: Region, field: Field) -> float:
    value, slope = _at_walls(region, field)
    return _corrected(region, bulk.sum_of_squares(field.flat, region.inside), value**2, 2 * value * slope)


def _at_walls(region: Region, field: Field) -> tuple[Floats, Floats]:
    """The value, and the slope along the grid line away from the wall."""
    sampled = region.fits.sample(region.kinds.free, _ROWS, field)
    return sampled[0], -(sampled[1:] * region.crossings.step).sum(0)


def _corrected(region: Region, nodes: float, value: Floats, slope: Floats) -> float:
    on_value, on_slope = region.crossings.end_weights
    return float(nodes + np.dot(on_value * value + on_slope * slope, region.counted)) * region.grid.spacing**2
