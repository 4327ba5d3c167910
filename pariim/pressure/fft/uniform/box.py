"""The box of square cells, and its solution in the wall rows."""

from math import prod

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Grid
from pariim.pressure.fft import costs
from pariim.pressure.fft.uniform.green import Green
from pariim.pressure.fft.uniform.mirrored import MirroredBox
from pariim.pressure.fft.uniform.sides import Sides
from pariim.pressure.fft.wall_rows import WallRows
from pariim.pressure.laplacian import Laplacian
from pariim.stencils.differences import Differences


class UniformBox:
    """The box between mirrors, with the sources that make those act like the scheme's closures."""

    is_singular = True

    def __init__(self, grid: Grid, differences: Differences) -> None:
        self._grid, self._box = grid, MirroredBox(grid, differences.second)
        self._sides = Sides(grid, differences.second, differences.fit_order)
        self._green, self._source = Green(grid, self._box.waves), np.empty(grid.own.shape, np.float32)

    def analyse(self, f: Floats) -> Floats:
        self._source[:] = f.reshape(self._grid.block.shape)[self._grid.interior]
        self._sides.add_sources(self._source)
        return self._box.analyse(self._source)

    def total(self, spectrum: Floats) -> float:
        return self._box.total(spectrum)

    def solve(self, spectrum: Floats, p: Field, inside: Bools) -> None:
        self._box.solve(spectrum, 0, len(spectrum))
        self._box.store(p, inside)

    def at_walls(self, laplacian: Laplacian, chosen: Ints) -> "_AtWalls | None":
        rows = WallRows(laplacian, chosen, np.cumsum(self._box.slabs.heights))
        rows.matrix *= self._grid.axes.finest**2
        entries = prod(map(np.sum, self._green.distances(rows.targets, rows.nodes)))
        return _AtWalls(self._box, self._green, rows) if costs.table_fits(self._grid, entries) else None

    def destroy(self) -> None:
        self._box.slabs.destroy()


class _AtWalls:
    def __init__(self, box: MirroredBox, green: Green, rows: WallRows) -> None:
        self._box, self._green, self.rows = box, green, rows
        first, width = box.slabs.first, box.grid.cells[0]
        self._read_rows, self._read = _in_rows(rows.targets, first, width)
        self._in_slab = np.flatnonzero((rows.nodes[1] >= first) & (rows.nodes[1] < first + box.slabs.height))
        self._written_rows, self._written = _in_rows(rows.nodes[:, self._in_slab], first, width)

    def responses(self) -> Floats:
        return self._green.responses(self.rows.matrix, self.rows.targets, self.rows.nodes)

    def totals(self) -> Floats:
        return np.ones(self.rows.count)

    def read(self, spectrum: Floats) -> tuple[Floats, float]:
        read = self._read_rows
        total = self._box.solve(spectrum, *((read[0], read[-1] + 1) if len(read) else (0, 0)))
        return self.rows.matrix @ self._box.rows(read).ravel()[self._read].astype(float), total

    def write(self, spectrum: Floats, sources: Floats) -> None:
        rows = np.zeros((len(self._written_rows), self._box.grid.cells[0]), np.float32)
        rows.ravel()[self._written] = sources[self._in_slab]
        _add_rows(spectrum, self._written_rows, self._box.waves.analyse(rows))


def _in_rows(nodes: Ints, first: int, width: int) -> tuple[Ints, Ints]:
    """The slab's rows that hold these nodes, and where each node lies in a stack of just those rows."""
    rows, places = np.unique(nodes[1] - first, return_inverse=True)
    return rows, places * width + nodes[0]


@vectorised
def _add_rows(spectrum: Floats, rows: Ints, added: Floats) -> None:
    for index in range(len(rows)):
        row, values = spectrum[rows[index]], added[index]
        for k in range(len(row)):
            row[k] += values[k]
