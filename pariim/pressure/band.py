"""Solves on the rows near walls, where the Laplacian is least like the one that the bulk solvers invert."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pariim.arrays import Floats, Ints
from pariim.grid.grid import Field
from pariim.operators.region import Region
from pariim.pressure.incomplete import Incomplete
from pariim.pressure.laplacian import Laplacian
from pariim.pressure.system import System

# tests/pressure/test_solver.py bounds the iterations that these leave.
_WIDTH = 5  # cells: enough to hide the staircase of the bulk solvers, even one that a moving wall has left behind
_SPATIAL_WIDTH = 2  # in three dimensions a wider one saves no iterations
_SHIFT = 1e-6  # a pool that lies wholly within the band would make it singular


class Band:
    """This rank's rows only. The part along fixed walls is factored once."""

    def __init__(self) -> None:
        self._parts: list[_Part] = []

    def follow(self, system: System) -> None:
        self._system, region, series = system, system.region, system.region.series
        if not self._parts:
            self._remainder, self._change, self._image = (system.grid.field() for _ in range(3))
            still = Laplacian(series.still) if series.moves else system.laplacian
            self._parts = [_Part(still, _band(still.region))]
        if series.moves:
            nodes = _band(region)
            disturbed = region.layout.is_near_change(region.grid.block.nodes(nodes), _WIDTH)
            self._parts[1:] = [_Part(system.laplacian, nodes[disturbed])]

    def around(self, solve: Callable[[Field, Field], None], residual: Field, p: Field) -> None:
        """Set p by a solve on the band, then `solve` on what is left, then the band again."""
        remainder, change, image = self._remainder, self._change, self._image
        change.flat[:] = 0
        self._add_correction(change.flat, residual.flat)
        self._system.apply(change, remainder.flat)
        np.subtract(residual.flat, remainder.flat, out=remainder.flat)
        solve(remainder, p)
        # Not projected: the errors still left along the walls would pass for a multiplier.
        self._system.laplacian.apply(p, image.flat)
        remainder.flat -= image.flat
        p.flat += change.flat
        self._add_correction(p.flat, remainder.flat)

    def smooth(self, source: Field, p: Field) -> None:
        """Solve near the moving walls, given p everywhere else."""
        self._system.laplacian.apply(p, self._image.flat)
        for part in self._parts[1:]:
            p.flat[part.nodes] += part.solve(source.flat[part.nodes] - self._image.flat[part.nodes])

    def _add_correction(self, p: Floats, residual: Floats) -> None:
        before = [p[part.nodes] for part in self._parts]
        for part, values in zip(self._parts, before):  # where two parts overlap, the renewed one counts
            p[part.nodes] = (values + part.solve(residual[part.nodes])) * self._system.region.inside[part.nodes]


def _band(region: Region) -> Ints:
    """The fluid within a few cells of the bodies and, in a plane, the near rows along the sides too."""
    grid, crossings = region.grid, region.crossings
    width = _WIDTH if grid.ndim == 2 else _SPATIAL_WIDTH
    around = np.indices((2 * width + 1,) * grid.ndim).reshape(grid.ndim, -1) - width
    around = around[:, (around**2).sum(0) <= width**2]
    owners = np.unique(region.owners[~crossings.on_side & region.counted])
    chosen = np.zeros(grid.size, bool)
    chosen[np.clip(owners[:, None] + grid.strides @ around, 0, grid.size - 1)] = True
    if grid.ndim == 2:
        chosen[region.near.nodes] = True
    return np.flatnonzero(chosen & region.inside)


class _Part:
    def __init__(self, laplacian: Laplacian, nodes: Ints) -> None:
        grid, self.nodes = laplacian.grid, nodes
        self.solve: Callable[[Floats], Floats] = np.copy
        if len(nodes):
            rows = laplacian.matrix(nodes)
            places, own = np.full(grid.size + 1, -1), np.arange(len(nodes))
            places[nodes] = own
            columns = places[np.clip(rows.col - grid.start, -1, grid.size)]
            areas = (grid.unit_volume * grid.volumes_at(nodes)) ** (2 / grid.ndim)
            within, shift = columns >= 0, -_SHIFT / areas * np.ones(len(nodes))
            entries = np.append(rows.data[within], shift)
            indices = np.append(rows.row[within], own), np.append(columns[within], own)
            block = sparse.csc_array((entries, indices), shape=(len(nodes),) * 2)
            self.solve = _exact(block) if grid.ndim == 2 else Incomplete(block.tocsr()).solve


def _exact(block: sparse.csc_array) -> Callable[[Floats], Floats]:
    return splu(block, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, panel_size=1).solve
