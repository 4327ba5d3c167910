"""The Laplacian of the pressure equation, with a given value on open sides and a given normal slope elsewhere."""

from functools import cached_property

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints, sums_by
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.operators.calculus import laplacian, projected_fit
from pariim.operators.region import Region
from pariim.stencils.differences import REACH
from pariim.stencils.fits import Row

_GHOSTS = (Row.GHOST_1, Row.GHOST_2)
_ROWS = (*_GHOSTS, Row.NORMAL_SLOPE)
_POINTS = slice(REACH - 2, REACH + 3)


class Laplacian:
    """Δp = `apply`(p) + `of_data`(p or ∂ₙp). Rows outside the fluid are zero."""

    def __init__(self, region: Region) -> None:
        self.region, self.grid = region, region.grid
        on_wall = region.fits.on_wall(region.kinds.pressure)
        self._per_slope = on_wall[list(_GHOSTS)] / on_wall[Row.NORMAL_SLOPE] * ~region.open
        self.per_datum = np.where(region.open, on_wall[list(_GHOSTS)], self._per_slope)

    def apply(self, p: Field, out: Floats) -> None:
        region = self.region
        self.grid.fill_halos(p)
        out[: REACH * self.grid.strides[-1]] = out[-REACH * self.grid.strides[-1] :] = 0
        laplacian(out, region, p, self._ghosts(p))

    def _ghosts(self, p: Field) -> Floats:
        sampled = self.region.fits.sample(self.region.kinds.pressure, _ROWS, p)
        return sampled[:-1] - self._per_slope * sampled[-1]

    def closed_ghosts(self, p: Field, data: Floats) -> Floats:
        return self._ghosts(p) + self.per_datum * data

    def gradient_ghosts(self, p: Field, data: Floats, closed: Floats | None = None) -> Floats:
        """Free ones, but in two places, where the wall's data take over. The `closed` ones may be at hand.

        Where free ones are a mere constant, weight would stir up a gap. And on outlets, in a step that is short
        for the cells, the drift would overrule the data, and the flow there would blow up.
        """
        ghosts = projected_fit(self.region, p)[: len(_GHOSTS)]
        if self._is_closed is None:
            return ghosts
        return np.where(self._is_closed, self.closed_ghosts(p, data) if closed is None else closed, ghosts)

    @cached_property
    def _is_closed(self) -> Bools | None:
        is_closed = (self.region.fits.order(self.region.kinds.projected) == 1) | self.region.outlet
        return is_closed if self.grid.team.any(is_closed.any()) else None

    def add_data(self, out: Floats, data: Floats, factor: float) -> None:
        _add_data(out, *self._on_data, data, factor)

    def of_data(self, data: Floats) -> Floats:
        """In the region's near rows."""
        (nodes, crossings, weights), near = self._on_data, self.region.near.nodes
        return sums_by(np.searchsorted(near, nodes), weights * data[crossings], len(near))

    @cached_property
    def _on_data(self) -> tuple[Ints, Ints, Floats]:
        near = self.region.near
        nodes, _, ghosts = np.concatenate([lines.swaps for lines in near.lines]).T.copy()
        weights = np.concatenate([lines.second for lines in near.lines]) * self.per_datum.ravel()[ghosts]
        return nodes, ghosts % max(len(self.region.crossings), 1), weights

    def _entries(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        sources = np.array([lines.sources_of(nodes)[:, _POINTS] for lines in self.region.near.lines])
        per_width, bend = np.stack([self.grid.metric_at(axis, nodes) for axis in range(self.grid.ndim)], 1)[..., None]
        weights = per_width**2 * self.region.differences.second[_POINTS] - bend * self.region.differences.first[_POINTS]
        return np.broadcast_to(np.arange(len(nodes))[:, None], sources.shape).ravel(), sources.ravel(), weights.ravel()

    def matrix(self, nodes: Ints) -> sparse.coo_array:
        """The rows of these fluid nodes, with global columns and repeated entries to be summed."""
        rows, sources, weights = self._entries(nodes)
        ghost = sources < 0
        which, crossing = np.divmod(~sources[ghost], max(len(self.region.crossings), 1))
        starts, columns, (first, second, slope) = self.region.fits.entries(self.region.kinds.pressure, _ROWS, crossing)
        counts = np.diff(starts)
        values = np.where(which.repeat(counts), second, first) - self._per_slope[which, crossing].repeat(counts) * slope
        entries = np.r_[weights[~ghost], np.repeat(weights[ghost], counts) * values]
        rows = np.r_[rows[~ghost], np.repeat(rows[ghost], counts)]
        columns = np.r_[self.grid.block_numbers[sources[~ghost]], columns]
        return sparse.coo_array((entries, (rows, columns)), shape=(len(nodes), self.grid.global_size))


@exact
def _add_data(out: Floats, nodes: Ints, crossings: Ints, weights: Floats, data: Floats, factor: float) -> None:
    for entry in range(len(nodes)):
        out[np.uint32(nodes[entry])] += factor * weights[entry] * data[np.uint32(crossings[entry])]
