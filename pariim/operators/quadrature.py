"""Integrals over a region: the sum over its nodes, with an Euler-Maclaurin end correction on every grid line.

The weights n_d², which add up to one, share the correction between the axes and vanish where a line grazes the wall.
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Vector, flats
from pariim.operators.bulk import Components
from pariim.operators.nodewise import sum_of_squares
from pariim.operators.region import Region
from pariim.operators.sampler import Sampler, sample
from pariim.stencils.fits import SLOPES, Row


def integrals_of_squares(region: Region, fields: Vector) -> Floats:
    """This rank's part, field by field."""
    grid, crossings = region.grid, region.crossings
    sampler = region.fits.sampler(region.kinds.free, (Row.VALUE, *SLOPES[: grid.ndim]))
    at_ends = crossings.end_weights, crossings.widths, crossings.growth, crossings.step, region.counted
    return _integrals(flats(fields), region.inside, grid.volumes, grid.unit_volume, sampler, *at_ends)


@exact
def _integrals(
    fields: Components,
    inside: Bools,
    volumes: Floats | None,
    unit_volume: float,
    sampler: Sampler,
    weights: tuple[Floats, Floats],
    widths: Floats,
    growth: Floats,
    step: Ints,
    counted: Bools,
) -> Floats:
    totals, (of_value, of_slope) = np.empty(len(fields)), weights
    for k in range(len(fields)):
        sampled, ends = sample(sampler, fields[k]), 0.0
        for i in range(len(counted)):
            value, slope, volume = sampled[0, i], 0.0, 1.0
            for axis in range(len(step)):
                # In node indices, along the line and away from the wall, of the integrand times the cell's volume.
                slope += (2 * sampled[1 + axis, i] * widths[axis, i] + value * growth[axis, i]) * step[axis, i]
                volume *= widths[axis, i]
            ends += value * (of_value[i] * value - of_slope[i] * slope) * volume if counted[i] else 0.0
        totals[k] = sum_of_squares(fields[k], inside, volumes) * unit_volume + ends
    return totals
