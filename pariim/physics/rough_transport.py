"""L ≈ κ Δ − c·∇, by three points along each axis, with the velocity c of a step's start.

An implicit step solves with 1 − h L, axis by axis. It keeps its order whatever L is: only its stability depends on how
near L comes to the scheme's own stencils. tests/stepping/test_implicit.py checks that these weights do.
"""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.lanes import LANES
from pariim.operators.bulk import Weights
from pariim.operators.tridiagonal import Coefficients, Ties, Tridiagonal
from pariim.physics.flow import Flow, Scalar
from pariim.physics.values import Values

# Three points understate short waves. So the central difference, the upwind one's damping and diffusion are raised.
WEIGHTS = 1.1, 0.27, 1.2
_LEAVING = 1.5  # for the one-sided stencils where the flow leaves the box, which are far steeper
_LEAST_GAP = 0.5  # in cells: a fit does not let a nearer wall hold its node any more firmly


class RoughTransport:
    """On walls that stay in place on the grid. Every method is collective."""

    def __init__(self) -> None:
        self._parts: dict[tuple[str, int], _Along] = {}

    def freeze(self, flow: Flow, fields: Sequence[Scalar], diffusivity: float | Floats, h: float) -> None:
        """For some fields that have the same region and diffusivity."""
        for axis, speed in enumerate(flow.local_velocity):
            if (key := (fields[0].name, axis)) not in self._parts:
                self._parts[key] = _Along(fields, axis)
            self._parts[key].freeze(fields, speed.flat, np.atleast_1d(diffusivity), h)

    def solve(self, change: Values) -> None:
        """Replace a change of the fields, which that of their wall data goes with, by (1 − h L)⁻¹ times it."""
        for part in self._parts.values():
            part.solve(change)

    def destroy(self) -> None:
        for part in self._parts.values():
            part.system.destroy()


class _Along:
    """One axis's part of L."""

    def __init__(self, fields: Sequence[Scalar], axis: int) -> None:
        region, closure, grid = fields[0].region, fields[0].closure, fields[0].region.grid
        self.system, self._names, self._inside = Tridiagonal(grid, axis), [each.name for each in fields], region.inside
        self._per_width = grid.axes[axis].metric(np.arange(grid.own.first[axis], grid.own.end[axis])).per_width
        own = np.flatnonzero(region.counted & (region.crossings.direction // 2 == axis))
        self._crossings = own = own[np.argsort(self.system.places_of(region.owners[own]), kind="stable")]
        self._places, self._is_upper = self.system.places_of(region.owners[own]), region.crossings.direction[own] % 2
        gap, near, far = (each[own] for each in np.broadcast_arrays(region.crossings.gap, closure.near, closure.far))
        self._gap, self._on_side = np.maximum(gap, _LEAST_GAP), region.crossings.on_side[own]
        self._through = far / (far * self._gap + near * np.maximum(1 - gap, _LEAST_GAP))  # two materials in series

    def freeze(self, fields: Sequence[Scalar], speed: Floats, diffusivity: Floats, h: float) -> None:
        _fill(self.system.coefficients, speed, diffusivity, self._inside, self._per_width, h, WEIGHTS)
        strengths = _cut(self.system.coefficients, self._places, self._is_upper, self._through, self._on_side)
        weights = np.array([field.closure.given[self._crossings] for field in fields]) * strengths / self._gap
        self._ties = Ties(self._places, weights, np.zeros(weights.shape))

    def solve(self, change: Values) -> None:
        for row, name in enumerate(self._names):
            if change.wall_data[name].size:
                self._ties.values[row] = change.wall_data[name][0, self._crossings]
        self.system.solve(tuple([change.fields[name].flat for name in self._names]), self._ties)


@exact
def _fill(
    on: Coefficients, speed: Floats, diffusivity: Floats, inside: Bools, per_width: Floats, h: float, weights: Weights
) -> None:
    """The `diffusivity` is one number, or one for each node."""
    lower, upper, varies = on.lower, on.upper, len(diffusivity) > 1
    for line, first in enumerate(on.firsts):
        group, lane = np.uint64(line // LANES), np.uint64(line % LANES)
        for i in range(len(per_width)):
            node = np.uint64(first + i * on.stride)
            crossing, kappa = speed[node] * per_width[i], diffusivity[node if varies else np.uint64(0)]
            odd, even = weights[0] / 2 * crossing, weights[1] * abs(crossing) + weights[2] * kappa * per_width[i] ** 2
            lower[group, i, lane] = h * (even + odd) if inside[node] else 0.0
            upper[group, i, lane] = h * (even - odd) if inside[node] else 0.0


@exact
def _cut(on: Coefficients, places: Ints, is_upper: Ints, through: Floats, on_side: Bools) -> Floats:
    """Leave only a share of the links through walls. Returns how strong they were.

    Where the flow leaves the box, the link from upstream gains a multiple of its advective part.
    """
    strengths, lower, upper = np.empty(len(places)), on.lower.ravel(), on.upper.ravel()
    for k, place in enumerate(places):
        links, upstream = (upper, lower) if is_upper[k] else (lower, upper)
        strengths[k] = max(links[place], 0.0)
        upstream[place] += _LEAVING * max(upstream[place] - links[place], 0.0) * on_side[k]
        links[place] = strengths[k] * through[k]
    return strengths
