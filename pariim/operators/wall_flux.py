"""The divergence of a velocity, with fluxes through the bodies' walls that conserve mass.

Summed over the fluid, a central divergence leaves the fluxes through the staircase, and ghosts do not make those
cancel. Here each vertex of the staircase has one value of a stream function, and a face's flux is the difference
between its two ends. All that is left of the sum is what the walls themselves let through.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.geometry.staircase import links_of
from pariim.grid.grid import Field, Vector
from pariim.operators import calculus
from pariim.operators.region import Region
from pariim.stencils.differences import REACH
from pariim.stencils.stream import Part

_PARTS = len(Part)


class _Vertices(NamedTuple):
    """How each link's Ψ follows from the crossings behind and ahead of it."""

    behind: Ints
    ahead: Ints
    shares: Floats  # (datum, link): of the ray from behind, from ahead, the path's flux, and the two excesses


class _Faces(NamedTuple):
    """This rank's part of the bodies' staircases."""

    crossing: Ints
    node: Ints
    inner: Ints  # the next node inwards, or ~ghost
    axis: Ints
    outward_area: Floats
    per_volume: Floats


class WallFlux:
    """On one region. `given_sides` are the sides of the box whose normal velocity is given."""

    def __init__(self, region: Region, given_sides: Sequence[int]) -> None:
        self.region, crossings = region, region.crossings
        links = links_of(crossings, region.grid.window)
        self.links = links.where(region.counted[links.behind] | region.counted[links.ahead])
        self._is_fitted = region.fits.order(region.kinds.pressure) > 1
        self._vertices, self._faces = self._weigh_vertices(given_sides), _faces_of(region)
        self._rows, places = np.unique(self._faces.node, return_inverse=True)
        # The pressure's Laplacian lets a cell reach up to its wall. Taken per plain cell, its drift would overshoot.
        beyond = np.maximum(crossings.gap - 1 / 2, 0) * np.abs((crossings.index_normal * crossings.step).sum(0))
        self._reach = 1 + np.bincount(places, (beyond * self._is_fitted)[self._faces.crossing], len(self._rows))

    def _weigh_vertices(self, given_sides: Sequence[int]) -> _Vertices:
        crossings, ends = self.region.crossings, np.array([self.links.behind, self.links.ahead])
        # The nearer crossing counts for more. A side's fits know nothing of the vertex, so there the body decides.
        distances = ((crossings.point[:, ends] - self.links.vertex[:, None]) ** 2).sum(0)
        at_a_side = crossings.on_side[ends]
        behind = np.select(at_a_side, [0.0, 1.0], distances[1] / distances.sum(0))
        is_given = np.isin(crossings.far[ends], given_sides).any(0)
        is_plain = (at_a_side & ~self._is_fitted[ends]).any(0)  # a staircase side's flux is that of ψ itself
        shares = np.array([behind, 1 - behind])
        of_path = np.where(is_given, at_a_side[1], 1 - behind)
        return _Vertices(ends[0], ends[1], np.vstack([shares * ~is_given, of_path, shares * ~is_plain]))

    def divergence(
        self, out: Field, velocity: Vector, ghosts: Sequence[Floats], wall: Sequence[Floats], through: Floats
    ) -> None:
        """`wall` is the velocity at the crossings, and `through` the flux out of the fluid along each link's path."""
        region = self.region
        calculus.divergence_with(out, region, velocity, ghosts)
        flux = _of_stream(self._parts(velocity, wall), self._is_fitted, self._vertices, through)
        nodes, beyond = tuple(u.flat for u in velocity), tuple(each.ravel() for each in ghosts)
        _swap_fluxes(out.flat, self._faces, flux, nodes, beyond, region.differences.first)
        out.flat[self._rows] /= self._reach

    def _parts(self, velocity: Vector, wall: Sequence[Floats]) -> Floats:
        fits, kind = self.region.fits, self.region.series.stream_kind
        parts = np.zeros((_PARTS, fits.count))
        for axis, (component, value) in enumerate(zip(velocity, wall)):
            rows = tuple(range(axis * _PARTS, (axis + 1) * _PARTS))
            parts += fits.sample(kind, rows, component) + fits.on_wall(kind, rows) * value
        return parts


def _faces_of(region: Region) -> _Faces:
    grid, crossings = region.grid, region.crossings
    faces = np.flatnonzero(~crossings.on_side & region.counted)
    nodes, (axis, upwards) = region.owners[faces], np.divmod(crossings.direction[faces].astype(np.int64), 2)
    inner = region.near.sources[axis, np.searchsorted(region.near.nodes, nodes), REACH + 1 - 2 * upwards]
    per_volume = np.ones(len(faces)) / (grid.volumes_at(nodes) * grid.unit_volume)
    return _Faces(faces, nodes, inner, axis, (2 * upwards - 1) * crossings.face_area[faces], per_volume)


@exact
def _of_stream(parts: Floats, is_fitted: Bools, vertices: _Vertices, through: Floats) -> Floats:
    """The flux out of the fluid through each crossing's face."""
    flux, shares = parts[Part.BULK_ERROR.value] * is_fitted, vertices.shares  # the one term that does not cancel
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


@exact
def _swap_fluxes(
    out: Floats, faces: _Faces, flux: Floats, velocity: tuple[Floats, ...], ghosts: tuple[Floats, ...], first: Floats
) -> None:
    """Put each face's `flux` in the place of what the central difference has let out through it."""
    near, far = first[REACH + 1] + first[REACH + 2], first[REACH + 2]
    for axis in range(len(velocity)):
        u, beyond = velocity[axis], ghosts[axis]
        for face in range(len(faces.node)):
            if faces.axis[face] == axis:
                node, inner, crossing = faces.node[face], faces.inner[face], faces.crossing[face]
                outer = (u[inner] if inner >= 0 else beyond[~inner]) + beyond[len(flux) + crossing]
                central = faces.outward_area[face] * (near * (u[node] + beyond[crossing]) + far * outer)
                out[node] += (flux[crossing] - central) * faces.per_volume[face]
