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
        """The `scratch` field must be finite, and is left with values beside the outflows."""
        self._laplacian, self._outlets, self._scratch = laplacian, outlets, scratch
        self._region = region = laplacian.region
        self._axes = sorted({side // 2 for side in region.series.outflow_sides})
        self._strip = calculus.Strip(region, region.series.beside_outflows & region.inside)
        self._per_slope, self._is_given = laplacian.per_datum * region.outflow, ~region.outflow
        units = np.array([outlets.unit_slope(outlet, len(region.crossings)) for outlet in range(outlets.count)])
        rows = np.searchsorted(region.near.nodes, outlets.nodes)
        images = [outlets.sums(laplacian.of_data(unit)[rows]) for unit in units]
        self._per_miss = np.linalg.inv(images) @ units
        response = self._on_the_sides(region.series.nothing, self._per_slope)
        self._per_value = self._per_slope / np.where(region.outflow, response, 1.0)

    def of(self, p: Field, data: Floats, source: Floats) -> Floats:
        """At every crossing, for a solution with these data, and this `source` at the outlets' nodes."""
        outlets, laplacian = self._outlets, self._laplacian
        closed = laplacian.closed_ghosts(p, data * self._is_given)
        self._strip.laplacian(self._scratch.flat, p, closed)
        slopes = outlets.sums(source - self._scratch.flat[outlets.nodes]) @ self._per_miss
        ghosts = laplacian.gradient_ghosts(p, data, closed)
        return ghosts + self._per_value * (slopes - self._on_the_sides(p, ghosts))

    def _on_the_sides(self, p: Field, ghosts: Floats) -> Floats:
        """The gradient's normal part, which holds on the outflows only."""
        region, slope, values = self._region, self._scratch, 0.0
        for axis in self._axes:
            self._strip.slope(slope.flat, p, axis, ghosts)
            fitted = region.fits.sample(region.kinds.projected, (Row.VALUE,), slope, sides_only=True)
            values = values + region.crossings.normal[axis] * fitted[0]
        return np.asarray(values)
