"""Where one pass of the preconditioner all but solves the system, a solve is that pass on the change in its source."""

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Grid
from pariim.grid.ranks import Ranks, fill_halos, summed
from pariim.pressure.system import Multipliers, System, remove_levels

_MARGIN = 5.0  # on the fraction of a residual that the latest checked pass left
_UNCHECKED = 100  # passes, after which the Krylov solver checks one again


class Passes:
    """For an operator that stays the same."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._solution, self._image = grid, grid.field(), np.zeros(grid.size)
        self._fraction_left, self._unchecked, self.has_begun = 1.0, 0, False

    def start(self, source: Field, system: System, is_exact: bool) -> tuple[float, float]:
        """Take the last solution's image from the source. Returns the source's size before and after.

        Unless it `is_exact` that image is taken to be the last source, so the passes' errors add up.
        """
        if is_exact:
            system.apply(self._solution, self._image)
        return _exchange(self._grid.ranks, source.flat, self._image, self._grid.volumes)

    def suffices(self, size: float, target: float) -> bool:
        self._unchecked += 1
        return self._unchecked < _UNCHECKED and _MARGIN * self._fraction_left * size < target

    def note_check(self, size: float, left: float, iterations: int) -> None:
        if iterations:
            self._fraction_left, self._unchecked = (left / size) ** (1 / iterations), 0

    def finish(self, p: Field, system: System, is_levelled: bool) -> None:
        """Turn the change of the solution into the solution itself, with its halo filled."""
        _accumulate(p.flat, self._solution.flat, system.multipliers, is_levelled)
        self.has_begun = True

    def forget(self) -> None:
        self._solution.flat[:] = self._image[:] = 0


@vectorised
def _exchange(ranks: Ranks, source: Floats, image: Floats, volumes: Floats | None) -> tuple[float, float]:
    before = after = 0.0
    for i in range(len(source)):
        whole, change, volume = source[i], source[i] - image[i], 1.0 if volumes is None else volumes[i]
        image[i], source[i] = whole, change
        before += volume * whole * whole
        after += volume * change * change
    squares = summed(ranks, np.array([before, after]))
    return np.sqrt(squares[0]), np.sqrt(squares[1])


@vectorised
def _accumulate(p: Floats, solution: Floats, on: Multipliers, is_levelled: bool) -> None:
    for i in range(len(p)):
        p[i] = solution[i] = solution[i] + p[i]
    if is_levelled:
        remove_levels(on, p)
        for i in range(len(p)):
            solution[i] = p[i]
    fill_halos(on.pools.ranks, (p,))
