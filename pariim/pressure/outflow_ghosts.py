"""The ghosts of a potential's gradient on the outflows, where no leak tells the next projection what this one missed.

A divergence there is removed only if the velocity on the side changes by just the slope that the potential was solved
with. So each outlet's slope is read from the equation itself, and each line's ghosts are moved until the gradient,
taken to the side as the divergence takes it, has that value. With other ghosts, repeated projections amplify.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.grid.ranks import summed
from pariim.operators import derivatives
from pariim.operators.derivatives import Stencils
from pariim.operators.sampler import Sampler, sample
from pariim.pressure.laplacian import ClosedGhosts, FreeGhosts, Laplacian, closed_ghosts, free_ghosts
from pariim.pressure.outlets import Outlets
from pariim.records import record
from pariim.stencils.fits import Row


@record
class _Sides:
    """The nodes beside the outflows, from which a gradient is taken to them."""

    stencils: Stencils
    scratch: Floats
    axes: Ints  # across which there are outflows
    sampler: Sampler
    normal: Floats


@record
class Outflows:
    sides: _Sides
    nodes: Ints  # this and the next two are those of the outlets
    labels: Ints
    areas: Floats
    per_miss: Floats  # (outlet, crossing): the slope that makes good what its equations miss
    per_value: Floats  # (ghost, crossing): what changes the gradient on the side by one


def outflows_of(laplacian: Laplacian, outlets: Outlets, scratch: Field) -> Outflows:
    """For all regions with the same fixed crossings as that of this Laplacian, and no others nearby. Collective.

    The `scratch` field must be finite, and is left with values beside the outflows.
    """
    region = laplacian.region
    strip = region.stencils_at(np.flatnonzero(region.series.beside_outflows & region.inside))
    axes = np.unique(np.array(region.series.outflow_sides) // 2)
    sampler = region.fits.sampler(region.kinds.projected, (Row.VALUE,), sides_only=True)
    sides = _Sides(strip, scratch.flat, axes, sampler, region.crossings.normal)
    units = np.array([outlets.unit_slope(outlet, len(region.crossings)) for outlet in range(outlets.count)])
    rows = np.searchsorted(region.near.nodes, outlets.nodes)
    images = [outlets.sums(laplacian.of_data(unit)[rows]) for unit in units]
    per_slope = laplacian.per_datum * region.outflow
    per_value = per_slope / np.where(region.outflow, _slopes(sides, region.series.nothing.flat, per_slope), 1.0)
    return Outflows(sides, outlets.nodes, outlets.labels, outlets.areas, np.linalg.inv(images) @ units, per_value)


@exact
def outflow_ghosts(
    on: Outflows, free: FreeGhosts, closed: ClosedGhosts, p: Floats, data: Floats, source: Floats
) -> Floats:
    """At every crossing, for a solution with these data, and this `source` at the outlets' nodes."""
    sides, per_miss, per_value, misses = on.sides, on.per_miss, on.per_value, np.zeros(len(on.per_miss))
    given = closed_ghosts(closed, p, data)
    derivatives.laplacian(sides.scratch, p, _first(given, per_miss.shape[1]), sides.stencils)
    for k, node in enumerate(on.nodes):
        misses[on.labels[k]] += on.areas[k] * (source[k] - sides.scratch[node])
    misses, ghosts = summed(sides.stencils.ranks, misses), free_ghosts(free, p, given)
    for i, slope in enumerate(_slopes(sides, p, _first(ghosts, per_miss.shape[1]))):
        for outlet in range(len(misses)):
            slope -= misses[outlet] * per_miss[outlet, i]
        for ghost in range(len(ghosts)):
            ghosts[ghost, i] -= per_value[ghost, i] * slope
    return ghosts


@exact
def _first(ghosts: Floats, count: int) -> Floats:
    """Those at the fixed crossings."""
    return ghosts if ghosts.shape[1] == count else ghosts[:, :count].copy()


@exact
def _slopes(on: _Sides, p: Floats, ghosts: Floats) -> Floats:
    """The gradient's normal part, which holds on the outflows only."""
    slopes, normal = np.zeros(ghosts.shape[1]), on.normal
    for axis in on.axes:
        derivatives.slopes((on.scratch,), p, axis, 1.0, False, ghosts, on.stencils)
        for i, value in enumerate(sample(on.sampler, on.scratch)[0]):
            slopes[i] += normal[axis, i] * value
    return slopes
