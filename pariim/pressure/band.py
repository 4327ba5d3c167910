"""Solves on the rows near walls, where the Laplacian is least like the one that the bulk solvers invert."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.operators.region import Region
from pariim.pressure.incomplete import Incomplete
from pariim.pressure.laplacian import Laplacian
from pariim.pressure.system import System

# tests/pressure/test_solver.py bounds the iterations that these leave.
_WIDTH = 5  # cells: enough to hide the staircase of the bulk solvers, even one that a moving wall has left behind
# In three dimensions a wider one pays only with iterations of its own, and those only at a wall that moves.
_SPATIAL_WIDTH, _MOVING_WIDTH, _MOVING_ITERATIONS = 2, 3, 3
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
            self._parts = [_Part(still, _band(still.region, _SPATIAL_WIDTH, not series.moves), 1)]
        if series.moves:
            nodes = _band(region, _MOVING_WIDTH, True)
            disturbed = region.layout.is_near_change(region.grid.block.nodes(nodes), _WIDTH)
            self._parts[1:] = [_Part(system.laplacian, nodes[disturbed], _MOVING_ITERATIONS)]
        self._nodes, self._change.flat[:] = np.flatnonzero(self._surroundings()), 0
        self._stencils = region.stencils_at(self._nodes)

    def _surroundings(self) -> Bools:
        """The rows that depend on any rank's band."""
        region, marks = self._system.region, self._image
        marks.flat[:] = 0
        for part in self._parts:
            marks.flat[part.nodes] = 1
        region.grid.fill_halos(marks)
        is_reached, offsets = (
            np.zeros(len(marks.flat), bool),
            np.outer(region.grid.strides, range(-2, 3)).reshape(-1, 1),
        )
        is_reached[np.clip(np.flatnonzero(marks.flat) + offsets, 0, len(is_reached) - 1)] = True
        is_reached[region.near.nodes] = True
        return is_reached & region.inside

    def around(self, solve: Callable[[Field, Field], None], residual: Field, p: Field) -> None:
        """Set p by a solve on the band, then `solve` on what is left, then the band again."""
        change, nodes, remainder = self._change, self._nodes, self._remainder.flat
        change.flat[nodes], remainder[:] = 0, residual.flat
        self._add_correction(change.flat, remainder)
        remainder[nodes] -= self._image_of(change)
        self._system.project(remainder)
        solve(self._remainder, p)
        # Not projected: the errors still left along the walls would pass for a multiplier.
        remainder[nodes] -= self._image_of(p)
        p.flat[nodes] += change.flat[nodes]
        self._add_correction(p.flat, remainder)

    def smooth(self, source: Field, p: Field) -> None:
        """Solve near the moving walls, given p everywhere else."""
        self._image_of(p)
        for part in self._parts[1:]:
            p.flat[part.nodes] += part.solve(source.flat[part.nodes] - self._image.flat[part.nodes])

    def _image_of(self, p: Field) -> Floats:
        """Δp in the band's surroundings."""
        self._system.laplacian.apply(p, self._image.flat, self._stencils)
        return self._image.flat[self._nodes]

    def _add_correction(self, p: Floats, residual: Floats) -> None:
        before = [p[part.nodes] for part in self._parts]
        for part, values in zip(self._parts, before):  # where two parts overlap, the renewed one counts
            p[part.nodes] = (values + part.solve(residual[part.nodes])) * self._system.region.inside[part.nodes]


def _band(region: Region, spatial_width: int, with_sides: bool) -> Ints:
    """The fluid within a few cells of the bodies, and in a plane perhaps the near rows along the sides.

    Where a wall moves, the residual is nearly all there, and sides that are far from it are not worth their solve.
    """
    grid, crossings = region.grid, region.crossings
    width = _WIDTH if grid.ndim == 2 else spatial_width
    chosen = grid.block.around(region.owners[~crossings.on_side & region.counted], width)
    if grid.ndim == 2 and with_sides:
        chosen[region.near.nodes] = True
    return np.flatnonzero(chosen & region.inside)


class _Part:
    def __init__(self, laplacian: Laplacian, nodes: Ints, iterations: int) -> None:
        grid, self.nodes = laplacian.grid, nodes
        self.solve: Callable[[Floats], Floats] = np.copy
        if len(nodes):
            rows, places = laplacian.matrix(nodes), np.full(grid.size, -1, np.int32)
            places[nodes] = np.arange(len(nodes))
            shifts = -_SHIFT / (grid.unit_volume * grid.volumes_at(nodes) * np.ones(len(nodes))) ** (2 / grid.ndim)
            csr = _within(rows.data, rows.indices, rows.indptr, grid.start, places, shifts)
            (block := sparse.csr_array(csr, shape=(len(nodes),) * 2)).sum_duplicates()
            self.solve = _exact(block.tocsc()) if grid.ndim == 2 else Incomplete(block, iterations).solve


@exact
def _within(
    entries: Floats, columns: Ints, starts: Ints, first: int, places: Ints, shifts: Floats
) -> tuple[Floats, Ints, Ints]:
    """Compressed rows, in place, with only the columns that have a place, and a shift of the diagonal."""
    size, begin = 0, 0
    for row in range(len(shifts)):
        for k in range(begin, starts[row + 1]):
            node = columns[k] - first
            if 0 <= node < len(places) and places[node] >= 0:
                entries[size], columns[size] = entries[k] + shifts[row] * (places[node] == row), places[node]
                size += 1
        begin, starts[row + 1] = starts[row + 1], size
    return entries[:size], columns[:size], starts


def _exact(block: sparse.csc_array) -> Callable[[Floats], Floats]:
    return splu(block, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, panel_size=1).solve
