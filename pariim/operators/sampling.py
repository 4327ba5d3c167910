"""Fits at points on walls, assembled into parallel matrices that fetch the far values."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.laying.crossings import direction_of
from pariim.geometry.laying.layout import Layout
from pariim.grid.grid import Field, Grid
from pariim.grid.heap import release_freed_memory
from pariim.operators.kept_products import Stock
from pariim.operators.sampler import SampledRows, Sampler, part_of, sample
from pariim.stencils.choosing import LOWEST_PROJECTED, Places
from pariim.stencils.fits import Kind, Known, Sites, Weights, conserving, fit, places_of
from pariim.stencils.pinned import Support
from pariim.stencils.stream import StreamKind, stream_weights
from pariim.stencils.support import FIT_REACH

AnyKind = Kind | StreamKind
ALL: Ints | slice = slice(None)

# Cells from a sharp edge, for all fits and for the projection's. Polynomials in the singular pressure lose mass.
_AT_AN_EDGE, _IN_SIGHT = 3.1, 5.1


class Batch:
    """This rank's sites on one layout. Weights and matrices are made on first use, by all ranks together."""

    def __init__(
        self,
        grid: Grid,
        layout: Layout,
        sites: Sites,
        outlets: tuple[int, ...] = (),
        is_thrifty: bool = False,
        lender: Stock | None = None,
    ) -> None:
        """`outlets` are the sides of the box on which the pressure is given.

        A thrifty batch lets go of the weights on the nodes once a matrix holds them, and fits again for the next.
        One that is soon renewed borrows its matrices, from the `stock` of one that lasts.
        """
        self.grid, self.layout, self.sites, self.outlets, self._is_thrifty = grid, layout, sites, outlets, is_thrifty
        self.stock, self._lender = Stock(grid), lender
        self._weights: dict[AnyKind, Weights] = {}
        self._trimmed: dict[AnyKind, Weights] = {}
        self._parts: dict[tuple[AnyKind, tuple[int, ...], bool], tuple[SampledRows, Callable[[], None]]] = {}

    @cached_property
    def _edge_distances(self) -> Floats:
        """A side's line of nodes is judged by its middle."""
        sites = self.sites
        return self.layout.edge_distances(sites.anchor + sites.offset - 2.5 * sites.step * sites.along_line, _IN_SIGHT)

    @cached_property
    def _at_an_edge(self) -> Bools:
        return (self._edge_distances < _AT_AN_EDGE) & ~self.sites.along_line

    @cached_property
    def _sees_an_edge(self) -> Bools:
        """The outlets keep their fits."""
        near, sites = self._edge_distances < _IN_SIGHT, self.sites
        on_a_side = near & sites.along_line
        return near & ~(on_a_side & np.isin(direction_of(sites.step), self.outlets)) if on_a_side.any() else near

    @cached_property
    def _places(self) -> Places:
        return places_of(self.sites._replace(anchor=self.sites.anchor - self.layout.window.first[:, None]))

    def weights(self, kind: AnyKind) -> Weights:
        if kind not in self._weights:
            with self.grid.timers("geometry"):
                self._weights[kind] = self._fit(kind) if isinstance(kind, Kind) else self._fit_stream(kind)
        return self._weights[kind]

    def outline(self, kind: AnyKind) -> Weights:
        """The weights, of which the nodes and those on them may be missing."""
        return self._trimmed.get(kind) or self.weights(kind)

    def _trim(self) -> None:
        emptied = {"nodes": np.zeros(0, int), "on_nodes": np.zeros((0, 0))}
        self._trimmed |= {kind: each._replace(**emptied) for kind, each in self._weights.items()}
        self._weights.clear()

    def _fit(self, kind: Kind) -> Weights:
        if kind.conserves:
            return conserving(self._fit(kind._replace(conserves=False)), self.sites, kind.order)
        at_an_edge, known = self._sees_an_edge if kind.projects else self._at_an_edge, None
        if kind.projects and not (self._is_thrifty and at_an_edge.any()):
            lenient = self.weights(kind.lenient())
            known = Known(lenient, (lenient.order >= LOWEST_PROJECTED) & ~at_an_edge)
        if known and known.holds.all():
            return known.weights
        highest = np.full(self.sites.count, kind.order)
        if kind.led_by:
            leader = self.outline(kind.led_by).order
            highest = np.where(leader < kind.led_by.order, np.minimum(leader, highest), highest)
        return fit(self._places, highest, at_an_edge, self.layout.material, self.layout.blocked, kind, known)

    def _fit_stream(self, kind: StreamKind) -> Weights:
        free = self.weights(kind.free)
        nodes = self.layout.window.nodes(free.nodes)
        return stream_weights(self.sites, free, nodes, self.grid.axes.widths(nodes), kind.scheme_order)

    def part(self, kind: AnyKind, rows: tuple[int, ...], sides_only: bool) -> SampledRows:
        if (key := (kind, rows, sides_only)) not in self._parts:
            with self.grid.timers("geometry"):
                kept = self._lender.lend(key) if self._lender else None
                self._parts[key] = part_of(self.grid, self.weights(kind), self.sites.along_line, rows, sides_only, kept)
            if self._is_thrifty:
                self._trim()
                release_freed_memory()
        return self._parts[key][0]

    def destroy(self) -> None:
        while self._parts:
            _, (_, end) = self._parts.popitem()
            end()
        self.stock.destroy()


class Fits:
    """Fits at fixed sites and then moving ones. Only those that a moving wall can affect are made anew."""

    def __init__(self, kept: Batch, layout: Layout, moving: Sites | None, bare: Ints | slice = ALL) -> None:
        """Of the kept sites, only those that are `bare` count."""
        sites = kept.sites.where(bare)
        self.grid, self._kept, self._kept_count, self._bare = kept.grid, kept, sites.count, bare
        self._renewed: Batch | None = None
        self._on_wall: dict[tuple[AnyKind, tuple[int, ...] | None], Floats] = {}
        self._orders: dict[Kind, Ints] = {}
        self._samplers: dict[tuple[AnyKind, tuple[int, ...], bool], Sampler] = {}
        self.count, self._kept_places = self._kept_count, np.full(0 if bare is ALL else kept.sites.count, -1)
        self._kept_places[bare] = np.arange(min(self.count, len(self._kept_places)))
        if moving is not None:
            self._disturbed = disturbed = np.flatnonzero(layout.is_near_change(sites.anchor, FIT_REACH))
            self.count += moving.count
            self._renewed_places = np.concatenate([disturbed, np.arange(self._kept_count, self.count)])
            renewed = sites.where(disturbed).joined(moving) if len(disturbed) else moving
            self._renewed = Batch(kept.grid, layout, renewed, kept.outlets, lender=kept.stock)

    def sampler(self, kind: AnyKind, rows: tuple[int, ...], sides_only: bool = False) -> Sampler:
        """For the part of each fit that comes from a field's nodes. With `sides_only` that is 0 on bodies."""
        if (found := self._samplers.get(key := (kind, rows, sides_only))) is None:
            first = second = self._kept.part(*key), self._kept_places
            if self._renewed:
                second = self._renewed.part(*key), self._renewed_places
            found = self._samplers[key] = Sampler(self.count, *first, second is not first, *second)
        return found

    def sample(self, kind: AnyKind, rows: tuple[int, ...], field: Field, sides_only: bool = False) -> Floats:
        """(row, site)"""
        return sample(self.sampler(kind, rows, sides_only), field.flat)

    def moving_sampler(self, kind: AnyKind, rows: tuple[int, ...]) -> Sampler:
        """At the moving sites alone, of which there must be a batch."""
        assert self._renewed
        part = self._renewed.part(kind, rows, False), self._renewed_places - self._kept_count
        return Sampler(self.count - self._kept_count, *part, False, *part)

    def on_wall(self, kind: AnyKind, rows: tuple[int, ...] | None = None) -> Floats:
        """(row, site): the weight of the wall's own value, in some rows or all."""
        if (weights := self._on_wall.get((kind, rows))) is None:
            weights = (
                self.on_wall(kind)[list(rows)] if rows else self._merged(lambda batch: batch.outline(kind).on_wall)
            )
            self._on_wall[kind, rows] = weights
        return weights

    def order(self, kind: Kind) -> Ints:
        """Not to be written to."""
        if kind not in self._orders:
            self._orders[kind] = self._merged(lambda batch: batch.outline(kind).order)
        return self._orders[kind]

    def spans(self, kind: Kind) -> tuple[list[Weights], Ints]:
        """The batches' weights, and for each site its batch, and its first entry and its end there."""
        batches = [batch for batch in (self._kept, self._renewed) if batch is not None]
        spans = self._merged(lambda batch: _spans(batches.index(batch), batch.weights(kind).starts))
        return [batch.weights(kind) for batch in batches], spans

    def support(self, kind: Kind, sites: Ints) -> Support:
        batches, spans = self.spans(kind)
        batch, first, end = spans[:, sites]
        starts = np.r_[0, np.cumsum(end - first)]
        places = np.repeat(first + batch * len(batches[0].nodes) - starts[:-1], end - first) + np.arange(starts[-1])
        return Support(starts, np.concatenate([weights.nodes for weights in batches])[places], self.order(kind)[sites])

    def _merged(self, of_batch: Any) -> Any:
        kept = of_batch(self._kept)[..., self._bare]
        if self._renewed is None:
            return kept.copy()
        renewed, disturbed = of_batch(self._renewed), len(self._disturbed)
        merged = np.empty((*kept.shape[:-1], self.count), kept.dtype)
        np.concatenate([kept, renewed[..., disturbed:]], -1, merged)
        if disturbed:
            merged[..., self._disturbed] = renewed[..., :disturbed]
        return merged

    def destroy(self) -> None:
        if self._renewed is not None:
            self._renewed.destroy()


def _spans(batch: int, starts: Ints) -> Ints:
    return np.array([np.full(len(starts) - 1, batch), starts[:-1], starts[1:]])
