"""Advection across the thin cells that run from a body out to the sides of a wide box that turns.

The box's points cross them ever faster with the distance, and would set the step. But the flow out there has come
through much wider cells, and has nothing as fine as these. So the upwind stencil is just so wide that it is crossed
no faster than a cell of the body's is at the frame's `reach`. runs/validation/turning.py measures its effect.

Its points lie evenly, and take their values from cubics. Weights for uneven points would feed some of the nodes.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.compiled import borrowing
from pariim.grid.grid import Grid, Vector
from pariim.grid.petsc import library
from pariim.lanes import filled, halves, load, total
from pariim.operators import bulk, nodewise
from pariim.stencils.differences import Differences, lagrange

_LADDER = 2**0.25  # the ratio between one width of a stencil and the next
_POINTS, _CUBIC = np.arange(-3, 4), np.arange(-2, 2)


class _Across(NamedTuple):
    """The nodes that are thin along one axis. Many share a stencil."""

    axis: int
    nodes: Ints  # flat, in the rank's block
    stencil: Ints  # of each node
    origin: Ints  # of each node: where its line would begin among the values that are fetched
    places: Ints  # (stencil, point): where its cubic begins along the line
    weights: Floats  # (stencil, from below or from above, point, node of the cubic)
    fetch: "_Fetch"
    per_width: Floats  # of each node's stencil


class _Fetch:
    """The stretch of each line that is needed, from whichever ranks own it."""

    def __init__(self, grid: Grid, numbers: Ints) -> None:
        petsc, self._values = library(), np.zeros((grid.ndim, len(numbers)))
        self._vectors = [petsc.Vec().createWithArray(each, comm=petsc.COMM_SELF) for each in self._values]
        wanted, whole = petsc.IS().createGeneral(numbers.astype(petsc.IntType), comm=petsc.COMM_SELF), grid.field()
        self._scatter = petsc.Scatter().create(whole.vector, wanted, self._vectors[0], None)
        wanted.destroy()

    def __call__(self, fields: Vector) -> Floats:
        for field, vector in zip(fields, self._vectors):
            self._scatter.scatter(field.vector, vector)
        return self._values

    def destroy(self) -> None:
        for held in (self._scatter, *self._vectors):
            held.destroy()


class ThinLines:
    def __init__(self, case: Case, grid: Grid) -> None:
        self._across, body = list[_Across](), case.followed
        if body and grid.frame.is_wide:
            spins, axes = np.ones(3) if body.free.rotation else np.abs(body.axis), range(grid.ndim)
            levers = [[other != axis and spins[3 - axis - other] > 0 for other in axes] for axis in axes]
            upwind = Differences.of(case.scheme.order).upwind[1:-2]  # three points upstream, and two down
            # An implicit step may be so long that the small cells at edges would not do.
            width = grid.axes.finest if case.domain.cells or case.domain.fine else min(case.domain.given_spacing)
            self._across = [_across(grid, axis, levers[axis], width, upwind) for axis in axes if any(levers[axis])]
        self._local = grid.vector() if self._across else ()
        self._is_left = np.ones((len(self._local), grid.size), bool)
        for each in self._across:
            self._is_left[each.axis, each.nodes] = False
        self.nodes = np.unique(np.concatenate([np.zeros(0, int), *(each.nodes for each in self._across)]))

    def __bool__(self) -> bool:
        return bool(self._across)

    def left_to_the_cells(self, velocity: Vector) -> Vector:
        """The velocity, but for the components that the wide stencils take. Valid until the next call."""
        for local, u, is_left in zip(self._local, velocity, self._is_left):
            nodewise.copy_inside(local.flat, u.flat, is_left)
        return self._local or velocity

    def advect(self, out: Vector, fields: Vector, velocity: Vector) -> None:
        """Add those components' part of −u·∇f, for up to three fields. Collective."""
        for axis, *stencils, fetch, _ in self._across:
            _advect(tuple(each.flat for each in out), velocity[axis].flat, fetch(fields), *stencils)

    def fastest_rate(self, velocity: Vector) -> float:
        """At which a stencil's spacing is crossed, on this rank."""
        return max((_fastest(velocity[each.axis].flat, each.nodes, each.per_width) for each in self._across), default=0)

    def destroy(self) -> None:
        for each in self._across:
            each.fetch.destroy()


def _across(grid: Grid, axis: int, is_lever: list[bool], width: float, upwind: Floats) -> _Across:
    """`is_lever` tells along which axes a distance from the pivot makes the spin carry things across this one."""
    owned, line = np.flatnonzero(grid.is_owned), grid.centres(axis)
    nodes = grid.block.nodes(owned)
    wanted = np.linalg.norm((grid.position(nodes).T - grid.frame.pivot)[:, is_lever], axis=1) / grid.frame.reach
    rungs = np.ceil(np.log(np.maximum(wanted, 1)) / np.log(_LADDER)).astype(int)
    room = np.minimum(line[nodes[axis]] - line[1], line[-2] - line[nodes[axis]]) / _POINTS[-1]
    is_thin = (wanted > np.maximum(grid.axes[axis].widths(nodes[axis]) / width, 1)) & (width * _LADDER**rungs < room)
    keys = (rungs * len(line) + nodes[axis])[is_thin]
    chosen = np.flatnonzero(is_thin)[np.argsort(keys, kind="stable")]  # so that a stencil is read once
    kinds, stencil = np.unique(np.sort(keys), return_inverse=True)
    spacings = width * _LADDER ** (kinds // len(line))
    places, weights = _stencils(line, kinds % len(line), spacings, upwind)
    origin, fetch = _stretches(grid, axis, nodes[:, chosen], places[stencil, 0], places[stencil, -1] + len(_CUBIC))
    nodes, stencil, origin, places = (each.astype(np.int32) for each in (owned[chosen], stencil, origin, places))
    return _Across(axis, nodes, stencil, origin, places, np.ascontiguousarray(weights), fetch, 1 / spacings[stencil])


def _stencils(line: Floats, middles: Ints, spacings: Floats, upwind: Floats) -> tuple[Ints, Floats]:
    points = line[middles, None] + np.outer(spacings, _POINTS)
    places = np.searchsorted(line, points)[..., None] + _CUBIC
    cubics = lagrange(line[places], points) / spacings[:, None, None]
    return places[..., 0], np.stack([upwind[:, None] * cubics[:, :-1], -upwind[::-1, None] * cubics[:, 1:]], 1)


def _stretches(grid: Grid, axis: int, nodes: Ints, first: Ints, end: Ints) -> tuple[Ints, _Fetch]:
    """Fetches, along the line of each node, the values from its `first` up to its `end`."""
    _, leader, line = np.unique(grid.block.flat(nodes) - grid.strides[axis] * nodes[axis], True, True)
    low, high = first[leader], end[leader]
    np.minimum.at(low, line, first)
    np.maximum.at(high, line, end)
    origins = np.cumsum(high - low) - high
    fetched = np.repeat(nodes[:, leader], high - low, 1)
    count = fetched.shape[1]
    fetched[axis] = np.arange(count) - np.repeat(origins, high - low)
    return origins[line], _Fetch(grid, grid.numbers(fetched))


@borrowing
def _fastest(speed: Floats, nodes: Ints, per_width: Floats) -> float:
    fastest = 0.0
    for row in range(len(nodes)):
        fastest = max(fastest, abs(speed[uint32(nodes[row])]) * per_width[row])
    return fastest


@borrowing
def _advect(
    out: bulk.Components,
    speed: Floats,
    fields: Floats,
    nodes: Ints,
    stencil: Ints,
    origin: Ints,
    places: Ints,
    weights: Floats,
) -> None:
    for row in range(len(nodes)):
        node, own = uint32(nodes[row]), uint32(stencil[row])
        way = uint32(speed[node] < 0)
        for k in range(len(out)):
            slope = filled(0.0)
            for point in range(0, len(_POINTS) - 1, 2):
                first, second = places[own, uint32(way + point)], places[own, uint32(way + point + 1)]
                cubics = halves(fields[k], uint64(origin[row] + first), uint64(origin[row] + second))
                slope += load(weights, (own, way, point, 0)) * cubics
            out[k][node] -= speed[node] * total(slope)
