"""The fluxes through the bodies' staircases in 3D: what passes a face's lid, and what circulates round its edges.

An edge has one value, from the fits at its two faces, so that it drops out of the sum over a body.
"""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Bools, Floats, Ints, face_areas
from pariim.geometry.laying.staircase import Path
from pariim.geometry.polynomials import gauss_rule
from pariim.grid.grid import Vector
from pariim.operators.lids import Lids, lids_of
from pariim.operators.region import Region, sites_of
from pariim.operators.sampler import part_of, sample, sampler_of
from pariim.stencils.fits import Weights
from pariim.stencils.pinned import pinned_weights
from pariim.stencils.ribbons import PARTS, of_monomials

_TAU, _WEIGHTS = gauss_rule(3)
# (Gauss point, node), of the parabolas through the nodes 0, ½ and 1. The slopes include the points' weights.
_SHAPES = np.column_stack([(1 - _TAU) * (1 - 2 * _TAU), 4 * _TAU * (1 - _TAU), _TAU * (2 * _TAU - 1)])
_SLOPES = _WEIGHTS[:, None] * np.column_stack([4 * _TAU - 3, 4 - 8 * _TAU, 4 * _TAU - 1])


class EdgeFlux:
    """On one region. `given_sides` are the sides of the box whose normal velocity is given."""

    def __init__(self, region: Region, given_sides: Sequence[int]) -> None:
        self._region, crossings, grid = region, region.crossings, region.grid
        faces = np.flatnonzero(~crossings.on_side & grid.own.grown(1).holds(crossings.owner))
        self._lids = lids = lids_of(crossings, faces, grid.window)
        self._is_fitted = region.fits.order(region.kinds.pressure) > 1
        step, at_a_side = crossings.step[:, None, faces], lids.side >= 0
        middles, tangents = (
            crossings.owner[:, None, faces] + (step + lids.onward) / 2,
            np.roll(lids.onward, -1, 1) * 1.0,
        )
        points, areas = _ribbons(lids, middles, tangents)
        is_given = at_a_side & np.isin(crossings.far[lids.side], given_sides) & ~region.outlet[lids.side]
        self.path, self.pieces = self._path(points, areas, is_given), len(crossings)

        # The nearer crossing counts for more. A side's fits know nothing of the edge, so there the body decides.
        distances = ((middles - crossings.point[:, None, faces]) ** 2).sum(0)
        is_shared = lids.other != np.arange(lids.other.size).reshape(lids.other.shape)
        self._theirs = is_shared * distances / (distances + distances.ravel()[lids.other])
        is_plain = at_a_side & ~self._is_fitted[lids.side]  # a staircase side's flux is that of the velocity itself
        self._fit(points, areas * ~is_given, middles, tangents * ~is_plain)

    def _path(self, points: Floats, areas: Floats, is_given: Bools) -> Path:
        """Where the velocity is given: on the lids, and on the ribbons that lie in such sides."""
        lids, far = self._lids, self._region.crossings.far
        own, count = self._region.counted[lids.crossing], points.shape[1]
        edges, faces = np.nonzero(is_given & own)
        links, walls = (
            np.r_[lids.crossing[own], lids.crossing[faces]],
            np.r_[lids.crossing[own], lids.side[edges, faces]],
        )
        pairs = zip(_on_lids(lids), (points, areas))
        columns = (
            np.concatenate([lid[..., own], ribbon[..., edges, faces]], -1).reshape(3, -1) for lid, ribbon in pairs
        )
        return Path(np.tile(links, count), np.tile(far[walls], count), *columns)

    def _fit(self, points: Floats, areas: Floats, middles: Floats, tangents: Floats) -> None:
        """What is fitted is each component times the area of its faces: in node indices that has no divergence."""
        region, grid, faces = self._region, self._region.grid, self._lids.crossing
        sites, support = sites_of(region.crossings).where(faces), region.fits.support(region.kinds.free, faces)
        origin, nodes = sites.anchor + sites.offset, grid.window.nodes(support.nodes)
        places = (points - origin[:, None, None]).T, areas.T, (middles - origin[:, None]).T, tangents.T
        wanted = of_monomials(
            *places, sites.step.T * 1.0, region.kinds.free.order, region.series.stream_kind.scheme_order
        )
        on_nodes, on_wall = pinned_weights(sites, support, nodes, wanted)
        on_nodes = on_nodes.reshape(3, PARTS, -1)
        on_nodes *= face_areas(grid.axes.widths(nodes))[:, None]
        self._on_wall = on_wall.reshape(3, PARTS, -1) * face_areas(sites.widths)[:, None]
        self._samplers = []
        for weights in on_nodes:
            fits = Weights(support.starts, support.nodes, weights, on_wall, support.order)
            kept = region.series.kept.stock.lend(EdgeFlux) if region.series.moves else None
            part, end = part_of(grid, fits, sites.along_line, tuple(range(PARTS)), False, kept)
            self._samplers.append((sampler_of(part), end))

    def __call__(self, velocity: Vector, wall: Sequence[Floats], through: Floats) -> Floats:
        """Out of the fluid, at each crossing. `wall` is the velocity there, and `through` the flux along the path."""
        faces, parts = self._lids.crossing, np.zeros(self._on_wall.shape[1:])
        for (sampler, _), on_wall, component, value in zip(self._samplers, self._on_wall, velocity, wall):
            parts += sample(sampler, component.flat) + on_wall * value[faces]
        edges, flux = parts[:-1], through.copy()
        circulation = (edges - self._theirs * (edges + edges.ravel()[self._lids.other])).sum(0)
        flux[faces] += circulation + parts[-1] * self._is_fitted[faces]  # the one term that does not cancel
        return flux

    def crossing_of(self, links: Ints) -> Ints:
        return links

    def destroy(self) -> None:
        for _, end in self._samplers:
            end()


def _ribbons(lids: Lids, middles: Floats, tangents: Floats) -> tuple[Floats, Floats]:
    """Points and areas, (axis, point, edge, face). The areas point away from the face's middle."""
    edge = np.stack([middles - tangents / 2, middles, middles + tangents / 2], 1)
    image = np.stack([lids.corners, lids.middles, np.roll(lids.corners, -1, 1)], 1)
    return _quadrature(np.stack([edge, (edge + image) / 2, image], 2))


def _on_lids(lids: Lids) -> tuple[Floats, Floats]:
    """Points and areas, (axis, point, face). The areas point out of the fluid."""
    c, m = lids.corners.swapaxes(0, 1), lids.middles.swapaxes(0, 1)
    nodes = np.array([[c[0], m[3], c[3]], [m[0], lids.centres, m[2]], [c[1], m[1], c[2]]])
    return _quadrature(np.moveaxis(nodes, 2, 0))


def _quadrature(nodes: Floats) -> tuple[Floats, Floats]:
    """Of surfaces through three by three nodes, (axis, σ, τ, ...). The areas point along ∂σ × ∂τ."""
    shape = (3, 9, *nodes.shape[3:])
    tables = (_SHAPES, _SHAPES), (_SLOPES, _SHAPES), (_SHAPES, _SLOPES)
    points, along, across = ((np.kron(*pair) @ nodes.reshape(3, 9, -1)).reshape(shape) for pair in tables)
    return points, np.cross(along, across, axis=0)
