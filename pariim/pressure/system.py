"""The augmented system L p + λ c = b, with one multiplier λ for each pool whose level is free.

The column c is uniform over a closed pool. Where a pool has an outflow, it is the effect of a uniform pressure
gradient there, which then takes up the mismatch instead of the whole flow. Projecting c out eliminates λ. A pool with
an open side has neither a free level nor a multiplier.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.operators.region import Region
from pariim.pressure.laplacian import Laplacian
from pariim.pressure.pools import Pools


class System:
    def __init__(self, region: Region, pools: Pools) -> None:
        self.region, self.grid, self.pools = region, region.grid, pools
        self.laplacian = Laplacian(region)
        self.floating = np.ones(pools.count, bool)
        if region.series.open_sides:
            self.floating = pools.add_up(region.owners[region.open & region.counted], 1.0) == 0
        column = self.laplacian.of_data(region.outflow * 1.0)
        drains = (column != 0) & self.floating[pools.of(region.near.nodes)]
        self._outflow_rows, self._outflow_column = region.near.nodes[drains], column[drains]
        self._outflow_pools = pools.of(self._outflow_rows)
        totals = pools.integrals(self._outflow_rows, self._outflow_column)
        self.closed = self.floating & (totals == 0)
        self._column_totals = np.where(totals == 0, pools.sizes, totals)
        self._any_floats, self._any_is_closed = self.floating.any(), self.closed.any()

    def apply(self, p: Field, out: Floats) -> None:
        self.laplacian.apply(p, out)
        self.project(out)

    def project(self, residual: Floats) -> None:
        """Subtract the multiple of c that leaves the total zero in every pool that has one."""
        if self._any_floats:
            multipliers = self.pools.totals(residual) / self._column_totals
            _drain(residual, self._outflow_rows, self._outflow_column, self._outflow_pools, multipliers)
            if self._any_is_closed:
                self.pools.subtract(residual, multipliers * self.closed)

    def remove_levels(self, p: Floats) -> None:
        """The null space: a constant on each pool whose level is free. Also clears what lies outside the fluid."""
        self.pools.subtract(p, self.pools.totals(p) / self.pools.sizes * self.floating)

    def move_data(self, source: Field, data: Floats) -> None:
        """Turn the source of Δp = source into b. The data are p on open sides, and ∂ₙp on the other walls."""
        self.laplacian.add_data(source.flat, data, -1.0)

    def pose(self, source: Field, data: Floats) -> None:
        """The same, without the multipliers' part."""
        self.move_data(source, data)
        self.project(source.flat)

    def columns(self) -> tuple[Ints, Ints, Floats]:
        """The entries of every c: the node, the pool and the value."""
        nodes = np.flatnonzero(self.region.inside)
        nodes = nodes[self.closed[self.pools.of(nodes)]]
        rows = np.r_[nodes, self._outflow_rows]
        return rows, self.pools.of(rows), np.r_[np.ones(len(nodes)), self._outflow_column]


@exact
def _drain(residual: Floats, rows: Ints, column: Floats, pools: Ints, multipliers: Floats) -> None:
    for k in range(len(rows)):
        residual[rows[k]] -= column[k] * multipliers[pools[k]]
