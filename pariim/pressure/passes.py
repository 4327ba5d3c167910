"""Where one pass of the preconditioner all but solves the system, a solve is that pass on the change in its source."""

from collections.abc import Callable

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Grid

_MARGIN = 5.0  # on the fraction of a residual that the latest checked pass left
_UNCHECKED = 100  # passes, after which the Krylov solver checks one again


class Passes:
    """For an operator that stays the same."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._solution, self._image = grid, grid.field(), np.zeros(grid.size)
        self._fraction_left, self._unchecked, self.has_begun = 1.0, 0, False

    def start(self, source: Field, apply: Callable[[Field, Floats], None] | None) -> tuple[float, float]:
        """Take the last solution's image from the source. Returns the source's size before and after.

        Without `apply` that image is taken to be the last source, so the passes' errors add up.
        """
        if apply:
            apply(self._solution, self._image)
        size, left = self._grid.team.summed(_exchange(source.flat, self._image, self._grid.volumes)).tolist()
        return size**0.5, left**0.5

    def suffices(self, size: float, target: float) -> bool:
        self._unchecked += 1
        return self._unchecked < _UNCHECKED and _MARGIN * self._fraction_left * size < target

    def note_check(self, size: float, left: float, iterations: int) -> None:
        if iterations:
            self._fraction_left, self._unchecked = (left / size) ** (1 / iterations), 0

    def finish(self, p: Field, remove_levels: Callable[[Floats], None] | None) -> None:
        """Turn the change of the solution into the solution itself."""
        self._solution.flat += p.flat
        if remove_levels:
            remove_levels(self._solution.flat)
        p.flat[:], self.has_begun = self._solution.flat, True

    def forget(self) -> None:
        self._solution.flat[:] = self._image[:] = 0


@vectorised
def _exchange(source: Floats, image: Floats, volumes: Floats | None) -> Floats:
    before = after = 0.0
    for i in range(len(source)):
        whole, change, volume = source[i], source[i] - image[i], 1.0 if volumes is None else volumes[i]
        image[i], source[i] = whole, change
        before += volume * whole * whole
        after += volume * change * change
    return np.array([before, after])
