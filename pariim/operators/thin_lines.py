"""Advection across the thin cells that run from a body out to the sides of a wide box that turns.

The box's points cross them ever faster with the distance, and would set the step. But the flow out there has come
through much wider cells, and has nothing as fine as these. So the upwind stencil is just so wide that it is crossed
no faster than the finest cell is at the frame's `reach`. runs/validation/turning.py measures its effect.

Its points lie evenly, and take their values from cubics. Weights for uneven points would feed some of the nodes.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Grid, Vector
from pariim.operators.product import Product
from pariim.stencils.differences import Differences, lagrange

_LADDER = 2**0.25  # the ratio between one width of a stencil and the next
_CUBIC = np.arange(-2, 2)


class _Across(NamedTuple):
    """The nodes that are thin along one axis. Many share a stencil."""

    axis: int
    nodes: Ints  # flat, in the rank's block
    stencil: Ints  # of each node
    origin: Ints  # of each node: where its line would begin among the values that are fetched
    places: Ints  # (stencil, entry) along the line
    weights: Floats  # (stencil, from below or from above, entry)
    fetch: Product  # the stretch of each line that is needed, from whichever ranks own it


class ThinLines:
    def __init__(self, case: Case, grid: Grid) -> None:
        self._across, body = list[_Across](), case.followed
        if body and grid.frame.is_wide:
            spins, axes = np.ones(3) if body.free.rotation else np.abs(body.axis), range(grid.ndim)
            levers = [[other != axis and spins[3 - axis - other] > 0 for other in axes] for axis in axes]
            upwind = Differences.of(case.scheme.order).upwind[1:-1]  # no further than three points either way
            self._across = [_across(grid, axis, levers[axis], upwind) for axis in axes if any(levers[axis])]
        self._local = grid.vector() if self._across else ()
        self.nodes = np.unique(np.concatenate([np.zeros(0, int), *(each.nodes for each in self._across)]))

    def __bool__(self) -> bool:
        return bool(self._across)

    def left_to_the_cells(self, velocity: Vector) -> Vector:
        """The velocity, but for the components that the wide stencils take. Valid until the next call."""
        for local, u in zip(self._local, velocity):
            local.flat[:] = u.flat
        for axis, nodes, *_ in self._across:
            self._local[axis].flat[nodes] = 0
        return self._local or velocity

    def advect(self, out: Field, field: Field, velocity: Vector) -> None:
        """Add those components' part of −u·∇f. Collective."""
        for axis, *stencils, fetch in self._across:
            _advect(out.flat, velocity[axis].flat, fetch(field), *stencils)

    def destroy(self) -> None:
        for each in self._across:
            each.fetch.destroy()


def _across(grid: Grid, axis: int, is_lever: list[bool], upwind: Floats) -> _Across:
    """`is_lever` tells along which axes a distance from the pivot makes the spin carry things across this one."""
    owned, line, finest = np.flatnonzero(grid.is_owned), grid.centres(axis), grid.axes.finest
    nodes = grid.block.nodes(owned)
    wanted = np.linalg.norm((grid.position(nodes).T - grid.frame.pivot)[:, is_lever], axis=1) / grid.frame.reach
    rungs = np.ceil(np.log(np.maximum(wanted, 1)) / np.log(_LADDER)).astype(int)
    room = np.minimum(line[nodes[axis]] - line[1], line[-2] - line[nodes[axis]]) / (len(upwind) // 2)
    is_thin = (wanted * finest > grid.axes[axis].widths(nodes[axis])) & (finest * _LADDER**rungs < room)
    nodes, rungs = nodes[:, is_thin], rungs[is_thin]
    kinds, stencil = np.unique(rungs * len(line) + nodes[axis], return_inverse=True)
    places, weights = _stencils(line, kinds % len(line), finest * _LADDER ** (kinds // len(line)), upwind)
    origin, fetch = _stretches(grid, axis, nodes, places.min(1)[stencil], places.max(1)[stencil] + 1)
    return _Across(axis, owned[is_thin], stencil, origin, places, weights, fetch)


def _stencils(line: Floats, middles: Ints, spacings: Floats, upwind: Floats) -> tuple[Ints, Floats]:
    points = line[middles, None] + np.outer(spacings, np.arange(len(upwind)) - len(upwind) // 2)
    places = np.searchsorted(line, points)[..., None] + _CUBIC
    cubics = lagrange(line[places], points) / spacings[:, None, None]
    weights = np.array([upwind, -upwind[::-1]])[..., None] * cubics[:, None]
    entries = len(upwind) * len(_CUBIC)
    return places.reshape(-1, entries), weights.reshape(-1, 2, entries)


def _stretches(grid: Grid, axis: int, nodes: Ints, first: Ints, end: Ints) -> tuple[Ints, Product]:
    """Fetches, along the line of each node, the values from its `first` up to its `end`."""
    _, leader, line = np.unique(grid.block.flat(nodes) - grid.strides[axis] * nodes[axis], True, True)
    low, high = first[leader], end[leader]
    np.minimum.at(low, line, first)
    np.maximum.at(high, line, end)
    origins = np.cumsum(high - low) - high
    fetched = np.repeat(nodes[:, leader], high - low, 1)
    count = fetched.shape[1]
    fetched[axis] = np.arange(count) - np.repeat(origins, high - low)
    rows = sparse.csr_array((np.ones(count), grid.numbers(fetched), np.arange(count + 1)), (count, grid.global_size))
    return origins[line], Product.of(grid, rows)


@vectorised
def _advect(
    out: Floats, speed: Floats, f: Floats, nodes: Ints, stencil: Ints, origin: Ints, places: Ints, weights: Floats
) -> None:
    for row in range(len(nodes)):
        u, own, slope = speed[nodes[row]], stencil[row], 0.0
        way = 1 if u < 0 else 0
        for entry in range(places.shape[1]):
            slope += weights[own, way, entry] * f[np.uint64(origin[row] + places[own, entry])]
        out[nodes[row]] -= u * slope
