"""The augmented system L p + λ c = b, with one multiplier λ for each pool whose level is free.

The column c is uniform over a closed pool. Where a pool has an outflow, it is the effect of a uniform pressure
gradient there, which then takes up the mismatch instead of the whole flow. Projecting c out eliminates λ. A pool with
an open side has neither a free level nor a multiplier.
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.grid.partition import HALO
from pariim.operators.region import Region
from pariim.pressure.laplacian import Laplacian, add_data
from pariim.pressure.pools import Labels, Pools, subtract, totals
from pariim.records import record


@record
class Multipliers:
    """What kernels need in order to eliminate them."""

    pools: Labels
    any_floats: bool
    any_is_closed: bool
    per_size: Floats  # by pool, if its level is free
    per_total: Floats  # of its column
    is_closed: Bools
    rows: Ints  # of the columns on the outflows
    entries: Floats
    row_pools: Ints


class System:
    def __init__(self, region: Region, pools: Pools) -> None:
        self.region, self.grid, self.pools = region, region.grid, pools
        self.laplacian, self._margin = Laplacian(region), HALO * self.grid.strides[-1]
        self.floating = np.ones(pools.count, bool)
        if region.series.open_sides:
            self.floating = pools.add_up(region.owners[region.open & region.counted], 1.0) == 0
        column = self.laplacian.of_data(region.outflow * 1.0)
        drains = (column != 0) & self.floating[pools.of(region.near.nodes)]
        rows, entries = region.near.nodes[drains], column[drains]
        sums = pools.integrals(rows, entries)
        self.closed = self.floating & (sums == 0)
        by_pool = self.floating / pools.sizes, 1 / np.where(sums == 0, pools.sizes, sums), self.closed
        any_are = bool(self.floating.any()), bool(self.closed.any())
        self.multipliers = Multipliers(pools.labels, *any_are, *by_pool, rows, entries, pools.of(rows))

    def apply(self, p: Field, out: Floats) -> None:
        out[: self._margin] = out[-self._margin :] = 0  # which no stencil writes to
        self.laplacian.apply(p, out)
        self.project(out)

    def project(self, residual: Floats) -> None:
        """Subtract the multiple of c that leaves the total zero in every pool that has one."""
        _project(self.multipliers, residual)

    def remove_levels(self, p: Floats) -> None:
        """The null space: a constant on each pool whose level is free. Also clears what lies outside the fluid."""
        remove_levels(self.multipliers, p)

    def move_data(self, source: Field, data: Floats) -> None:
        """Turn the source of Δp = source into b. The data are p on open sides, and ∂ₙp on the other walls."""
        self.laplacian.add_data(source.flat, data, -1.0)

    def pose(self, source: Field, data: Floats) -> None:
        """The same, without the multipliers' part."""
        _pose(self.multipliers, source.flat, data, *self.laplacian.on_data)

    def columns(self) -> tuple[Ints, Ints, Floats]:
        """The entries of every c: the node, the pool and the value."""
        nodes = np.flatnonzero(self.region.inside)
        nodes = nodes[self.closed[self.pools.of(nodes)]]
        rows = np.r_[nodes, self.multipliers.rows]
        return rows, self.pools.of(rows), np.r_[np.ones(len(nodes)), self.multipliers.entries]


@exact
def _project(on: Multipliers, residual: Floats) -> None:
    if on.any_floats:
        found, rows, entries, pools = totals(on.pools, residual), on.rows, on.entries, on.row_pools
        for k in range(len(rows)):
            residual[rows[k]] -= entries[k] * found[pools[k]] * on.per_total[pools[k]]
        if on.any_is_closed:
            subtract(on.pools, residual, found * on.per_total * on.is_closed)


@exact
def remove_levels(on: Multipliers, p: Floats) -> None:
    subtract(on.pools, p, totals(on.pools, p) * on.per_size)


@exact
def _pose(on: Multipliers, source: Floats, data: Floats, nodes: Ints, crossings: Ints, weights: Floats) -> None:
    add_data(source, nodes, crossings, weights, data, -1.0)
    _project(on, source)
