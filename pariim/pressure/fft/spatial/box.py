"""A p = f in the empty box: products with the eigenvectors along x, y and z, a division, and the same back.

A spectrum is (wave along z, along y, along x). Each rank holds all waves along z of a share of the others.
"""

from math import prod

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Grid
from pariim.pressure.fft import costs
from pariim.pressure.fft.spatial.green import responses
from pariim.pressure.fft.spatial.modes import Modes, along, modes_of
from pariim.pressure.fft.spatial.pencils import Pencils
from pariim.pressure.fft.wall_rows import WallRows
from pariim.pressure.laplacian import Laplacian
from pariim.stencils.differences import Differences

_MOST_GAIN_IN_SINGLE = 3e6  # the ratio of the extreme eigenvalues, by which rounding in p grows in the residual


class SpatialBox:
    def __init__(self, grid: Grid, differences: Differences, is_open: list[bool]) -> None:
        """`is_open` is by side."""
        self.grid, self.is_singular, comm = grid, not any(is_open), grid.team.comm
        # Found once, since the ranks must agree on every vector's sign.
        found = (modes_of(grid, axis, differences, is_open[2 * axis : 2 * axis + 2]) for axis in range(3))
        self.modes: list[Modes] = comm.bcast(None if comm.rank else list(found))
        slowest = min(-modes.values[modes.values < 0][0] for modes in self.modes)
        self.rates = slowest, -sum(modes.values[-1] for modes in self.modes)
        self.kind: type[np.floating] = np.float32 if self.rates[1] < _MOST_GAIN_IN_SINGLE * slowest else np.float64
        self._vectors = [modes.vectors.astype(self.kind) for modes in self.modes]
        self._inverses = [modes.inverse.astype(self.kind) for modes in self.modes]
        self._pencils = Pencils(grid)
        self.waves = [slice(*ends) for ends in zip(self._pencils.last.first, self._pencils.last.end)]
        self._values = [modes.values[own].astype(self.kind) for modes, own in zip(self.modes, self.waves)]
        self._has_constant = self._pencils.last.size > 0 and not self._pencils.last.first.any()
        self._spares: Floats = np.empty((2, self._pencils.largest), self.kind)

    def beside(self, values: Floats) -> Floats:
        """The work array in which these values do not lie."""
        return self._spares[int(np.may_share_memory(values, self._spares[0]))]

    def analyse(self, f: Floats) -> Floats:
        values = self._spares[0, : self.grid.own.size].reshape(self.grid.own.shape)
        values[:] = f.reshape(self.grid.block.shape)[self.grid.interior]
        for axis, trade in enumerate(self._pencils.trades):
            values = trade.forth(values, self.beside(values))
            values = along(axis, self._inverses[axis], values, self.beside(values))
        return values

    def total(self, spectrum: Floats) -> float:
        return float(self.grid.team.sum(spectrum[0, 0, 0] if self._has_constant else 0.0)) * prod(self.grid.cells)

    def divided(self, spectrum: Floats) -> Floats:
        """The solution's spectrum, valid until the next call."""
        result = self.beside(spectrum)[: spectrum.size].reshape(spectrum.shape)
        _divide(result, spectrum, *self._values)
        if self._has_constant and self.is_singular:
            result[0, 0, 0] = 0.0
        return result

    def solve(self, spectrum: Floats, p: Field, inside: Bools) -> None:
        values = self.divided(spectrum)
        for axis in (2, 1, 0):
            values = along(axis, self._vectors[axis], values, self.beside(values))
            values = self._pencils.trades[axis].back(values, self.beside(values))
        _store(p.padded, values, inside.reshape(p.padded.shape))

    def at_walls(self, laplacian: Laplacian, chosen: Ints) -> "_AtWalls | None":
        rows = WallRows(laplacian, chosen)
        patch = prod(len(np.unique(index)) for index in rows.targets)
        return _AtWalls(self, rows) if costs.table_fits(self.grid, patch) else None

    def destroy(self) -> None:
        self._pencils.destroy()


class _AtWalls:
    """The waves are summed only on the grid's planes that hold a target or a source."""

    def __init__(self, box: SpatialBox, rows: WallRows) -> None:
        self._box, self.rows = box, rows
        (read, self._targets), (written, self._sources) = _patch(rows.targets), _patch(rows.nodes)
        axes = list(zip(box.modes, box.waves, read, written))
        self._reading = [modes.vectors[planes, own].astype(box.kind) for modes, own, planes, _ in axes]
        self._writing = [modes.inverse[own, planes].astype(box.kind) for modes, own, _, planes in axes]

    def responses(self) -> Floats:
        return responses(self._box.modes, self._box.rates, self.rows, self._box.grid.team)

    def totals(self) -> Floats:
        shares = [modes.inverse[0, index] for modes, index in zip(self._box.modes, self.rows.nodes)]
        return np.prod(shares, 0) * prod(self._box.grid.cells)

    def read(self, spectrum: Floats) -> tuple[Floats, float]:
        patch = self._box.divided(spectrum)
        for axis in (2, 1, 0):
            patch = along(axis, self._reading[axis], patch)
        return self.rows.matrix @ patch[self._targets].astype(float), self._box.total(spectrum)

    def write(self, spectrum: Floats, sources: Floats) -> None:
        patch = np.zeros([matrix.shape[1] for matrix in self._writing[::-1]], spectrum.dtype)
        patch[self._sources] = sources
        for axis in (0, 1):
            patch = along(axis, self._writing[axis], patch)
        spectrum += along(2, self._writing[2], patch, self._box.beside(spectrum))


def _patch(nodes: Ints) -> tuple[tuple[Ints, ...], tuple[Ints, ...]]:
    """Along each axis the planes that hold these nodes, and where the nodes lie in an array over just those."""
    planes, places = zip(*(np.unique(index, return_inverse=True) for index in nodes))
    return planes, places[::-1]


@vectorised
def _divide(result: Floats, spectrum: Floats, x: Floats, y: Floats, z: Floats) -> None:
    for k in range(len(z)):
        for j in range(len(y)):
            across, line, source = y[j] + z[k], result[k, j], spectrum[k, j]
            for i in range(len(x)):
                line[i] = source[i] / (x[i] + across)


@vectorised
def _store(padded: Floats, values: Floats, inside: Bools) -> None:
    halo = (len(padded) - len(values)) // 2
    padded[:] = 0.0
    for k in range(values.shape[0]):
        for j in range(values.shape[1]):
            line, kept, source = padded[k + halo, j + halo, halo:], inside[k + halo, j + halo, halo:], values[k, j]
            for i in range(len(source)):
                line[i] = source[i] if kept[i] else 0.0
