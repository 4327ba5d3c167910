"""The fluxes through the bodies' staircases in 2D.

Each vertex has one value of a stream function, and a face's flux is the difference between its two ends.
"""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Bools, Floats, Ints, is_among
from pariim.compiled import exact
from pariim.geometry.laying.staircase import links_of, wall_path
from pariim.grid.grid import Vector, flats
from pariim.operators.bulk import Components
from pariim.operators.region import Region
from pariim.operators.sampler import Sampler, sample
from pariim.records import record
from pariim.stencils.stream import Part

_PARTS = len(Part)
_ROWS = tuple(range(_PARTS)), tuple(range(_PARTS, 2 * _PARTS))  # of u, and of v


@record
class _Vertices:
    """How each link's Ψ follows from the crossings behind and ahead of it."""

    behind: Ints
    ahead: Ints
    shares: Floats  # (datum, link): of the ray from behind, from ahead, the path's flux, and the two excesses
    is_fitted: Bools  # by crossing
    on_wall: Floats
    of_u: Sampler
    of_v: Sampler


class VertexFlux:
    """On one region. `given_sides` are the sides of the box whose normal velocity is given."""

    def __init__(self, region: Region, given_sides: Sequence[int]) -> None:
        self._region, links = region, links_of(region.crossings, region.grid.window)
        self._links = links.where(region.counted[links.behind] | region.counted[links.ahead])
        self._is_fitted = region.fits.order(region.kinds.pressure) > 1
        self._vertices = self._weigh_vertices(given_sides)
        self.path, self.pieces = wall_path(region.crossings, self._links), len(self._links.behind)

    def _weigh_vertices(self, given_sides: Sequence[int]) -> _Vertices:
        crossings, ends = self._region.crossings, np.array([self._links.behind, self._links.ahead])
        # The nearer crossing counts for more. A side's fits know nothing of the vertex, so there the body decides.
        distances = ((crossings.point[:, ends] - self._links.vertex[:, None]) ** 2).sum(0)
        at_a_side = crossings.on_side[ends]
        behind = np.select(at_a_side, [0.0, 1.0], distances[1] / distances.sum(0))
        is_given = (is_among(crossings.far[ends], given_sides) & ~self._region.outlet[ends]).any(0)
        is_plain = (at_a_side & ~self._is_fitted[ends]).any(0)  # a staircase side's flux is that of ψ itself
        shares = np.array([behind, 1 - behind])
        of_path = np.where(is_given, at_a_side[1], 1 - behind)
        shares = np.vstack([shares * ~is_given, of_path, shares * ~is_plain])
        fits, kind = self._region.fits, self._region.series.stream_kind
        of_u, of_v = (fits.sampler(kind, rows) for rows in _ROWS)
        return _Vertices(ends[0], ends[1], shares, self._is_fitted, fits.on_wall(kind), of_u, of_v)

    def __call__(self, velocity: Vector, wall: Sequence[Floats], through: Floats) -> Floats:
        """Out of the fluid, at each crossing. `wall` is the velocity there, and `through` the flux along the path."""
        return _of_stream(self._vertices, flats(velocity), tuple(wall), through)

    def crossing_of(self, links: Ints) -> Ints:
        return self._links.behind[links]

    def destroy(self) -> None:
        """Its matrices are the region's."""


@exact
def _parts(on: _Vertices, velocity: Components, wall: Components) -> Floats:
    parts, of_v, (u, v), on_wall = sample(on.of_u, velocity[0]), sample(on.of_v, velocity[1]), wall, on.on_wall
    for row in range(_PARTS):
        for i in range(len(u)):
            parts[row, i] += of_v[row, i] + on_wall[row, i] * u[i] + on_wall[_PARTS + row, i] * v[i]
    return parts


@exact
def _of_stream(vertices: _Vertices, velocity: Components, wall: Components, through: Floats) -> Floats:
    """The flux out of the fluid through each crossing's face."""
    parts, shares = _parts(vertices, velocity, wall), vertices.shares
    flux = parts[Part.BULK_ERROR.value] * vertices.is_fitted  # the one term that does not cancel
    for link in range(len(through)):
        behind, ahead = vertices.behind[link], vertices.ahead[link]
        stream = (
            shares[0, link] * parts[Part.RAY_AHEAD.value, behind]
            + shares[1, link] * parts[Part.RAY_BEHIND.value, ahead]
            + shares[2, link] * through[link]
            + shares[3, link] * parts[Part.EXCESS_AHEAD.value, behind]
            + shares[4, link] * parts[Part.EXCESS_BEHIND.value, ahead]
        )
        flux[behind] += stream
        flux[ahead] -= stream - through[link]
    return flux
