"""Where one pass of the preconditioner all but solves the system, a solve is that pass on the change in its source."""

from collections.abc import Callable

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Field, Grid

_MARGIN = 5.0  # on the fraction of a residual that the latest checked pass left
_UNCHECKED = 100  # passes, after which the Krylov solver checks one again


class Passes:
    """For an operator that stays the same."""

    def __init__(self, grid: Grid) -> None:
        self._solution, self._image = grid.field(), np.zeros(grid.size)
        self._fraction_left, self._unchecked, self.has_begun = 1.0, 0, False

    def start(self, residual: Field, p: Field, apply: Callable[[Field, Floats], None] | None) -> None:
        """Set p to the last solution, and take its image from the right-hand side.

        Without `apply` that image is taken to be the last right-hand side, so the passes' errors add up.
        """
        p.flat[:] = self._solution.flat
        if apply:
            apply(self._solution, self._image)
        residual.flat -= self._image
        self._image += residual.flat

    def suffices(self, size: float, target: float) -> bool:
        self._unchecked += 1
        return self._unchecked < _UNCHECKED and _MARGIN * self._fraction_left * size < target

    def note_check(self, size: float, left: float, iterations: int) -> None:
        if iterations:
            self._fraction_left, self._unchecked = (left / size) ** (1 / iterations), 0

    def remember(self, p: Field) -> None:
        self._solution.flat[:], self.has_begun = p.flat, True
