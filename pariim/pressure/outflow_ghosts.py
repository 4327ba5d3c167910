"""The ghosts of a potential's gradient on the outflows, where no leak tells the next projection what this one missed.

A divergence there is removed only if the velocity on the side changes by just the slope that the potential was solved
with. So each outlet's slope is read from the equation itself, and each line's ghosts are moved until the gradient,
taken to the side as the divergence takes it, has that value. With other ghosts, repeated projections amplify.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.operators.calculus import Strip
from pariim.operators.derivatives import laplacian_at, slope_at
from pariim.pressure.laplacian import Laplacian
from pariim.pressure.outlets import Outlets
from pariim.stencils.fits import Row

_VALUE = (Row.VALUE,)


class OutflowGhosts:
    """For all regions with the same fixed crossings as that of this Laplacian, and no others nearby. Collective."""

    def __init__(self, laplacian: Laplacian, outlets: Outlets, scratch: Field) -> None:
        """The `scratch` field must be finite, and is left with values beside the outflows."""
        self._outlets, self._scratch, self._region = outlets, scratch, (region := laplacian.region)
        self._axes = sorted({side // 2 for side in region.series.outflow_sides})
        self._strip = Strip.of(region, region.series.beside_outflows & region.inside)
        per_slope = laplacian.per_datum * region.outflow
        units = np.array([outlets.unit_slope(outlet, len(region.crossings)) for outlet in range(outlets.count)])
        rows = np.searchsorted(region.near.nodes, outlets.nodes)
        images = [outlets.sums(laplacian.of_data(unit)[rows]) for unit in units]
        self._per_miss = np.linalg.inv(images) @ units
        response = sum(self._on_the_sides(region.series.nothing, per_slope, axis) for axis in self._axes)
        self._per_value = per_slope / np.where(region.outflow, response, 1.0)

    def of(self, laplacian: Laplacian, p: Field, data: Floats, source: Floats) -> Floats:
        """At every crossing, for a solution with these data, and this `source` at the outlets' nodes."""
        outlets, count, scratch = self._outlets, self._per_miss.shape[1], self._scratch.flat
        closed = laplacian.ghosts(p, data * laplacian.is_given)
        laplacian_at(scratch, p.flat, np.ascontiguousarray(closed[:, :count]), *self._strip)
        misses = outlets.sums(source - scratch[outlets.nodes]) @ self._per_miss
        ghosts = laplacian.gradient_ghosts(p, data, closed)
        for axis in self._axes:
            misses -= self._on_the_sides(p, np.ascontiguousarray(ghosts[:, :count]), axis)
        _move(ghosts, self._per_value, misses)
        return ghosts

    def _on_the_sides(self, p: Field, ghosts: Floats, axis: int) -> Floats:
        """The gradient's normal part, which holds on the outflows across this axis only."""
        region, slope = self._region, self._scratch
        slope_at(slope.flat, p.flat, axis, ghosts, *self._strip)
        return region.crossings.normal[axis] * region.fits.sample(region.kinds.projected, _VALUE, slope, True)[0]


@exact
def _move(ghosts: Floats, per_value: Floats, misses: Floats) -> None:
    for ghost in range(len(ghosts)):
        for i in range(len(misses)):
            ghosts[ghost, i] += per_value[ghost, i] * misses[i]
