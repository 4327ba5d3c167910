"""What the differences get wrong at the corners of fixed walls, where no polynomial follows the flow.

Near a corner the flow is K₁ u₁ + K₂ u₂ and a smoother rest, with the two wedge flows. Those solve Stokes' equations, so
whatever the discrete equations leave of them is error. It is found once, and taken out at every stage in proportion to
the amplitudes K, which are fitted to the nodes round the corner. The flow then sees the corner where it is.
"""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints, shortest
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.corners import Corner, corners_of
from pariim.geometry.box import Box
from pariim.grid.grid import Field, Vector
from pariim.operators.region import Region
from pariim.physics.flow import Flow
from pariim.physics.wedge_flows import wedge_flows

# In cells from a corner.
_FITTED, _CORRECTED = (1.0, 4.0), 4.5
_PLAIN, _STRAIGHT = 5.5, 0.15  # so far, no wall may stray further from the wedge's faces
_SEEN = 20  # by the differences that are corrected
_FEWEST_NODES = 12
_FADING = 10.0  # the Reynolds number of the cells there, beyond which the fitted flows are no guide
_ROWS = 4


Residuals = Callable[[Vector, Field, Vector], Floats]  # of Stokes' equations, by row and node, from u, p and scratch


class Defect(IntEnum):
    """The first row of each."""

    RATE = 0
    DIVERGENCE = 2
    SOURCE = 3  # of the pressure's equation


class _Patch(NamedTuple):
    """This rank's fluid nodes round a corner."""

    corner: Corner
    place: Floats  # in node indices
    width: float
    nodes: Ints
    local: np.ndarray  # in cells

    def within(self, least: float, most: float) -> "_Patch":
        kept = (np.abs(self.local) >= least) & (np.abs(self.local) < most)
        return self._replace(nodes=self.nodes[kept], local=self.local[kept])

    def flows(self) -> tuple[Floats, Floats]:
        """(flow, axis, node) and (flow, node), for ν = 1."""
        velocities, pressures = wedge_flows(self.local, self.corner.opening)
        turned = velocities * self.corner.bisector
        return np.stack([turned.real, turned.imag], 1), pressures / self.width


class CornerDefects:
    def __init__(self, bodies: list[Body], region: Region, box: Box, viscosity: float, residuals: Residuals) -> None:
        self._region, self._grid, self._box, self._viscosity = region, region.grid, box, viscosity
        plane = [body for body in bodies if self._grid.ndim == 2 and not body.spec.wall_velocity]
        corners = [each for body in plane for each in corners_of(body)]
        patches = self._plain([self._patch(corner) for corner in corners]) if corners and viscosity else []
        self._widths = np.array([patch.width for patch in patches])
        self._latest: tuple[Flow | None, Floats] = None, np.zeros(0)
        if patches:
            self._nodes = np.unique(np.concatenate([patch.within(0, _CORRECTED).nodes for patch in patches]))
            self._fits = self._matrix([self._fit(patch) for patch in patches]).T.tocsr()
            is_fitted = 1.0 * (self._fits[::2] != 0)
            self._means = sparse.diags_array(2 / self._grid.team.sum(is_fitted.sum(1))) @ is_fitted
            self._defects = self._matrix(self._find(patches, residuals))

    def remove(self, defect: Defect, flow: Flow, *fields: Field) -> None:
        if len(self._widths):
            if self._latest[0] is not flow:
                self._latest = flow, self._of(flow)
            for row, field in enumerate(fields, defect):
                field.flat[self._nodes] -= self._latest[1][row]

    def _of(self, flow: Flow) -> Floats:
        """From the amplitudes in the velocity relative to the walls."""
        values = np.concatenate([u.flat[self._nodes] for u in flow.relative_velocity])
        sums = self._grid.team.sum(np.r_[self._means @ values**2, self._fits @ values])
        squares, amplitudes = sums[: len(self._widths)], sums[len(self._widths) :]
        reynolds = np.sqrt(squares) * self._widths / self._viscosity
        return (self._defects @ (amplitudes / np.repeat(1 + (reynolds / _FADING) ** 4, 2))).reshape(_ROWS, -1)

    def _patch(self, corner: Corner) -> _Patch:
        grid = self._grid
        place = grid.index(self._box.wrap(corner.point[:, None]))
        width, nodes = float(grid.axes.widths(place).max()), grid.own_nodes_round(place[:, 0], _SEEN)
        nodes = nodes[self._region.inside[nodes]]
        local = corner.local(self._offsets(grid.points(nodes), corner)) / width
        return _Patch(corner, place[:, 0], width, nodes, local)

    def _offsets(self, points: Floats, corner: Corner) -> Floats:
        return shortest(points.T - corner.point, self._box.periods).T

    def _plain(self, patches: list[_Patch]) -> list[_Patch]:
        counts = []
        for patch in patches:
            walls = self._offsets(self._region.points[:, self._region.counted], patch.corner) / patch.width
            strays = (np.hypot(*walls) < _PLAIN) & ~patch.corner.has_on_its_faces(walls, _STRAIGHT)
            counts.append([strays.sum(), len(patch.within(*_FITTED).nodes)])
        strays, nodes = self._grid.team.sum(counts).T
        return [patch for patch, is_plain in zip(patches, (strays == 0) & (nodes >= _FEWEST_NODES)) if is_plain]

    def _fit(self, patch: _Patch) -> tuple[Ints, Floats]:
        patch = patch.within(*_FITTED)
        flows = patch.flows()[0]
        products = self._grid.team.sum(np.einsum("ian,jan->ij", flows, flows))
        return patch.nodes, np.tensordot(np.linalg.pinv(products, 1e-10)[:2], flows, 1)

    def _find(self, patches: list[_Patch], residuals: Residuals) -> list[tuple[Ints, Floats]]:
        velocity, pressure = self._grid.vector(), self._grid.field()
        corrected = [patch.within(0, _CORRECTED) for patch in patches]
        defects, scratch = [np.zeros((2, _ROWS, len(patch.nodes))) for patch in corrected], self._grid.vector()
        for group in self._far_apart(patches):
            flows = {number: patches[number].flows() for number in group}
            for flow in range(2):
                for number, (velocities, pressures) in flows.items():
                    for component, values in zip(velocity, velocities[flow]):
                        component.flat[patches[number].nodes] = values
                    pressure.flat[patches[number].nodes] = self._viscosity * pressures[flow]
                left = residuals(velocity, pressure, scratch)
                for number in group:
                    defects[number][flow] = self._conserving(left, corrected[number].nodes)
        return [(patch.nodes, each) for patch, each in zip(corrected, defects)]

    def _conserving(self, left: Floats, nodes: Ints) -> Floats:
        """The rows at these nodes, with no net source of mass. A side that is near would leave one."""
        rows = left[:, nodes]
        sources = rows[Defect.DIVERGENCE :]
        net, gross = self._grid.team.sum(
            [(each * self._grid.volumes_at(nodes)).sum(1) for each in (sources, np.abs(sources))]
        )
        sources -= (net / np.maximum(gross, 1e-300))[:, None] * np.abs(sources)
        return rows

    def _far_apart(self, patches: list[_Patch]) -> Iterator[list[int]]:
        """Groups of corners that one evaluation serves."""
        places, left = np.array([patch.place for patch in patches]), list(range(len(patches)))
        while left:
            group = list[int]()
            for number in left:
                apart = shortest(places[group] - places[number], self._grid.periods)
                if (np.abs(apart).max(1) > 2 * _SEEN).all():
                    group.append(number)
            left = sorted(set(left) - set(group))
            yield group

    def _matrix(self, parts: list[tuple[Ints, Floats]]) -> sparse.csr_array:
        """From each corner's (flow, row, node): by row and node, and by corner and flow."""
        entries, count = [], len(self._nodes)
        for number, (nodes, values) in enumerate(parts):
            flow, row, node = np.indices(values.shape).reshape(3, -1)
            entries.append((values.ravel(), row * count + np.searchsorted(self._nodes, nodes)[node], 2 * number + flow))
        values, rows, columns = map(np.concatenate, zip(*entries))
        return sparse.csr_array((values, (rows, columns)), shape=(parts[0][1].shape[1] * count, 2 * len(parts)))
