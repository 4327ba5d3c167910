"""A p = f in the empty box: a product with the eigenvectors across its shorter axis, and banded solves along the other.

A spectrum is (node along the longer axis, wave). Each rank holds a share of the waves, over the box's whole length.
"""

from itertools import pairwise
from math import prod

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.maps.window import Window
from pariim.grid.grid import Field, Grid
from pariim.grid.partition import even_cuts
from pariim.operators import bulk
from pariim.pressure.fft.separable.banded import Banded
from pariim.pressure.fft.separable.deal import Deal
from pariim.pressure.fft.separable.lines import eigenvectors, second_derivative
from pariim.pressure.fft.wall_rows import WallRows
from pariim.pressure.laplacian import Laplacian
from pariim.stencils.differences import Differences


class SeparableBox:
    def __init__(self, grid: Grid, differences: Differences, is_open: list[bool]) -> None:
        """`is_open` is by side."""
        self.grid, self.is_singular, comm = grid, not any(is_open), grid.team.comm
        self.across = int(grid.cells[1] <= grid.cells[0])
        self.along = 1 - self.across
        lines = [second_derivative(grid, axis, differences, is_open[2 * axis : 2 * axis + 2]) for axis in range(2)]
        widths = grid.axes[self.across].widths(np.arange(grid.cells[self.across]))
        # Found once, since the ranks must agree on every vector's sign.
        values, self.vectors, self.inverse = comm.bcast(None if comm.rank else eigenvectors(lines[self.across], widths))
        self._share_out()
        self._has_constant = self.is_singular and self.waves.start == 0 < self.waves.stop
        if self.is_singular:
            values[0], self._level = 0.0, self.inverse[0].sum()
            self.weights = _left_null_vector(lines[self.along]) * prod(grid.cells) / self._level
        pinned = np.arange(int(self._has_constant))
        self.banded = Banded(lines[self.along], values[self.waves], grid.periodic[self.along], pinned)
        self._solution = np.zeros((grid.cells[self.along], len(values[self.waves])))

    def _share_out(self) -> None:
        comm, counts = self.grid.team.comm, np.array(self.grid.cells)[[self.across, self.along]]
        order = [self.across, self.along]
        blocks = comm.allgather(Window(self.grid.own.first[order], self.grid.own.end[order]))
        waves, nodes = (even_cuts(count, comm.size) for count in counts)
        lines = [Window(np.array([0, a]), np.array([counts[0], b])) for a, b in pairwise(nodes)]
        shares = [Window(np.array([a, 0]), np.array([b, counts[1]])) for a, b in pairwise(waves)]
        self._to_lines, self._to_waves = Deal(comm, blocks, lines), Deal(comm, lines, shares)
        self.waves = slice(*waves[comm.rank : comm.rank + 2])

    def _oriented(self, values: Floats) -> Floats:
        own = values.reshape(self.grid.block.shape)[self.grid.interior]
        return own.T if self.across else own

    def analyse(self, f: Floats) -> Floats:
        return self._to_waves.forth(self._to_lines.forth(self._oriented(f)) @ self.inverse.T)

    def total(self, spectrum: Floats) -> float:
        return float(self.grid.team.sum(self._own_total(spectrum)))

    def _own_total(self, spectrum: Floats) -> float:
        return float(self.weights @ spectrum[:, 0]) if self._has_constant else 0.0

    def sweep(self, spectrum: Floats) -> Floats:
        """The solution's spectrum, valid until the next call."""
        if self._has_constant:
            source = spectrum[:, 0].copy()
            spectrum[:, 0] -= self._own_total(spectrum) / prod(self.grid.cells) * self._level
        self.banded.solve(spectrum, self._solution)
        if self._has_constant:
            spectrum[:, 0] = source
        return self._solution

    def solve(self, spectrum: Floats, p: Field, inside: Bools) -> None:
        lines = self._to_waves.back(self.sweep(spectrum))
        # Either way the result lies in memory as the block does.
        left, right = (self.vectors, lines.T) if self.across else (lines, self.vectors.T)
        if self.grid.team.size == 1:
            np.matmul(left, right, out=p.owned)
        else:
            self._oriented(p.flat)[:] = self._to_lines.back((left @ right).T if self.across else left @ right)
        bulk.clear_outside(p.flat, inside)

    def at_walls(self, laplacian: Laplacian, chosen: Ints) -> "_AtWalls":
        return _AtWalls(self, WallRows(laplacian, chosen))

    def destroy(self) -> None:
        """It holds nothing of MPI's or PETSc's."""


def _left_null_vector(matrix: sparse.csr_array) -> Floats:
    weights = np.append(spsolve(sparse.csc_array(matrix[:-1, :-1].T), -matrix[[-1], :-1].toarray()[0]), 1.0)
    return weights / weights.sum()


class _Patch:
    """Some nodes, within the lines of either axis that hold them."""

    def __init__(self, box: SeparableBox, nodes: Ints) -> None:
        self.along, self.row = np.unique(nodes[box.along], return_inverse=True)
        self.across, self.column = np.unique(nodes[box.across], return_inverse=True)


class _AtWalls:
    def __init__(self, box: SeparableBox, rows: WallRows) -> None:
        self._box, self.rows = box, rows
        self._targets, self._sources = _Patch(box, rows.targets), _Patch(box, rows.nodes)
        self._reading = np.ascontiguousarray(box.vectors[self._targets.across, box.waves].T)
        self._writing = np.ascontiguousarray(box.inverse[box.waves, self._sources.across].T)

    def responses(self) -> Floats:
        """The sources on one line across share their solves along."""
        targets, sources = self._targets, self._sources
        result, at_targets = np.zeros((self.rows.count,) * 2, np.float32), self._reading.T[targets.column]
        unit = np.zeros((self._box.grid.cells[self._box.along], len(self._reading)))
        for row, line in enumerate(sources.along):
            unit[line] = 1.0
            waves, chosen = at_targets * self._box.sweep(unit)[targets.along[targets.row]], sources.row == row
            result[:, chosen] = self.rows.matrix @ (waves @ self._writing[sources.column[chosen]].T)
            unit[line] = 0.0
        return result

    def totals(self) -> Floats:
        box, nodes = self._box, self.rows.nodes
        return box.weights[nodes[box.along]] * box.inverse[0, nodes[box.across]]

    def read(self, spectrum: Floats) -> tuple[Floats, float]:
        patch = self._box.sweep(spectrum)[self._targets.along] @ self._reading
        return self.rows.matrix @ patch[self._targets.row, self._targets.column], self._box.total(spectrum)

    def write(self, spectrum: Floats, sources: Floats) -> None:
        patch = np.zeros((len(self._sources.along), len(self._sources.across)))
        patch[self._sources.row, self._sources.column] = sources
        spectrum[self._sources.along] += patch @ self._writing
