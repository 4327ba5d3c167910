"""Integrals over a region: the sum over its nodes, with an Euler-Maclaurin end correction on every grid line.

The weights n_d², which add up to one, share the correction between the axes and vanish where a line grazes the wall.
"""

import numpy as np

from pariim.grid.grid import Field
from pariim.operators import bulk
from pariim.operators.region import Region
from pariim.stencils.fits import SLOPES, Row

_ROWS = (Row.VALUE, *SLOPES)


def integral_of_square(region: Region, field: Field) -> float:
    """This rank's part."""
    sampled = region.fits.sample(region.kinds.free, _ROWS, field)
    value, slope = sampled[0], -(sampled[1:] * region.crossings.step).sum(0)  # along the line, away from the wall
    on_value, on_slope = region.crossings.end_weights
    ends = np.dot(on_value * value**2 + on_slope * 2 * value * slope, region.counted)
    return float(bulk.sum_of_squares(field.flat, region.inside) + ends) * region.grid.spacing**2
