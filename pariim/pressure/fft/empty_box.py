"""What the transform preconditioner asks of a solver for the box without its bodies, A p = f."""

from typing import Protocol

from pariim.arrays import Bools, Floats, Ints
from pariim.grid.grid import Field
from pariim.pressure.fft.wall_rows import WallRows
from pariim.pressure.laplacian import Laplacian


class AtWalls(Protocol):
    """The box's solution as the wall rows see it. Results are this rank's part of a sum over all ranks."""

    rows: WallRows

    def responses(self) -> Floats:
        """(row, source): L A⁻¹ in the wall rows, for a unit source in each."""

    def totals(self) -> Floats:
        """The whole `total` of each of those sources."""

    def read(self, spectrum: Floats) -> tuple[Floats, float]:
        """L A⁻¹ f in the wall rows, and the whole `total` of f."""

    def write(self, spectrum: Floats, sources: Floats) -> None:
        """Add sources in the wall rows."""


class EmptyBox(Protocol):
    is_singular: bool  # then it solves for f less its mean

    def analyse(self, f: Floats) -> Floats:
        """The spectrum of a source on the rank's block. It is valid until the next call."""

    def total(self, spectrum: Floats) -> float:
        """The source's mean, times the number of cells."""

    def solve(self, spectrum: Floats, p: Field, inside: Bools) -> None:
        """Set p to the solution where `inside`, and to zero elsewhere."""

    def at_walls(self, laplacian: Laplacian, chosen: Ints) -> AtWalls | None:
        """For some of the region's near rows, unless that would take too much memory."""

    def destroy(self) -> None: ...
