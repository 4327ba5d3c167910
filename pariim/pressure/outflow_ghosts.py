"""The ghosts of a potential's gradient on the outflows, where no leak tells the next projection what this one missed.

A divergence there is removed only if the velocity on the side changes by just the slope that the potential was solved
with. So each outlet's slope is read from the equation itself, and each line's ghosts are moved until the gradient,
taken to the side as the divergence takes it, has that value. With other ghosts, repeated projections amplify.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Field
from pariim.operators import calculus
from pariim.pressure.laplacian import Laplacian
from pariim.pressure.outlets import Outlets
from pariim.stencils.fits import Row


class OutflowGhosts:
    """On one region. Collective."""

    def __init__(self, laplacian: Laplacian, outlets: Outlets, scratch: Field) -> None:
        self._laplacian, self._outlets, self._scratch = laplacian, outlets, scratch
        self._region = region = laplacian.region
        self._axes = sorted({side // 2 for side in region.series.outflow_sides})
        self._per_slope = laplacian.per_datum * region.outflow
        units = [outlets.unit_slope(outlet, len(region.crossings)) for outlet in range(outlets.count)]
        rows = np.searchsorted(region.near.nodes, outlets.nodes)
        self._per_miss = np.linalg.inv(np.transpose([outlets.sums(laplacian.of_data(unit)[rows]) for unit in units]))
        response = self._on_the_sides(region.grid.field(), self._per_slope)
        self._per_value = self._per_slope / np.where(region.outflow, response, 1.0)

    def of(self, p: Field, data: Floats, source: Floats) -> Floats:
        """At every crossing, for a solution with these data, and this `source` at the outlets' nodes."""
        outlets, laplacian = self._outlets, self._laplacian
        closed = laplacian.closed_ghosts(p, data * ~self._region.outflow)
        calculus.laplacian(self._scratch.flat, self._region, p, closed)
        slopes = self._per_miss @ outlets.sums(source - self._scratch.flat[outlets.nodes])
        ghosts = laplacian.gradient_ghosts(p, data, closed)
        return ghosts + self._per_value * (outlets.spread(slopes, len(data)) - self._on_the_sides(p, ghosts))

    def _on_the_sides(self, p: Field, ghosts: Floats) -> Floats:
        """The gradient's normal part."""
        region, slope, values = self._region, self._scratch, np.zeros(ghosts.shape[1])
        for axis in self._axes:
            slope.flat[:] = 0
            calculus.add_slope(slope, region, p, axis, 1.0, ghosts)
            fitted = region.fits.sample(region.kinds.projected, (Row.VALUE,), slope, sides_only=True)
            values += region.crossings.normal[axis] * fitted[0]
        return values
