"""The divergence of a velocity, with fluxes through the bodies' walls that conserve mass.

Summed over the fluid, a central divergence leaves the fluxes through the staircase, and ghosts do not make those
cancel. Here each vertex of the staircase has one value of a stream function, and a face's flux is the difference
between its two ends. All that is left of the sum is what the walls themselves let through.
"""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.staircase import links_of
from pariim.grid.grid import Field, Vector
from pariim.operators import calculus
from pariim.operators.region import Region
from pariim.stencils.differences import REACH
from pariim.stencils.stream import Part


class WallFlux:
    """On one region. `given_sides` are the sides of the box whose normal velocity is given."""

    def __init__(self, region: Region, given_sides: Sequence[int]) -> None:
        self.region, crossings = region, region.crossings
        links = links_of(crossings, region.grid.window)
        self.links = links = links.where(region.counted[links.behind] | region.counted[links.ahead])
        self._faces = np.flatnonzero(~crossings.on_side & region.counted)
        # The nearer crossing counts for more. A side's fits know nothing of the vertex, so there the body decides.
        distances = [((crossings.point[:, end] - links.vertex) ** 2).sum(0) for end in (links.behind, links.ahead)]
        self._at_a_side = [crossings.on_side[end] for end in (links.behind, links.ahead)]
        self._share = np.select(self._at_a_side, [0.0, 1.0], distances[1] / sum(distances))
        self._rows, places = np.unique(region.owners[self._faces], return_inverse=True)
        # The pressure's Laplacian lets a cell reach up to its wall. Taken per plain cell, its drift would overshoot.
        beyond = np.maximum(crossings.gap - 1 / 2, 0) * np.abs((crossings.index_normal * crossings.step).sum(0))
        self._is_fitted = region.fits.order(region.kinds.pressure) > 1
        beyond *= self._is_fitted
        self._reach = 1 + np.bincount(places, beyond[self._faces], len(self._rows))
        self._is_given = np.isin(crossings.far[links.behind], given_sides)
        self._is_given |= np.isin(crossings.far[links.ahead], given_sides)
        is_staircase = crossings.on_side & ~self._is_fitted
        self._meets_staircase = is_staircase[links.behind] | is_staircase[links.ahead]  # whose flux is the plain ψ's

    def divergence(self, out: Field, velocity: Vector, ghosts: Sequence[Floats], wall: Floats, through: Floats) -> None:
        """`wall` is the velocity at the crossings, and `through` the flux out of the fluid along each link's path."""
        region, faces = self.region, self._faces
        calculus.divergence_with(out, region, velocity, ghosts)
        change = self._of_stream(velocity, wall, through)[faces] - self._of_ghosts(velocity, ghosts)
        np.add.at(
            out.flat,
            region.owners[faces],
            change / (region.grid.volumes_at(region.owners[faces]) * region.grid.unit_volume),
        )
        out.flat[self._rows] /= self._reach

    def _of_stream(self, velocity: Vector, wall: Floats, through: Floats) -> Floats:
        """The flux out of the fluid through each crossing's face."""
        fits, links, count = self.region.fits, self.links, len(Part)
        kind, parts = self.region.series.stream_kind, np.zeros((count, fits.count))
        for axis, (component, value) in enumerate(zip(velocity, wall)):
            rows = range(axis * count, (axis + 1) * count)
            parts += fits.sample(kind, tuple(rows), component) + fits.on_wall(kind)[rows] * value
        # Ψ at each link's vertex, from the wall at the crossing behind it, as either crossing has it.
        rays = parts[Part.RAY_AHEAD, links.behind], through + parts[Part.RAY_BEHIND, links.ahead]
        excesses = parts[Part.EXCESS_AHEAD, links.behind], parts[Part.EXCESS_BEHIND, links.ahead]
        ray, excess = (self._share * behind + (1 - self._share) * ahead for behind, ahead in (rays, excesses))
        stream = np.where(self._is_given, through * self._at_a_side[1], ray) + excess * ~self._meets_staircase
        flux = parts[Part.BULK_ERROR] * self._is_fitted  # the one term that does not cancel
        flux[links.behind] += stream
        flux[links.ahead] -= stream - through
        return flux

    def _of_ghosts(self, velocity: Vector, ghosts: Sequence[Floats]) -> Floats:
        """What the central difference has let out through the same faces."""
        region, faces = self.region, self._faces
        crossings, first = region.crossings, region.differences.first
        near, far = first[REACH + 1] + first[REACH + 2], first[REACH + 2]
        flux = np.zeros(len(faces))
        rows = np.searchsorted(region.near.nodes, region.owners[faces])
        for axis, (component, beyond) in enumerate(zip(velocity, ghosts)):
            step = crossings.step[axis, faces]
            source = region.near.sources[axis, rows, REACH - step]
            inner = np.where(
                source >= 0, component.flat[np.maximum(source, 0)], beyond.ravel()[~np.minimum(source, -1)]
            )
            own = component.flat[region.owners[faces]]
            flux += step * (near * (own + beyond[0, faces]) + far * (inner + beyond[1, faces]))
        return flux * crossings.face_area[faces]
