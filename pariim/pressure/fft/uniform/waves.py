"""The cosines or Fourier modes along x, and how each of them dies away along y. Lengths are in cells."""

import numpy as np
from scipy import fft

from pariim.arrays import Floats
from pariim.grid.grid import Grid
from pariim.stencils.differences import REACH

_SHIFT = 1e-6  # of the lowest eigenvalue along y: it lets the constant wave be treated like the others


class Waves:
    """Longest first. A unit source in one row gives Σ weights · roots^|d| at a distance of d rows."""

    def __init__(self, grid: Grid, second: Floats) -> None:
        self.cells, self.periodic = grid.cells[0], grid.periodic[0]
        self.periods = [count * (1 if wraps else 2) for count, wraps in zip(grid.cells, grid.periodic)]
        # Real and imaginary parts are stored side by side, and solved for as if they were two waves.
        self.numbers = np.arange(self.cells // 2 + 1).repeat(2) if self.periodic else np.arange(self.cells)
        self.count, self.shift = len(self.numbers), _SHIFT * (np.pi / grid.cells[1]) ** 2
        three_point, bend = (2 * np.sin(np.pi * self.numbers / self.periods[0])) ** 2, -second[REACH + 2]
        damping = np.where(self.numbers == 0, self.shift, three_point + bend * three_point**2)
        self.roots, self.weights = _decay(damping, bend)

    def analyse(self, rows: Floats) -> Floats:
        """Keeps the precision, and may overwrite the rows."""
        if self.periodic:
            return fft.rfft(rows, norm="ortho").view(rows.dtype)
        return fft.dct(rows, norm="ortho", overwrite_x=True)

    def synthesise(self, spectrum: Floats) -> Floats:
        """Keeps the precision, and may overwrite the spectrum."""
        if self.periodic:
            return fft.irfft(spectrum.view(np.result_type(spectrum, np.complex64)), self.cells, norm="ortho")
        return fft.idct(spectrum, norm="ortho", overwrite_x=True)


def _decay(damping: Floats, bend: float) -> tuple[np.ndarray, np.ndarray]:
    """Split −1 / (bend s² + s + damping), where −s is the three-point difference, into fractions 1 / (s + pole)."""
    gap = np.sqrt(1 - 4 * bend * damping + 0j)
    poles = np.array([2 * damping / (1 + gap), (1 + gap) / (2 * (bend or 1.0))])
    sinh = np.sqrt(poles) * np.sqrt(1 + poles / 4)
    return 1 / (1 + poles / 2 + sinh), np.array([[-1.0], [1.0 if bend else 0.0]]) / (2 * sinh * gap)
