"""This rank's share of the quadrature stations on the bodies' walls, with fits at each."""

from dataclasses import dataclass, fields

import numpy as np

from pariim.arrays import Bools, Floats, Ints, sums_by
from pariim.geometry.bodies.stations import Stations
from pariim.geometry.bodies.wetting import passing_exposures
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Grid
from pariim.operators.anchors import sites_at
from pariim.operators.sampling import ALL, Batch, Fits
from pariim.stencils.fits import Sites


@dataclass(frozen=True)
class Patch:
    body: Ints
    index: Ints  # among the body's stations
    weight: Floats
    position: Floats
    normal: Floats
    lever: Floats
    arc: Floats  # this and the tangent have no rows in 3D
    tangent: Floats

    def where(self, places: Ints | slice) -> "Patch":
        columns = (getattr(self, each.name) for each in fields(self))
        return Patch(*(column[..., places] if len(column) else column for column in columns))

    @classmethod
    def joined(cls, parts: list["Patch"], ndim: int) -> "Patch":
        numbers, scalars, vectors = np.zeros(0, np.int64), np.zeros(0), np.zeros((ndim, 0))
        along = (scalars, vectors) if ndim == 2 else np.zeros((2, 0, 0))
        none = cls(numbers, numbers, scalars, vectors, vectors, vectors, *along)
        return cls(*(np.concatenate([getattr(p, f.name) for p in (none, *parts)], -1) for f in fields(cls)))


class Patches:
    """Follows the moving bodies. As for crossings, the fixed stations come first and keep their fits.

    A fixed body that a moving one covers in part gets new stations, as if it moved itself.
    """

    def __init__(self, stations: list[Stations], grid: Grid, still: Layout) -> None:
        self.stations = self._whole = stations
        self.grid, self._bodies = grid, [each.body for each in stations]
        self._fixed = self._share([not body.moves for body in self._bodies], 0.0)
        self._fixed_sides = self._sides(self._fixed, still)
        self._kept = [Batch(grid, still, sites, (), grid.ndim == 3) for sites, _ in self._fixed_sides]
        self._layout: Layout | None = None
        self._fits: list[Fits] = []

    def follow(self, layout: Layout, t: float) -> None:
        if layout is self._layout:
            return
        self._destroy_fits()
        self.exposures = passing_exposures(self._bodies, self._whole[0].box, t)
        self.stations = [each.as_at(t, exposure) for each, exposure in zip(self._whole, self.exposures)]
        is_new = np.array([now.body.moves or now is not whole for now, whole in zip(self.stations, self._whole)])
        moving, moves = self._share(is_new.tolist(), t), layout is not self._kept[0].layout
        sides, is_covered = self._sides(moving, layout), is_new[self._fixed.body]
        bare = np.flatnonzero(~is_covered) if is_covered.any() else ALL  # a slice copies no fits
        self._layout, self.patch = layout, Patch.joined([self._fixed.where(bare), moving], self.grid.ndim)
        self._fits = [Fits(kept, layout, sites if moves else None, bare) for kept, (sites, _) in zip(self._kept, sides)]
        self.wetted, self.filled = (np.r_[kept[1][bare], new[1]] for kept, new in zip(self._fixed_sides, sides))
        self.fits, self.beyond = self._fits

    def _share(self, chosen: list[bool], t: float) -> Patch:
        parts = []
        for body, stations in enumerate(self.stations):
            if chosen[body]:
                placed = stations.at(t)
                own = np.flatnonzero(self.grid.owns(self.grid.index(placed.position)))
                along = (stations.arc, placed.tangent) if self.grid.ndim == 2 else np.zeros((2, 0, len(stations)))
                columns = (
                    each[..., own] for each in (stations.weight, placed.position, placed.normal, placed.lever, *along)
                )
                parts.append(Patch(np.full(len(own), body), own, *columns))
        return Patch.joined(parts, self.grid.ndim)

    def _sides(self, patch: Patch, layout: Layout) -> list[tuple[Sites, Bools]]:
        points = self.grid.index(patch.position)
        return [
            sites_at(layout, self.grid.axes, points, patch.normal, FLUID),
            sites_at(layout, self.grid.axes, points, -patch.normal, patch.body + 2 * self.grid.ndim),
        ]

    def integrals(self, densities: Floats) -> Floats:
        """(quantity, body), over all ranks. A station in a gap that holds no node adds nothing."""
        own, count = self.wetted, len(self.stations)
        body, weight = self.patch.body[own], self.patch.weight[own]
        return self.grid.team.sum([sums_by(body, weight * density[own], count) for density in densities])

    def _destroy_fits(self) -> None:
        for fits in self._fits:
            fits.destroy()

    def destroy(self) -> None:
        self._destroy_fits()
        for batch in self._kept:
            batch.destroy()
