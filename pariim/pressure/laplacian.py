"""The Laplacian of the pressure equation, with a given value on open sides and a given normal slope elsewhere."""

from functools import cached_property

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints, sums_by
from pariim.compiled import borrowing, exact, inlined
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
        self._no_data, self.is_given = np.zeros(len(region.crossings)), 1.0 - region.outflow

    def apply(self, p: Field, out: Floats) -> None:
        region = self.region
        self.grid.fill_halos(p)
        out[: REACH * self.grid.strides[-1]] = out[-REACH * self.grid.strides[-1] :] = 0
        laplacian(out, region, p, self.ghosts(p))

    def ghosts(self, p: Field, data: Floats | None = None) -> Floats:
        """Closed ones, with these data on the walls or with none."""
        sampled = self.region.fits.sample(self.region.kinds.pressure, _ROWS, p)
        return _closed(sampled, self._per_slope, self.per_datum, self._no_data if data is None else data)

    def gradient_ghosts(self, p: Field, data: Floats, closed: Floats | None = None) -> Floats:
        """Free ones, but in two places, where the wall's data take over. The `closed` ones may be at hand.

        Where free ones are a mere constant, weight would stir up a gap. And on outlets, in a step that is short
        for the cells, the drift would overrule the data, and the flow there would blow up.
        """
        ghosts = projected_fit(self.region, p)[: len(_GHOSTS)]
        if self._is_closed is not None:
            np.copyto(ghosts, self.ghosts(p, data) if closed is None else closed, where=self._is_closed)
        return ghosts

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

    def matrix(self, nodes: Ints) -> sparse.csr_array:
        """The rows of these fluid nodes, with global columns. In a small periodic box one may come twice."""
        entries, columns, starts = self.rows(nodes)
        csr = entries, self.grid.window_numbers[columns], starts
        return sparse.csr_array(csr, shape=(len(nodes), self.grid.global_size))

    def rows(self, nodes: Ints) -> tuple[Floats, Ints, Ints]:
        """The same as entries, their columns in the window, and the rows' starts."""
        region, grid = self.region, self.grid
        sources = np.hstack([lines.sources_of(nodes)[:, _POINTS] for lines in region.near.lines])
        per_width, bend = np.stack([grid.metric_at(axis, nodes) for axis in range(grid.ndim)], -1)[..., None]
        weights = per_width**2 * region.differences.second[_POINTS] - bend * region.differences.first[_POINTS]
        offsets = np.outer(grid.window.strides, np.arange(-2, 3)).ravel()
        bulk = grid.window.flat(grid.block.nodes(nodes)), offsets, sources, weights.reshape(sources.shape)
        batches, spans = region.fits.spans(region.kinds.pressure)
        fits = tuple(each.nodes for each in batches * 2)[:2], tuple(each.on_nodes.T for each in batches * 2)[:2]
        most = sources.size + (spans[2] - spans[1])[~sources[sources < 0] % max(len(region.crossings), 1)].sum()
        columns, entries, starts = np.empty(most, np.int32), np.empty(most), np.zeros(len(nodes) + 1, np.int64)
        _rows(columns, entries, starts, np.zeros(grid.window.size, np.int32), *bulk, *fits, spans, self._per_slope)
        return entries[: starts[-1]], columns[: starts[-1]], starts


@exact
def _closed(sampled: Floats, per_slope: Floats, per_datum: Floats, data: Floats) -> Floats:
    ghosts = np.empty(per_slope.shape)
    for ghost in range(len(ghosts)):
        for i in range(len(data)):
            ghosts[ghost, i] = sampled[ghost, i] - per_slope[ghost, i] * sampled[-1, i] + per_datum[ghost, i] * data[i]
    return ghosts


@borrowing
def _rows(
    columns: Ints,
    entries: Floats,
    starts: Ints,
    places: Ints,
    middles: Ints,
    offsets: Ints,
    sources: Ints,
    weights: Floats,
    nodes: tuple[Ints, Ints],
    on_nodes: tuple[Floats, Floats],
    spans: Ints,
    per_slope: Floats,
) -> None:
    """Columns are nodes of the window. `places` remembers where each came last, counted from 1."""
    size = 0
    for row in range(len(middles)):
        for point in range(len(offsets)):
            weight, first = weights[row, point], starts[row]
            if sources[row, point] >= 0:
                size = _add_entry(columns, entries, places, first, size, middles[row] + offsets[point], weight)
                continue
            ghost, crossing = divmod(~sources[row, point], spans.shape[1])
            own, fit, slope = nodes[spans[0, crossing]], on_nodes[spans[0, crossing]], per_slope[ghost, crossing]
            for k in range(np.uint64(spans[1, crossing]), np.uint64(spans[2, crossing])):
                entry = weight * (fit[k, np.uint64(ghost)] - slope * fit[k, Row.NORMAL_SLOPE.value])
                size = _add_entry(columns, entries, places, first, size, own[k], entry)
        starts[row + 1] = size


@inlined
def _add_entry(columns: Ints, entries: Floats, places: Ints, first: int, size: int, node: int, entry: float) -> int:
    if places[np.uint32(node)] > first:
        entries[np.uint32(places[np.uint32(node)] - 1)] += entry
        return size
    columns[size], entries[size], places[np.uint32(node)] = node, entry, size + 1
    return size + 1


@exact
def _add_data(out: Floats, nodes: Ints, crossings: Ints, weights: Floats, data: Floats, factor: float) -> None:
    for entry in range(len(nodes)):
        out[np.uint32(nodes[entry])] += factor * weights[entry] * data[np.uint32(crossings[entry])]
