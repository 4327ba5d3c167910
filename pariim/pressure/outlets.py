"""Outlets: the separate stretches of fluid along the outflow sides, each of which stands at a given mean pressure.

Each has a uniform pressure gradient of its own. The system's multiplier is the one that a pool's outlets share, and
the others are found by adding the response to a unit gradient on each: a field φ that solves Δφ = 0.
"""

import numpy as np

from pariim.arrays import Floats, sums_by
from pariim.grid.grid import Field
from pariim.operators.calculus import fit_at_sides
from pariim.pressure.pools import label
from pariim.pressure.system import System


class Outlets:
    """They serve for all regions that have the same `fixed_key`."""

    def __init__(self, system: System, scratch: Field) -> None:
        region, self._team = system.region, system.grid.team
        self.fixed_key = region.fixed_key
        self._labels, self.count = np.full(region.fixed_count, -1), 0
        for side in region.series.outflow_sides:
            on_side = np.flatnonzero((region.crossings.far == side) & region.outflow)
            own = np.zeros(system.grid.size, bool)
            own[region.owners[on_side[region.counted[on_side]]]] = True
            count, labels = label(region, own, scratch)
            # Only a crossing's own line reads it, and on a side that line's last four nodes have one owner.
            self._labels[on_side] = self.count + (0 if labels is None else labels[region.owners[on_side]])
            self.count += count
        self._counted = np.flatnonzero(region.outflow & region.counted)
        self.nodes, self.areas = region.owners[self._counted], region.crossings.face_area[self._counted]
        pools, self.labels = np.zeros(self.count), self._labels[self._counted]
        pools[self.labels] = system.pools.of(self.nodes)
        self.pools = self._team.max(pools).astype(np.int64)
        self._sizes = self.sums(1.0)
        # In a pool whose level is free, the first outlet only sets that level.
        is_first = np.isin(np.arange(self.count), np.unique(self.pools, return_index=True)[1])
        self._firsts = np.flatnonzero(is_first & system.floating[self.pools])
        self.others = np.setdiff1d(np.arange(self.count), self._firsts)

    def sums(self, values: Floats | float) -> Floats:
        """By outlet, over its area, of values at the `nodes`."""
        return self._team.sum(sums_by(self.labels, self.areas * values, self.count))

    def unit_slope(self, outlet: int, crossings: int) -> Floats:
        return np.r_[self._labels == outlet, np.zeros(crossings - len(self._labels))]

    def slopes(self, gradients: Floats, crossings: int) -> Floats | float:
        """Of these gradients on the `others`."""
        return sum((each * self.unit_slope(outlet, crossings) for each, outlet in zip(gradients, self.others)), 0.0)

    def misses(self, system: System, p: Field, given: Floats) -> Floats:
        """The excess on the `others`, once their pools have been brought to their levels."""
        if not len(self.others):
            return np.zeros(0)
        return (self.excess(system, p, given) - self.levels(system, p, given)[self.pools])[self.others]

    def excess(self, system: System, p: Field, given: Floats | None = None) -> Floats:
        """Each outlet's mean pressure, less what is `given` at its crossings."""
        at_walls = fit_at_sides(system.region, p)[-1] - (0.0 if given is None else given)
        return self.sums(at_walls[self._counted]) / self._sizes

    def gradients(self, excess: Floats, responses: Floats) -> Floats:
        """Those on the `others` that remove an excess, up to the pools' levels. `responses` is (other, outlet)."""
        levels = self.pools == self.pools[self._firsts, None]
        return np.linalg.solve(np.vstack([responses, levels]).T, -excess)[: len(self.others)]

    def levels(self, system: System, p: Field, given: Floats) -> Floats:
        """By pool: what to take from a solution to bring its outlets to their pressure."""
        levels = np.zeros(system.pools.count)
        if self.count:
            levels[self.pools[self._firsts]] = self.excess(system, p, given)[self._firsts]
        return levels
