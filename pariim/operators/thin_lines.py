"""Advection across the thin cells that run from a body out to the sides of a wide box that turns.

The box's points cross them ever faster with the distance, and would set the step. But the flow out there has come
through much wider cells, and has nothing as fine as these. So the upwind stencil skips nodes: it is just so wide that
it is crossed no faster than the finest cell is at the frame's `reach`. runs/validation/turning.py measures its effect.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.compiled import exact
from pariim.grid.grid import Field, Grid, Vector
from pariim.grid.petsc import library
from pariim.operators.product import Product

_LADDER = 2**0.25  # the ratio between one width of a stencil and the next


class _Across(NamedTuple):
    axis: int
    nodes: Ints  # flat, in the rank's block
    slopes: Product  # at each node: from below, and from above


class ThinLines:
    def __init__(self, case: Case, grid: Grid) -> None:
        self._across, body = list[_Across](), case.followed
        if body and grid.frame.is_wide:
            spins, axes = np.ones(3) if body.free.rotation else np.abs(body.axis), range(grid.ndim)
            levers = [[other != axis and spins[3 - axis - other] > 0 for other in axes] for axis in axes]
            reach = (case.scheme.order[0] + 1) // 2
            self._across = [_across(grid, axis, levers[axis], reach) for axis in axes if any(levers[axis])]
        self._local = grid.vector() if self._across else ()
        self.nodes = np.unique(np.concatenate([np.zeros(0, int), *(each.nodes for each in self._across)]))

    def __bool__(self) -> bool:
        return bool(self._across)

    def left_to_the_cells(self, velocity: Vector) -> Vector:
        """The velocity, but for the components that the wide stencils take. Valid until the next call."""
        for local, u in zip(self._local, velocity):
            local.flat[:] = u.flat
        for axis, nodes, _ in self._across:
            self._local[axis].flat[nodes] = 0
        return self._local or velocity

    def advect(self, out: Field, field: Field, velocity: Vector) -> None:
        """Add those components' part of −u·∇f. Collective."""
        for axis, nodes, slopes in self._across:
            _advect(out.flat, nodes, velocity[axis].flat, slopes(field))

    def destroy(self) -> None:
        for each in self._across:
            each.slopes.destroy()


def _across(grid: Grid, axis: int, is_lever: list[bool], reach: int) -> _Across:
    """`is_lever` tells along which axes a distance from the pivot makes the spin carry things across this one."""
    owned, line = np.flatnonzero(grid.is_owned), grid.centres(axis)
    nodes = grid.block.nodes(owned)
    lever = np.linalg.norm((grid.position(nodes).T - grid.frame.pivot)[:, is_lever], axis=1)
    wanted = np.maximum(lever / grid.frame.reach, 1)
    is_thin = wanted > grid.axes[axis].widths(nodes[axis]) / grid.axes.finest + 1e-9
    rungs = np.ceil(np.log(wanted[is_thin]) / np.log(_LADDER)).astype(int)
    (places, rungs), which = np.unique([nodes[axis, is_thin], rungs], axis=1, return_inverse=True)
    stencils = _spaced(line, places, grid.axes.finest * _LADDER**rungs, reach)
    fits = (stencils[:, 0] >= 0) & (stencils[:, -1] < len(line))
    weights = np.zeros((2, *stencils.shape))
    offsets = line[stencils[fits]] - line[places[fits], None]
    weights[0, fits, :-1], weights[1, fits, 1:] = _slope_weights(offsets[:, :-1]), _slope_weights(offsets[:, 1:])
    chosen, which = np.flatnonzero(is_thin)[fits[which.ravel()]], which.ravel()[fits[which.ravel()]]
    columns = np.repeat(nodes[:, chosen], 2 * reach + 1, 1)
    columns[axis] = stencils[which].ravel()
    starts, numbers = (2 * reach + 1) * np.arange(len(chosen) + 1), grid.numbers(columns).astype(library().IntType)
    on_nodes = np.ascontiguousarray(weights[:, which].reshape(2, -1))
    return _Across(axis, owned[chosen], Product.by_site(grid, starts, numbers, on_nodes, (0, 1)))


def _spaced(line: Floats, places: Ints, spacings: Floats, reach: int) -> Ints:
    """(place, point): so many nodes either way, each at least the spacing from the one before."""
    below, above, padded = [places], [places], np.r_[line, np.inf, -np.inf]
    for _ in range(reach):
        below.append(np.searchsorted(line, padded[below[-1]] - spacings, "right") - 1)
        above.append(np.searchsorted(line, padded[above[-1]] + spacings))
    return np.column_stack([*below[:0:-1], *above])


def _slope_weights(offsets: Floats) -> Floats:
    """Of the polynomial through the points (stencil, point), at zero."""
    scale, count = np.abs(offsets).max(1, keepdims=True), offsets.shape[1]
    powers = (offsets / scale)[:, None] ** np.arange(count)[:, None]
    return np.linalg.inv(powers)[..., 1] / scale


@exact
def _advect(out: Floats, nodes: Ints, speed: Floats, slopes: Floats) -> None:
    for row in range(len(nodes)):
        u = speed[nodes[row]]
        out[nodes[row]] -= u * slopes[2 * row + (u < 0)]
