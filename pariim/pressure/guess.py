"""First guesses from the earlier solutions of the same solve, a step apart."""

from collections import deque
from math import prod

import numpy as np

from pariim.grid.grid import Field, Grid
from pariim.pressure.system import System

_MOST_EXTRAPOLATED = 3  # more points magnify the noise of a moving wall


class Projection:
    """The combination of earlier solutions that leaves the least residual. Needs an operator that stays the same."""

    def __init__(self, grid: Grid, span: int) -> None:
        self._grid, self._span, self._count = grid, span, 0
        self._solutions: list[Field] = []
        self._images: list[Field] = []
        self._overlaps = np.zeros((span, span))

    def start(self, residual: Field, p: Field) -> bool:
        """Set p, and take its image from the right-hand side. False if there is nothing to go by."""
        p.flat[:] = 0
        if size := len(self._images):
            images, lengths = [image.vector for image in self._images], np.sqrt(np.diag(self._overlaps)[:size])
            scale = np.divide(1, lengths, out=np.zeros(size), where=lengths > 0)
            overlaps = scale[:, None] * self._overlaps[:size, :size] * scale
            shares = scale * np.linalg.lstsq(overlaps, scale * _dots(residual, self._images), rcond=1e-14)[0]
            p.vector.maxpy(shares, [solution.vector for solution in self._solutions])
            residual.vector.maxpy(-shares, images)
        return size > 0

    def remember(self, system: System, p: Field) -> None:
        if len(self._images) < self._span:
            self._solutions.append(self._grid.field())
            self._images.append(self._grid.field())
        oldest, size, self._count = self._count % self._span, len(self._images), self._count + 1
        self._solutions[oldest].flat[:] = p.flat
        system.apply(p, self._images[oldest].flat)
        self._overlaps[oldest, :size] = self._overlaps[:size, oldest] = _dots(self._images[oldest], self._images)


def _dots(field: Field, others: list[Field]) -> np.ndarray:
    return field.grid.team.sum([np.dot(field.flat, other.flat) for other in others])


class Extrapolation:
    """A polynomial in time through the earlier solutions, for an operator that changes."""

    def __init__(self, grid: Grid, span: int) -> None:
        self._grid, self._points = grid, min(span, _MOST_EXTRAPOLATED)
        self._past: deque[tuple[float, Field]] = deque()

    def start(self, t: float, p: Field) -> bool:
        p.flat[:] = 0
        times = [time for time, _ in self._past]
        shares = [prod((t - other) / (time - other) for other in times if other != time) for time in times]
        if sum(map(abs, shares)) > 4 * 2**self._points:  # after a very short step
            shares = [float(time == times[-1]) for time in times]
        p.vector.maxpy(shares, [solution.vector for _, solution in self._past])
        return bool(times)

    def remember(self, t: float, p: Field) -> None:
        if self._past and self._past[-1][0] == t:
            kept = self._past.pop()[1]
        else:
            kept = self._past.popleft()[1] if len(self._past) == self._points else self._grid.field()
        kept.flat[:] = p.flat
        self._past.append((t, kept))
