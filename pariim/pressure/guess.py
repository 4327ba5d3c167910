"""First guesses from the earlier solutions of the same kind."""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from pariim.arrays import Floats
from pariim.grid.grid import Field, Grid
from pariim.operators import nodewise

_KEPT = 4  # solutions, which span a step
_LEVER = 0.9  # how far apart the two must be, of the way ahead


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
    """A line in time through two earlier solutions, for an operator that changes. A curve would magnify their noise."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._past: deque[tuple[float, Field]] = deque()

    def start(self, t: float, p: Field) -> bool:
        if not self._past:
            p.flat[:] = 0
            return False
        latest, solution = self._past[-1]
        far_enough = (each for each in reversed(self._past) if abs(latest - each[0]) > _LEVER * abs(t - latest))
        earlier, other = next(far_enough, (np.inf, solution))
        beyond = float((t - latest) / (latest - earlier))
        nodewise.combine(p.flat, (1 + beyond, -beyond), (solution.flat, other.flat))
        return True

    def remember(self, t: float, p: Field) -> None:
        if self._past and self._past[-1][0] == t:
            kept = self._past.pop()[1]
        else:
            kept = self._past.popleft()[1] if len(self._past) == _KEPT else self._grid.field()
        kept.flat[:] = p.flat
        self._past.append((t, kept))
