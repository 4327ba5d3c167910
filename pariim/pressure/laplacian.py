"""The Laplacian of the pressure equation, with a given value on open sides and a given normal slope elsewhere."""

from functools import cached_property

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints, sums_by
from pariim.compiled import borrowing, exact, inlined
from pariim.grid.grid import Field
from pariim.grid.ranks import fill_halos
from pariim.operators.derivatives import Stencils, laplacian
from pariim.operators.region import Region
from pariim.operators.sampler import Sampler, sample
from pariim.records import record
from pariim.stencils.differences import REACH
from pariim.stencils.fits import Row

_ROWS = (Row.GHOST_1, Row.GHOST_2, Row.NORMAL_SLOPE)
_POINTS = slice(REACH - 2, REACH + 3)


@record
class ClosedGhosts:
    """How the closed ghosts follow from the nodes and from the walls' data."""

    sampler: Sampler
    per_slope: Floats
    per_given: Floats  # of a datum, but none on the outflows


@record
class FreeGhosts:
    """And the ghosts of a gradient: free ones, but in two places, where the wall's data take over.

    Where free ones are a mere constant, weight would stir up a gap. And on outlets, in a step that is short
    for the cells, the drift would overrule the data, and the flow there would blow up.
    """

    sampler: Sampler
    closes_any: bool  # on any rank
    is_closed: Bools


class Laplacian:
    """Δp = `apply`(p) + `of_data`(p or ∂ₙp). Rows outside the fluid are zero."""

    def __init__(self, region: Region) -> None:
        self.region, self.grid = region, region.grid
        on_wall = region.fits.on_wall(region.kinds.pressure, _ROWS)
        self._per_slope = on_wall[:-1] / on_wall[-1] * ~region.open
        self.per_datum = np.where(region.open, on_wall[:-1], self._per_slope)
        self.is_given = 1.0 - region.outflow

    @cached_property
    def closed(self) -> ClosedGhosts:
        sampler = self.region.fits.sampler(self.region.kinds.pressure, _ROWS)
        return ClosedGhosts(sampler, self._per_slope, self.per_datum * self.is_given)

    @cached_property
    def free(self) -> FreeGhosts:
        is_closed = (self.region.fits.order(self.region.kinds.projected) == 1) | self.region.outlet
        return FreeGhosts(self.region.projected, self.grid.team.any(is_closed.any()), is_closed)

    def apply(self, p: Field, out: Floats, stencils: Stencils | None = None) -> None:
        """Everywhere, or as far as other `stencils` go."""
        _apply(out, p.flat, self.closed, stencils or self.region.stencils)

    def gradient_ghosts(self, p: Field, data: Floats) -> Floats:
        return _gradient_ghosts(self.free, self.closed, p.flat, data)

    def add_data(self, out: Floats, data: Floats, factor: float) -> None:
        add_data(out, *self.on_data, data, factor)

    def of_data(self, data: Floats) -> Floats:
        """In the region's near rows."""
        (nodes, crossings, weights), near = self.on_data, self.region.near.nodes
        return sums_by(np.searchsorted(near, nodes), weights * data[crossings], len(near))

    @cached_property
    def on_data(self) -> tuple[Ints, Ints, Floats]:
        """Entries: the node, the crossing and the weight."""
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
def closed_ghosts(on: ClosedGhosts, p: Floats, data: Floats) -> Floats:
    """With these data on the walls, or with none if they are empty."""
    rows, per_slope, per_given = sample(on.sampler, p), on.per_slope, on.per_given
    for ghost in range(len(per_slope)):
        for i in range(rows.shape[1]):
            rows[ghost, i] -= per_slope[ghost, i] * rows[-1, i]
        for i in range(len(data)):
            rows[ghost, i] += per_given[ghost, i] * data[i]
    return rows[:-1]


@exact
def free_ghosts(on: FreeGhosts, p: Floats, closed: Floats) -> Floats:
    ghosts, is_closed = sample(on.sampler, p)[:-1], on.is_closed
    for ghost in range(len(ghosts) * on.closes_any):
        for i in range(len(is_closed)):
            own, other = ghosts[ghost, i], closed[ghost, i]
            ghosts[ghost, i] = other if is_closed[i] else own
    return ghosts


@exact
def _gradient_ghosts(free: FreeGhosts, closed: ClosedGhosts, p: Floats, data: Floats) -> Floats:
    return free_ghosts(free, p, closed_ghosts(closed, p, data) if free.closes_any else closed.per_slope)


@exact
def _apply(out: Floats, p: Floats, closed: ClosedGhosts, on: Stencils) -> None:
    fill_halos(on.ranks, (p,))
    laplacian(out, p, closed_ghosts(closed, p, p[:0]), on)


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
def add_data(out: Floats, nodes: Ints, crossings: Ints, weights: Floats, data: Floats, factor: float) -> None:
    for entry in range(len(nodes)):
        out[np.uint32(nodes[entry])] += factor * weights[entry] * data[np.uint32(crossings[entry])]
