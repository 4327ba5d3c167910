"""Integrals over a region: the sum over its nodes, with an Euler-Maclaurin end correction on every grid line.

The weights n_d², which add up to one, share the correction between the axes and vanish where a line grazes the wall.
"""

from pariim.grid.grid import Field
from pariim.operators import bulk
from pariim.operators.region import Region
from pariim.stencils.fits import SLOPES, Row

_ROWS = (Row.VALUE, *SLOPES)


def integral_of_square(region: Region, field: Field) -> float:
    """This rank's part."""
    grid, crossings = region.grid, region.crossings
    sampled = region.fits.sample(region.kinds.free, _ROWS, field)
    # In node indices, along the line and away from the wall, of the integrand times the cell's volume.
    value, slopes = sampled[0], 2 * sampled[1:] * crossings.widths + sampled[0] * crossings.growth
    on_value, on_slope = crossings.end_weights
    ends = value * (on_value * value - on_slope * (slopes * crossings.step).sum(0)) * crossings.widths.prod(0)
    return float(
        bulk.sum_of_squares(field.flat, region.inside, grid.volumes) * grid.unit_volume + ends @ region.counted
    )
