"""First guesses from the earlier solutions of the same solve, a step apart."""

from collections import deque
from collections.abc import Callable
from math import prod

import numpy as np
from scipy.linalg import blas, lapack

from pariim.arrays import Floats
from pariim.grid.grid import Field, Grid

_MOST_EXTRAPOLATED = 3  # more points magnify the noise of a moving wall


class Projection:
    """The combination of earlier solutions that leaves the least residual. Needs an operator that stays the same."""

    def __init__(self, grid: Grid, span: int) -> None:
        self._team, self._span, self._count = grid.team, span, 0
        self._solutions, self._images = np.zeros((2, span, grid.size))
        self._overlaps = np.zeros((span, span))

    def start(self, residual: Field, p: Field) -> bool:
        """Set p, and take its image from the right-hand side. False if there is nothing to go by."""
        size = min(self._count, self._span)
        weights = self._weights(residual, size) if size else np.zeros(0)
        np.dot(weights, self._solutions[:size], out=p.flat)
        if size:
            blas.dgemv(-1.0, self._images[:size].T, weights, 1.0, residual.flat, overwrite_y=True)
        return size > 0

    def _weights(self, residual: Field, size: int) -> Floats:
        lengths = np.sqrt(np.diag(self._overlaps)[:size])
        scale = np.divide(1, lengths, out=np.zeros(size), where=lengths > 0)
        overlaps = scale[:, None] * self._overlaps[:size, :size] * scale
        wanted = scale * self._team.sum(self._images[:size] @ residual.flat)
        return scale * lapack.dgelss(overlaps, wanted, 1e-14)[1]

    def remember(self, apply: Callable[[Field, Floats], None], p: Field) -> None:
        oldest, self._count = self._count % self._span, self._count + 1
        images = self._images[: self._count]
        self._solutions[oldest] = p.flat
        apply(p, images[oldest])
        overlaps = self._team.sum(images @ images[oldest])
        self._overlaps[oldest, : len(images)] = self._overlaps[: len(images), oldest] = overlaps


class Extrapolation:
    """A polynomial in time through the earlier solutions, for an operator that changes."""

    def __init__(self, grid: Grid, span: int) -> None:
        self._grid, self._points = grid, min(span, _MOST_EXTRAPOLATED)
        self._past: deque[tuple[float, Field]] = deque()

    def start(self, t: float, p: Field) -> bool:
        p.flat[:] = 0
        times = [time for time, _ in self._past]
        weights = [prod((t - other) / (time - other) for other in times if other != time) for time in times]
        if sum(map(abs, weights)) > 4 * 2**self._points:  # after a very short step
            weights = [float(time == times[-1]) for time in times]
        p.vector.maxpy(weights, [solution.vector for _, solution in self._past])
        return bool(times)

    def remember(self, t: float, p: Field) -> None:
        if self._past and self._past[-1][0] == t:
            kept = self._past.pop()[1]
        else:
            kept = self._past.popleft()[1] if len(self._past) == self._points else self._grid.field()
        kept.flat[:] = p.flat
        self._past.append((t, kept))
