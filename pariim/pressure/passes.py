"""Where one pass of the preconditioner all but solves the system, a solve is that pass on the change in its source."""

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import exact, vectorised
from pariim.grid.grid import Field, Grid
from pariim.grid.ranks import Ranks, fill_halos, summed
from pariim.operators.nodewise import combine
from pariim.pressure.system import Multipliers, System, remove_levels

_MARGIN = 5.0  # on the fraction of a residual that the latest checked pass left
_UNCHECKED = 100  # passes, after which the Krylov solver checks one again
_KEPT = 3  # solutions. With one fewer, a guess seldom comes near enough on a coarse grid
_DISTINCT = 1e-9  # of a change's square: with less of its own, it is round-off


class Passes:
    """For an operator that stays the same. The latest solution and its image come first."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._solutions = grid, [grid.field() for _ in range(_KEPT)]
        self._images = list(np.zeros((_KEPT, grid.size)))
        self._fraction_left, self._unchecked, self.has_begun = 1.0, 0, False

    def guess(self, source: Field, p: Field) -> tuple[float, float]:
        """Set p to what the latest solutions suggest. Returns the size of the source, and of what that p leaves."""
        solutions = tuple([each.flat for each in self._solutions])
        return _guess(self._grid.ranks, p.flat, source.flat, solutions, tuple(self._images), self._grid.volumes)

    def start(self, source: Field, system: System, is_exact: bool) -> tuple[float, float]:
        """Take the last solution's image from the source. Returns the source's size before and after.

        Unless it `is_exact` that image is taken to be the last source, so the passes' errors add up.
        """
        if is_exact:
            system.apply(self._solutions[0], self._images[0])
        for kept in self._solutions, self._images:
            kept.insert(0, kept.pop())
        return _exchange(self._grid.ranks, source.flat, self._images[0], self._images[1], self._grid.volumes)

    def suffices(self, size: float, target: float) -> bool:
        self._unchecked += 1
        return self._unchecked < _UNCHECKED and _MARGIN * self._fraction_left * size < target

    def note_check(self, size: float, left: float, iterations: int) -> None:
        if iterations:
            self._fraction_left, self._unchecked = (left / size) ** (1 / iterations), 0

    def finish(self, p: Field, system: System, is_levelled: bool) -> None:
        """Turn the change of the solution into the solution itself, with its halo filled."""
        _accumulate(p.flat, self._solutions[0].flat, self._solutions[1].flat, system.multipliers, is_levelled)
        self.has_begun = True

    def forget(self) -> None:
        for solution, image in zip(self._solutions, self._images):
            solution.flat[:] = image[:] = 0


@exact
def _guess(
    ranks: Ranks,
    p: Floats,
    source: Floats,
    solutions: tuple[Floats, ...],
    images: tuple[Floats, ...],
    volumes: Floats | None,
) -> tuple[float, float]:
    """The latest solution, and so much of its last two changes as leaves the least."""
    whole, dd, de, df, ee, ef, ff = summed(ranks, _overlaps(source, images, volumes))
    shared = ef / ee if ee > 0 else 0.0
    own = ff - shared * ef
    second = (df - shared * de) / own if own > _DISTINCT * ff else 0.0
    first = (de / ee if ee > 0 else 0.0) - shared * second
    combine(p, (1 + first, second - first, -second), solutions)
    fill_halos(ranks, (p,))
    return np.sqrt(whole), np.sqrt(abs(dd - first * de - second * df))


@vectorised
def _overlaps(source: Floats, images: tuple[Floats, ...], volumes: Floats | None) -> Floats:
    """The source's square, and the products of its change d and the two before, e and f."""
    latest, earlier, oldest = images
    whole = dd = de = df = ee = ef = ff = 0.0
    for i in range(len(source)):
        d, e, f = source[i] - latest[i], latest[i] - earlier[i], earlier[i] - oldest[i]
        volume = 1.0 if volumes is None else volumes[i]
        whole += volume * source[i] * source[i]
        dd, de, df = dd + volume * d * d, de + volume * d * e, df + volume * d * f
        ee, ef, ff = ee + volume * e * e, ef + volume * e * f, ff + volume * f * f
    return np.array([whole, dd, de, df, ee, ef, ff])


@vectorised
def _exchange(ranks: Ranks, source: Floats, image: Floats, last: Floats, volumes: Floats | None) -> tuple[float, float]:
    before = after = 0.0
    for i in range(len(source)):
        whole, change, volume = source[i], source[i] - last[i], 1.0 if volumes is None else volumes[i]
        image[i], source[i] = whole, change
        before += volume * whole * whole
        after += volume * change * change
    squares = summed(ranks, np.array([before, after]))
    return np.sqrt(squares[0]), np.sqrt(squares[1])


@vectorised
def _accumulate(p: Floats, solution: Floats, last: Floats, on: Multipliers, is_levelled: bool) -> None:
    for i in range(len(p)):
        p[i] = solution[i] = last[i] + p[i]
    if is_levelled:
        remove_levels(on, p)
        for i in range(len(p)):
            solution[i] = p[i]
    fill_halos(on.pools.ranks, (p,))
