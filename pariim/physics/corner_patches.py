"""The nodes round the corners of walls, and the wedge's own flows on them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, shortest
from pariim.geometry.bodies.corners import Corner
from pariim.geometry.box import Box
from pariim.operators.region import Region
from pariim.physics.wedge_flows import wedge_flows

# In cells from a corner.
FITTED, CORRECTED = (1.0, 4.0), 4.5
_PLAIN, _STRAIGHT = 5.5, 0.15  # so far, no wall may stray further from the wedge's faces
_FEWEST_NODES = 12


class Patch(NamedTuple):
    """This rank's fluid nodes round a corner."""

    corner: Corner
    place: Floats  # in node indices
    width: float
    nodes: Ints
    local: np.ndarray  # in cells

    def within(self, least: float, most: float) -> "Patch":
        kept = (np.abs(self.local) >= least) & (np.abs(self.local) < most)
        return self._replace(nodes=self.nodes[kept], local=self.local[kept])

    def flows(self, count: int | None = None) -> tuple[Floats, Floats]:
        """(flow, axis, node) and (flow, node), for ν = 1. The first two are the singular ones."""
        velocities, pressures = wedge_flows(self.local, self.corner.opening, count)
        turned = velocities * self.corner.bisector
        return np.stack([turned.real, turned.imag], 1), pressures / self.width


class CornerPatches:
    """On one region. Each reaches so many cells along either axis. Every method is collective."""

    def __init__(self, region: Region, box: Box, reach: int) -> None:
        self._region, self._grid, self._box, self._reach = region, region.grid, box, reach

    def round(self, corner: Corner) -> Patch:
        grid = self._grid
        place = grid.index(self._box.wrap(corner.point[:, None]))
        width, nodes = float(grid.axes.widths(place).max()), grid.own_nodes_round(place[:, 0], self._reach)
        nodes = nodes[self._region.inside[nodes]]
        local = corner.local(self._offsets(grid.position(grid.block.nodes(nodes)), corner)) / width
        return Patch(corner, place[:, 0], width, nodes, local)

    def _offsets(self, points: Floats, corner: Corner) -> Floats:
        return shortest(points.T - corner.point, self._box.periods).T

    def plain(self, patches: list[Patch]) -> list[Patch]:
        """Those in which the walls are a wedge and nothing else."""
        counts, crossings = [], self._region.points[:, self._region.counted]
        for patch in patches:
            walls = self._offsets(crossings, patch.corner) / patch.width
            strays = ~patch.corner.has_on_its_faces(walls[:, np.hypot(*walls) < _PLAIN], _STRAIGHT)
            counts.append([strays.sum(), len(patch.within(*FITTED).nodes)])
        strays, nodes = self._grid.team.sum(counts).T
        return [patch for patch, is_plain in zip(patches, (strays == 0) & (nodes >= _FEWEST_NODES)) if is_plain]

    def fit(self, patch: Patch) -> tuple[Ints, Floats]:
        """Some nodes, and their weights (flow, axis, node) in the amplitudes of the singular flows."""
        patch = patch.within(*FITTED)
        flows = patch.flows()[0]
        products = self._grid.team.sum(np.einsum("ian,jan->ij", flows, flows))
        return patch.nodes, np.tensordot(np.linalg.pinv(products, 1e-10)[:2], flows, 1)

    def far_apart(self, patches: list[Patch]) -> Iterator[list[int]]:
        """Groups that do not overlap, so that one field serves each."""
        places, left = np.array([patch.place for patch in patches]), list(range(len(patches)))
        while left:
            group = list[int]()
            for number in left:
                apart = shortest(places[group] - places[number], self._grid.periods)
                if (np.abs(apart).max(1) > 2 * self._reach).all():
                    group.append(number)
            left = sorted(set(left) - set(group))
            yield group
