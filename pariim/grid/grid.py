"""The distributed Cartesian grid: who owns which cells, their global numbers, and halo exchange.

Nodes are named by their index along each axis, (i, j, k), and arrays are laid out [k, j, i]. A rank stores its block
with a halo around it, and the parallel vectors are those padded blocks end to end, so that stencil kernels, parallel
matrices and the Krylov solver all work on the same memory.
"""

from collections.abc import Iterable
from functools import cached_property, reduce
from operator import attrgetter
from typing import Any

import numpy as np

from pariim.arrays import Bools, Floats, Ints, shortest
from pariim.geometry.maps.axes import Axes, Metric
from pariim.geometry.maps.window import Window
from pariim.geometry.moving.frame import LAB, Frame
from pariim.grid import ranks
from pariim.grid.partition import HALO, rank_counts
from pariim.grid.petsc import library
from pariim.grid.team import Team
from pariim.grid.timers import Timers
from pariim.lanes import LANES
from pariim.stencils.support import FIT_REACH


class Field:
    """One value per node of this rank's padded block, seen as an array and as a PETSc vector."""

    def __init__(self, grid: "Grid", flat: Floats, vector: Any) -> None:
        self.grid, self.flat, self.vector = grid, flat, vector
        self.padded = flat.reshape(grid.block.shape)
        self.owned = self.padded[grid.interior]

    def norm(self) -> float:
        """Over all ranks, halos included. PETSc would reuse a norm from before the array was written to."""
        return float(np.sqrt(self.grid.team.sum(np.dot(self.flat, self.flat))))


Vector = tuple[Field, ...]
_FLAT = attrgetter("flat")


def flats(vector: Iterable[Field]) -> tuple[Floats, ...]:
    """As kernels take it."""
    return tuple(map(_FLAT, vector))


class Grid:
    def __init__(self, axes: Axes, team: Team, size_key: str = "domain.cells", frame: Frame = LAB) -> None:
        self.axes, self.frame, self.team, self.timers = axes, frame, team, Timers()
        self.cells, self.periodic = axes.cells, tuple(axis.periodic for axis in axes)
        self.is_uniform, self._rank_counts = axes.is_uniform, rank_counts(axes.cells, team.size, size_key)
        self.ndim = len(self.cells)
        self.periods = np.where(self.periodic, self.cells, 1e30)  # in nodes; out of reach on an axis that has ends
        self._fields: list[Field] = []
        self._distribute()
        has_halos = team.size > 1 or any(self.periodic)
        self._exchanges = [self._halo_exchange() for _ in range(self.ndim * has_halos)]  # each for one field at a time
        self._hollow = [self._hollow_vector() for _ in range(self.ndim)]
        self.ranks = ranks.ranks_of(team.comm, self._hollow, self._exchanges)

    def _distribute(self) -> None:
        self.dmda = (
            library()
            .DMDA()
            .create(
                sizes=self.cells,
                proc_sizes=self._rank_counts,
                boundary_type=["periodic" if wraps else "ghosted" for wraps in self.periodic],
                stencil_type="star",
                stencil_width=HALO,
                comm=self.team.comm,
            )
        )
        first, end = np.array(self.dmda.getRanges()).T
        self.own = Window(first, end)
        self.block = self.own.grown(HALO)
        self.window = self.own.grown(2 * FIT_REACH + 1)  # all that the fits for this rank's rows and probes can see
        self.owned = tuple(slice(int(a), int(b)) for a, b in zip(first, end))[::-1]
        self.interior = (slice(HALO, -HALO),) * self.ndim
        self.size = self.block.size
        self.strides = self.block.strides
        shares = [np.array(share, dtype=np.int64) for share in self.dmda.getOwnershipRanges()]
        self.cuts = [np.r_[0, np.cumsum(share)] for share in shares]
        sizes = reduce(np.multiply.outer, [share + 2 * HALO for share in shares[::-1]]).ravel()
        self._starts = np.r_[0, np.cumsum(sizes)]
        self.start, self.global_size = int(self._starts[self.team.rank]), int(self._starts[-1])

    def numbers(self, nodes: Ints | tuple[Ints, ...]) -> Ints:
        """Where each node lies in a parallel vector: in its owner's block, through periodic sides."""
        rank = local = np.zeros((), np.int64)
        rank_stride = stride = np.ones((), np.int64)
        for index, count, cuts in zip(nodes, self.cells, self.cuts):
            wrapped = index % count
            part = np.searchsorted(cuts, wrapped, side="right") - 1
            rank, rank_stride = rank + part * rank_stride, rank_stride * (len(cuts) - 1)
            local, stride = local + (wrapped - cuts[part] + HALO) * stride, stride * (np.diff(cuts)[part] + 2 * HALO)
        return self._starts[rank] + local

    @cached_property
    def window_numbers(self) -> Ints:
        """`numbers` for every node of the window."""
        return self._numbers_in(self.window)

    def _numbers_in(self, window: Window) -> Ints:
        lines = np.ix_(*(np.arange(first, end) for first, end in zip(window.first[::-1], window.end[::-1])))
        return self.numbers(lines[::-1]).ravel().astype(library().IntType)

    @cached_property
    def block_numbers(self) -> Ints:
        return self._numbers_in(self.block)

    def points(self, chosen: Bools | Ints | None = None) -> Floats:
        """The coordinates of some of the block's nodes, or of all."""
        if chosen is not None:
            return self.position(self.block.nodes(np.arange(self.size)[chosen]))
        lines = self.position(self.block.first[:, None] + np.arange(max(self.block.shape)))
        own = [line[:count] for line, count in zip(lines[::-1], self.block.shape)]
        return np.array(np.meshgrid(*own, indexing="ij", copy=False)[::-1]).reshape(self.ndim, -1)

    def own_nodes_round(self, point: Floats, reach: Floats | float) -> Ints:
        """Those less than `reach` from a point along every axis, flat in the block. Both are in node indices."""
        lines = []
        for axis, (at, period, most) in enumerate(zip(point, self.periods, np.broadcast_to(reach, self.ndim))):
            nodes = np.arange(self.own.first[axis], self.own.end[axis])
            apart = shortest(nodes - at, period)
            lines.append(self.strides[axis] * (nodes[np.abs(apart) < most] - self.block.first[axis]))
        return reduce(np.add.outer, lines[::-1]).ravel()

    @cached_property
    def is_owned(self) -> Bools:
        owned = np.zeros(self.block.shape, bool)
        owned[self.interior] = True
        return owned.ravel()

    def _halo_exchange(self) -> Any:
        nodes = self.block.nodes(np.flatnonzero(~self.is_owned))
        beyond = (nodes < self.own.first[:, None]) | (nodes >= self.own.end[:, None])
        exists = ((nodes >= 0) & (nodes < np.array(self.cells)[:, None])) | np.array(self.periodic)[:, None]
        nodes = nodes[:, exists.all(0) & (beyond.sum(0) == 1)]  # stencils run along the axes: no corners
        petsc, vector = library(), self.field().vector
        ends = self.numbers(nodes), self.start + self.block.flat(nodes)
        source, target = (petsc.IS().createGeneral(end.astype(petsc.IntType), comm=self.team.comm) for end in ends)
        exchange = petsc.Scatter().create(vector, source, vector, target)
        for used in (source, target, self._fields.pop().vector):
            used.destroy()
        return exchange

    def _hollow_vector(self) -> Any:
        """In which a kernel places a field. The zeros are never touched, and so take no memory."""
        return library().Vec().createWithArray(np.zeros(self.size), (self.size, self.global_size), comm=self.team.comm)

    def field(self, flat: Floats | None = None) -> Field:
        flat = np.zeros(self.size) if flat is None else flat
        vector = library().Vec().createWithArray(flat, (self.size, self.global_size), comm=self.team.comm)
        self._fields.append(Field(self, flat, vector))
        return self._fields[-1]

    def release(self, *fields: Field) -> None:
        """Collective. Any others last as long as the grid."""
        for field in fields:
            self._fields.remove(field)
            field.vector.destroy()

    def vector(self) -> Vector:
        return tuple(self.field() for _ in range(self.ndim))

    def fill_halos(self, *fields: Field) -> None:
        """Of a scalar or of a vector's components."""
        if self._exchanges and fields:
            ranks.fill_halos(self.ranks, flats(fields))

    def centres(self, axis: int) -> Floats:
        return self.axes[axis].position(np.arange(self.cells[axis]))

    def position(self, nodes: Floats | Ints) -> Floats:
        """The coordinates of points given in node indices, brought into the box along periodic axes."""
        wrapped = [(i + 0.5) % count - 0.5 if wraps else i for i, count, wraps in zip(nodes, self.cells, self.periodic)]
        return self.axes.position(np.array(wrapped))

    def index(self, points: Floats) -> Floats:
        """Coordinates in node indices."""
        return self.axes.index(points)

    @cached_property
    def _line_metrics(self) -> list[Metric]:
        return [axis.metric(np.arange(a, b)) for axis, a, b in zip(self.axes, self.block.first, self.block.end)]

    def metric_at(self, axis: int, nodes: Ints) -> Metric:
        """Along one axis, at nodes of the block."""
        if self.is_uniform:
            return Metric(np.full(len(nodes), 1 / self.axes[axis].narrowest), np.zeros(len(nodes)))
        places = nodes // self.strides[axis] % self.block.shape[-1 - axis]
        return Metric._make(values[places] for values in self._line_metrics[axis])

    @cached_property
    def metric(self) -> Floats | None:
        """(1/x′ or x″/x′³, axis, place along it in the block), unless all cells are the same square.

        Along x it has room for a run that begins in the row before, or ends in the next.
        """
        if self.is_uniform:
            return None
        metric = np.zeros((2, self.ndim, max(self.block.shape) + 2 * LANES))
        for axis, line in enumerate(self._line_metrics):
            metric[:, axis, LANES : LANES + len(line.per_width)] = line
        return metric

    @cached_property
    def runs(self) -> Ints:
        """The block in sets of eight nodes, but for its outer layers: the places in the `metric`, and the first node.

        The halos are so wide that no run holds owned nodes of two rows.
        """
        firsts = np.arange(HALO * self.strides[-1], self.size - HALO * self.strides[-1], LANES)
        places = self.block.nodes(firsts + HALO) - self.block.first[:, None] + LANES
        places[0] -= HALO
        return np.column_stack([*places, firsts]).astype(np.uint32)

    def per_width(self, axis: int) -> Floats:
        """At all the block's nodes."""
        return self.metric_at(axis, np.arange(self.size)).per_width

    @cached_property
    def volumes(self) -> Floats | None:
        """Of the block's cells, in `unit_volume`s; None if they are all one."""
        if self.is_uniform:
            return None
        per_volume = reduce(np.multiply.outer, [each.per_width for each in self._line_metrics[::-1]])
        return 1 / (per_volume.ravel() * self.unit_volume)

    @property
    def unit_volume(self) -> float:
        return self.axes.finest**self.ndim

    def volumes_at(self, nodes: Ints | slice) -> Floats | float:
        return 1.0 if self.volumes is None else self.volumes[nodes]

    def owns(self, points: Floats) -> Bools:
        """Whether this rank answers for each point, given in node indices."""
        cell = np.clip(np.floor(points + 0.5), 0, np.array(self.cells)[:, None] - 1)
        return self.own.holds(cell)

    def destroy(self) -> None:
        for field in self._fields:
            field.vector.destroy()
        self._fields.clear()
        self.ranks.vectors[:] = 0
        for held in (*self._exchanges, *self._hollow, self.dmda):
            held.destroy()
