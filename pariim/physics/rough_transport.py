"""L ≈ κ Δ − c·∇, by three points along each axis, with the velocity c of a step's start.

An implicit step solves with 1 − h L, axis by axis. It keeps its order whatever L is: only its stability depends on how
near L comes to the scheme's own stencils. tests/stepping/test_implicit.py checks that these weights do.
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import flats
from pariim.lanes import LANES
from pariim.operators.bulk import Weights
from pariim.operators.tridiagonal import Coefficients, Ties, Tridiagonal
from pariim.physics.flow import Flow, Scalar
from pariim.physics.values import Values

# Three points understate short waves. So the central difference, the upwind one's damping and diffusion are raised.
WEIGHTS = 1.1, 0.27, 1.2
_LEAST_GAP = 0.5  # in cells: a fit does not let a nearer wall hold its node any more firmly


class _Along:
    """One axis's part of L, for fields that have the same region and diffusivity."""

    def __init__(self, fields: list[Scalar], axis: int) -> None:
        region, closure, grid = fields[0].region, fields[0].closure, fields[0].region.grid
        self.system, self._axis, self._inside = Tridiagonal(grid, axis), axis, region.inside
        own = np.flatnonzero(region.counted & (region.crossings.direction // 2 == axis))
        self._crossings = own = own[np.argsort(self.system.places_of(region.owners[own]), kind="stable")]
        self._places, self._is_upper = self.system.places_of(region.owners[own]), region.crossings.direction[own] % 2
        gap, (near, far) = region.crossings.gap[own], np.broadcast_arrays(closure.near, closure.far, region.owners)[:2]
        self._firmness = 1 / np.maximum(gap, _LEAST_GAP)
        # Through a wall that conducts, the two materials lie in series.
        self._through = far[own] / (far[own] / self._firmness + near[own] * np.maximum(1 - gap, _LEAST_GAP))
        self._per_width = grid.metric_at(axis, np.flatnonzero(grid.is_owned)[0] + self._line()).per_width

    def _line(self) -> Ints:
        coefficients = self.system.coefficients
        return coefficients.stride * np.arange(coefficients.lower.shape[1])

    def freeze(self, fields: list[Scalar], flow: Flow, diffusivity: Floats, h: float) -> None:
        coefficients, speed = self.system.coefficients, flow.local_velocity[self._axis].flat
        _fill(coefficients, speed, diffusivity, self._inside, self._per_width, h, WEIGHTS)
        towards_walls = _cut(coefficients, self._places, self._is_upper, self._through) * self._firmness
        self._weights = np.array([field.closure.given[self._crossings] for field in fields]) * towards_walls

    def solve(self, values: Values, names: list[str]) -> None:
        at_walls = np.zeros(self._weights.shape)
        for row, name in zip(at_walls, names):
            if values.wall_data[name].size:
                row[:] = values.wall_data[name][0, self._crossings]
        self.system.solve(flats(values.fields[name] for name in names), Ties(self._places, self._weights, at_walls))


class RoughTransport:
    """On walls that stay in place on the grid. Every method is collective."""

    def __init__(self) -> None:
        self._parts: list[tuple[list[str], _Along]] = []

    def freeze(self, flow: Flow, diffusivities: list[float | Floats], h: float) -> None:
        """`diffusivities` are those of the velocity and of the temperature, if there is one."""
        kinds = [flow.components, *([[flow.temperature]] if flow.temperature else [])]
        axes = range(flow.grid.ndim)
        self._parts = self._parts or [([f.name for f in kind], _Along(kind, axis)) for kind in kinds for axis in axes]
        for index, (_, along) in enumerate(self._parts):
            kind = index // len(axes)
            along.freeze(kinds[kind], flow, np.atleast_1d(diffusivities[kind]), h)

    def solve(self, change: Values) -> None:
        """Replace a change of the fields and of their wall data by (1 − h L)⁻¹ times it."""
        for names, along in self._parts:
            along.solve(change, names)

    def destroy(self) -> None:
        for _, along in self._parts:
            along.system.destroy()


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
def _cut(on: Coefficients, places: Ints, is_upper: Ints, through: Floats) -> Floats:
    """Leave only a share of the links through walls. Returns how strong they were."""
    strengths = np.empty(len(places))
    for k, place in enumerate(places):
        links = (on.upper if is_upper[k] else on.lower).ravel()
        strengths[k] = max(links[place], 0.0)
        links[place] = strengths[k] * through[k]
    return strengths
