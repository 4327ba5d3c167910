"""Integrals over a region: the sum over its nodes, with an Euler-Maclaurin end correction on every grid line.

The weights n_d², which add up to one, share the correction between the axes and vanish where a line grazes the wall.
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.operators import nodewise
from pariim.operators.region import Region
from pariim.stencils.fits import SLOPES, Row


def integral_of_square(region: Region, field: Field) -> float:
    """This rank's part."""
    grid, crossings = region.grid, region.crossings
    sampled = region.fits.sample(region.kinds.free, (Row.VALUE, *SLOPES[: grid.ndim]), field)
    ends = _ends(sampled, crossings.end_weights, crossings.widths, crossings.growth, crossings.step, region.counted)
    return float(nodewise.sum_of_squares(field.flat, region.inside, grid.volumes) * grid.unit_volume + ends)


@exact
def _ends(sampled: Floats, weights: Floats, widths: Floats, growth: Floats, step: Ints, counted: Bools) -> float:
    total = 0.0
    for i in np.flatnonzero(counted):
        value, slope, volume = sampled[0, i], 0.0, 1.0
        for axis in range(len(step)):
            # In node indices, along the line and away from the wall, of the integrand times the cell's volume.
            slope += (2 * sampled[1 + axis, i] * widths[axis, i] + value * growth[axis, i]) * step[axis, i]
            volume *= widths[axis, i]
        total += value * (weights[0][i] * value - weights[1][i] * slope) * volume
    return total
