"""Exact solves on the rows near walls, where the Laplacian is least like the one that the bulk solvers invert."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pariim.arrays import Floats, Ints
from pariim.operators.region import Region
from pariim.pressure.laplacian import Laplacian

_SHIFT = 1e-6  # a pool that lies wholly within the band would make it singular


class Band:
    """This rank's rows only. The part along fixed walls is factored once."""

    def __init__(self) -> None:
        self._parts: list[_Part] = []

    def update(self, laplacian: Laplacian) -> None:
        region, series = laplacian.region, laplacian.region.series
        self._inside = region.inside
        if not self._parts:
            still = Laplacian(Region(series, series.kept.layout)) if series.moves else laplacian
            self._parts = [_Part(still, np.arange(len(still.region.near.nodes)))]
        if series.moves:
            disturbed = region.layout.is_near_change(region.grid.block.nodes(region.near.nodes), 3)
            self._parts[1:] = [_Part(laplacian, np.flatnonzero(disturbed))]

    def add_correction(self, p: Floats, residual: Floats) -> None:
        before = [p[part.nodes] for part in self._parts]
        for part, values in zip(self._parts, before):  # where two parts overlap, the renewed one counts
            p[part.nodes] = (values + part.solve(residual[part.nodes])) * self._inside[part.nodes]


class _Part:
    def __init__(self, laplacian: Laplacian, chosen: Ints) -> None:
        grid, self.nodes = laplacian.grid, laplacian.region.near.nodes[chosen]
        self.solve = np.copy
        if len(chosen):
            rows = laplacian.near_matrix(chosen)
            columns = np.minimum(np.searchsorted(self.nodes, rows.col - grid.start), len(chosen) - 1)
            within = self.nodes[columns] == rows.col - grid.start
            block = sparse.csc_array((rows.data[within], (rows.row[within], columns[within])), shape=(len(chosen),) * 2)
            block -= _SHIFT / grid.spacing**2 * sparse.eye_array(len(chosen), format="csc")
            self.solve = splu(block, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, panel_size=1).solve
