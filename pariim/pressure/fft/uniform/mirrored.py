"""A p = f − mean f in the empty box, where A is the Laplacian for unit spacing and non-periodic sides are mirrors."""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Grid
from pariim.grid.partition import HALO
from pariim.pressure.fft.uniform.slabs import Slabs
from pariim.pressure.fft.uniform.sweeps import Sweeps
from pariim.pressure.fft.uniform.waves import Waves

_CHUNK = 2**16  # cells transformed at a time, so that they stay in the cache until they are stored
_LONG_WAVES = 32
# Rounding p to single precision leaves a residual of about 1e-6 p, and a smooth source makes p far larger than f.
_MOST_GAIN_IN_SINGLE = 2e3


class MirroredBox:
    """Holds the waves of the latest solution. Those of a source need only single precision."""

    def __init__(self, grid: Grid, second: Floats) -> None:
        self.grid, self.waves, self.slabs = grid, Waves(grid, second), Slabs(grid)
        self._sweeps = Sweeps(grid, self.waves, self.slabs)
        self._solution = np.zeros((self.slabs.height, self.waves.count))

    def analyse(self, f: Floats) -> Floats:
        """The slab's spectrum, from the rank's own cells, which it may overwrite."""
        return self.waves.analyse(self.slabs.from_block(f))

    def total(self, spectrum: Floats) -> float:
        return float(self.grid.team.sum(spectrum[:, 0].sum(dtype=float)) * np.sqrt(self.grid.cells[0]))

    def solve(self, spectrum: Floats, first: int, end: int) -> float:
        """Solve for the slab's rows from `first` up to `end`, and return the total of the source."""
        cells = self.grid.cells
        total, squares = self.grid.team.sum([spectrum[:, 0].sum(dtype=float), np.vdot(spectrum, spectrum)])
        self._sweeps.solve(spectrum, self._solution, first, end)
        self._solution[first:end, 0] += total / cells[1] / self.waves.shift
        self._single_below = _MOST_GAIN_IN_SINGLE**2 * squares / cells[1]
        return float(total * np.sqrt(cells[0]))

    def rows(self, chosen: Ints | slice) -> Floats:
        """Those rows of the solution. Each can be asked for once."""
        spectrum = self._solution[chosen]
        long_waves = spectrum[:, :_LONG_WAVES]
        is_rough = np.vdot(long_waves, long_waves) < self._single_below * len(spectrum)
        return self.waves.synthesise(spectrum.astype(np.float32) if is_rough else spectrum)

    def store(self, p: Field, inside: Bools) -> None:
        """Set p to the solution for the true spacing where `inside`, and to zero elsewhere."""
        inside, scale = inside.reshape(p.padded.shape), self.grid.axes.finest**2
        p.padded[:HALO] = p.padded[-HALO:] = 0
        if not self.slabs.are_blocks:
            _store(p.padded, HALO, self.slabs.to_block(self.rows(slice(None)).astype(float)), scale, inside)
            return
        rows = 8 * (1 + _CHUNK // (8 * self.grid.cells[0]))
        for first in range(0, self.slabs.height, rows):
            _store(p.padded, HALO + first, self.rows(slice(first, first + rows)), scale, inside)


@vectorised
def _store(padded: Floats, first: int, rows: Floats, scale: float, inside: Bools) -> None:
    for j in range(len(rows)):
        padded[first + j, :HALO] = padded[first + j, -HALO:] = 0
        out, row, kept = padded[first + j, HALO:], rows[j], inside[first + j, HALO:]
        for i in range(len(row)):
            value = scale * row[i]
            out[i] = value if kept[i] else 0.0
