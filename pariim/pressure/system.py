"""The augmented Neumann system L p + λ c = b, with one multiplier λ for each pool.

The column c is uniform over a closed pool. Where a pool has an outflow, it is the effect of a uniform pressure
gradient there, which then takes up the mismatch instead of the whole flow. Projecting c out eliminates λ.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.grid.grid import Field
from pariim.operators.calculus import free_fit
from pariim.operators.region import Region
from pariim.pressure.laplacian import Laplacian
from pariim.pressure.pools import Pools


class System:
    def __init__(self, region: Region, pools: Pools) -> None:
        self.region, self.grid, self.pools = region, region.grid, pools
        self.laplacian = Laplacian(region)
        column = self.laplacian.of_slopes(region.outflow * 1.0)
        self._outflow_rows, self._outflow_column = region.near.nodes[column != 0], column[column != 0]
        self._outflow_pools = pools.of(self._outflow_rows)
        totals = pools.add_up(self._outflow_rows, self._outflow_column)
        self.closed = totals == 0
        self._column_totals = np.where(self.closed, pools.sizes, totals)

    def apply(self, p: Field, out: Floats) -> None:
        self.laplacian.apply(p, out)
        self.project(out)

    def project(self, residual: Floats) -> None:
        """Subtract the multiple of c that leaves every pool's total zero."""
        multipliers = self.pools.totals(residual) / self._column_totals
        residual[self._outflow_rows] -= self._outflow_column * multipliers[self._outflow_pools]
        if self.closed.any():
            self.pools.subtract(residual, multipliers * self.closed)

    def move_slopes(self, source: Field, slopes: Floats) -> None:
        """Turn the source of Δp = source, with ∂ₙp = slopes except on the outflow, into b."""
        source.flat[self.region.near.nodes] -= self.laplacian.of_slopes(np.where(self.region.outflow, 0.0, slopes))

    def columns(self) -> tuple[Ints, Ints, Floats]:
        """The entries of every c: the node, the pool and the value."""
        nodes = np.flatnonzero(self.region.inside)
        nodes = nodes[self.closed[self.pools.of(nodes)]]
        rows = np.r_[nodes, self._outflow_rows]
        return rows, self.pools.of(rows), np.r_[np.ones(len(nodes)), self._outflow_column]

    def set_level(self, p: Field) -> None:
        """Shift a solution, whose mean is zero, to zero mean along the outflow where there is one."""
        if not self.closed.all():
            counted = self.region.outflow & self.region.counted
            owners, values = self.region.owners[counted], free_fit(self.region, p)[-1][counted]
            lengths = np.maximum(self.pools.add_up(owners, 1.0), 1)
            self.pools.subtract(p.flat, self.pools.add_up(owners, values) / lengths)
