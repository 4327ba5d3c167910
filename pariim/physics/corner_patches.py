"""The nodes round the corners of walls, and the wedge's own flows on them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pariim.arrays import Bools, Floats, Ints, shortest
from pariim.geometry.bodies.corners import Corner
from pariim.geometry.box import Box
from pariim.operators.region import Region
from pariim.physics.wedge_flows import flows_along, wedge_flows

# In cells from a corner.
FITTED, CORRECTED = (1.0, 4.0), 4.5
_PLAIN, _STRAIGHT = 5.5, 0.15  # so far, no wall may stray further from the wedge's faces
_PLAIN_ALONG = 4  # layers either way along an edge, for which that must hold too
_FEWEST_NODES = 12


class Patch(NamedTuple):
    """This rank's fluid nodes round a corner. Each layer of nodes across an edge is a section, with its own flow."""

    corner: Corner
    place: Floats  # in node indices
    reach: Floats  # from there along each axis
    width: float
    nodes: Ints
    local: np.ndarray  # in cells
    section: Ints  # of each node, or −1 in a layer that is no plain wedge
    sections: int = 1

    def within(self, least: float, most: float) -> "Patch":
        kept = (np.abs(self.local) >= least) & (np.abs(self.local) < most) & (self.section >= 0)
        return self._replace(nodes=self.nodes[kept], local=self.local[kept], section=self.section[kept])

    def flows(self, only_singular: bool = True) -> tuple[Floats, Floats]:
        """(flow, axis, node) and (flow, node), for ν = 1. The singular ones come first: as many as there are axes."""
        corner, ndim, (points, places) = self.corner, len(self.place), np.unique(self.local, return_inverse=True)
        across, pressures = wedge_flows(points, corner.opening, 2 if only_singular else None)
        along = flows_along(points, corner.opening)[: 0 if ndim == 2 else 1 if only_singular else None]
        velocities, turned = np.zeros((len(across) + len(along), ndim, len(points))), across * corner.bisector
        is_across = ~np.isin(np.arange(len(velocities)), 2 + np.arange(len(along)))
        for axis, part in zip(corner.plane, (turned.real, turned.imag)):
            velocities[is_across, axis] = part
        velocities[~is_across, corner.along % ndim] = along
        return velocities[..., places], np.insert(pressures / self.width, [2] * len(along), 0.0, 0)[:, places]


class CornerPatches:
    """On one region. Each reaches so many cells along every axis. Every method is collective."""

    def __init__(self, region: Region, box: Box, reach: int) -> None:
        self._region, self._grid, self._box, self._reach = region, region.grid, box, reach

    def plain(self, corners: Iterable[Corner]) -> list[Patch]:
        """Round those at which the walls are a wedge and nothing else, in those layers in which they are.

        They have only the nodes that are corrected.
        """
        patches = [self.round(corner).within(0, CORRECTED) for corner in corners]
        counts = self._grid.team.sums(*map(self._counts, patches)) if patches else ()
        found, taken = list[Patch](), list[tuple[Corner, Bools]]()
        for patch, (strays, nodes, faces) in zip(patches, counts):
            is_plain = (strays == 0) & (nodes >= _FEWEST_NODES)
            if self._grid.ndim == 3:
                is_plain = self._inner_layers(patch, is_plain & (faces > 0))
                for other, layers in taken:  # the edges of several bodies may lie in one line
                    apart = patch.corner.local(self._offsets(other.point[:, None], patch.corner))
                    is_plain &= ~(layers & (abs(apart) < patch.width)) if other.along == patch.corner.along else True
                taken.append((patch.corner, is_plain))
            if is_plain.any():
                sections = np.where(is_plain, np.cumsum(is_plain) - 1, -1)
                found.append(patch._replace(section=sections[patch.section], sections=int(is_plain.sum())))
        return found

    def round(self, corner: Corner) -> Patch:
        """With every layer for a section."""
        grid, reach = self._grid, np.full(self._grid.ndim, float(self._reach))
        place = grid.index(self._box.wrap(corner.point[:, None]))
        if grid.ndim == 3:
            ends = corner.point[corner.along] + corner.half_length * np.array([-1, 0, 1])
            reach[corner.along] += np.diff(grid.axes[corner.along].index(ends)).max()
        width, nodes = float(grid.axes.widths(place)[corner.plane].max()), grid.own_nodes_round(place[:, 0], reach)
        indices = grid.block.nodes(nodes := nodes[self._region.inside[nodes]])
        local = corner.local(self._offsets(grid.position(indices), corner)) / width
        return Patch(corner, place[:, 0], reach, width, nodes, local, self._layers(indices, corner))

    def _layers(self, nodes: Ints, corner: Corner) -> Ints:
        return nodes[corner.along] if len(nodes) == 3 else np.zeros(nodes.shape[1], int)

    def _inner_layers(self, patch: Patch, is_plain: Bools) -> Bools:
        """Those that lie among plain ones, and along the edge itself."""
        along, grid = patch.corner.along, self._grid
        padded = np.pad(is_plain, _PLAIN_ALONG, "wrap") if grid.periodic[along] else np.pad(is_plain, _PLAIN_ALONG)
        apart = shortest(np.arange(grid.cells[along]) - patch.place[along], grid.periods[along])
        is_along = np.abs(apart) < patch.reach[along] - self._reach + _PLAIN_ALONG
        return sliding_window_view(padded, 2 * _PLAIN_ALONG + 1).all(1) & is_along

    def _counts(self, patch: Patch) -> Floats:
        """By layer: the crossings nearby that are off the faces, the nodes to fit, and the crossings on the faces."""
        region, corner = self._region, patch.corner
        walls = self._offsets(region.points[:, region.counted], corner) / patch.width
        is_near = np.abs(corner.local(walls)) < _PLAIN
        layers = self._layers(region.crossings.owner[:, region.counted][:, is_near], corner)
        is_on_a_face = corner.has_on_its_faces(walls[:, is_near], _STRAIGHT)
        count = (*self._grid.cells, 1)[corner.along]
        counted = layers[~is_on_a_face], patch.within(*FITTED).section, layers[is_on_a_face]
        return np.array([np.bincount(each, minlength=count) for each in counted], float)

    def _offsets(self, points: Floats, corner: Corner) -> Floats:
        return shortest(points.T - corner.point, self._box.periods).T

    def fit(self, patch: Patch) -> tuple[Patch, Floats]:
        """Some of its nodes, and their weights (flow, axis, node) in their section's singular amplitudes."""
        patch = patch.within(*FITTED)
        flows = patch.flows(only_singular=False)[0]
        products = self._grid.team.sum(np.einsum("ian,jan->ij", flows, flows)) / patch.sections
        return patch, np.tensordot(np.linalg.pinv(products, 1e-10)[: self._grid.ndim], flows, 1)

    def far_apart(self, patches: list[Patch]) -> Iterator[list[int]]:
        """Groups that do not overlap, so that one field serves each."""
        places, reaches = (np.array([getattr(patch, name) for patch in patches]) for name in ("place", "reach"))
        left = list(range(len(patches)))
        while left:
            group = list[int]()
            for number in left:
                apart = shortest(places[group] - places[number], self._grid.periods)
                if (np.abs(apart) > reaches[group] + reaches[number]).any(1).all():
                    group.append(number)
            left = sorted(set(left) - set(group))
            yield group
