"""Piecewise polynomials: what a table's column, or an input, is in a formula. No cost grows with the pieces."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from pariim.arrays import Bools, Floats, Ints


class Curve(ABC):
    """A function of one argument that comes from outside the formulas. Two with the same `identity` mean the same."""

    name: str
    identity: str

    @property
    @abstractmethod
    def pieces(self) -> "Piecewise": ...

    @property
    @abstractmethod
    def derivative(self) -> "Curve | None":
        """None if it is zero between its jumps."""

    def __call__(self, x: Any) -> Any:
        return self.pieces.values(x)

    def complaint(self, x: float) -> str | None:
        """If it has no value there."""
        if not (pieces := self.pieces).is_beyond(x):
            return None
        return (
            f"{self.name} is asked for at {x:.8g}, but its rows go from {pieces.knots[0]:.6g} to {pieces.knots[-1]:.6g}"
        )


class Piecewise(Curve):
    """Continuous, unless its degree is 0. A piece holds from its knot on, in powers of the distance from it."""

    def __init__(
        self,
        name: str,
        identity: str,
        knots: Floats,
        coefficients: Floats,
        reach: tuple[float, float] | None,
        outline: "Piecewise | None" = None,
    ) -> None:
        """`coefficients` are (falling power, piece). Beyond its `reach` it is NaN, and without one it repeats.

        An `outline` is a smooth curve of fewer pieces that changes as fast, and stands in when steps are chosen.
        """
        self.name, self.identity, self.knots, self.coefficients, self.reach = name, identity, knots, coefficients, reach
        self.degree, self.span, self.outline = len(coefficients) - 1, knots[-1] - knots[0], outline or self
        self._inner = knots[1:-1]

    @property
    def pieces(self) -> "Piecewise":
        return self

    def __deepcopy__(self, memo: object) -> "Piecewise":
        return self

    def values(self, x: Any) -> Any:
        x = self._lap_and_place(x)[1]
        piece = self._inner.searchsorted(x, "right")
        distance, total = x - self.knots[piece], 0.0
        for row in self.coefficients:
            total = total * distance + row[piece]
        return np.where(self.is_beyond(x), np.nan, total)[()] if self.reach else total

    def is_beyond(self, x: Any) -> Any:
        low, high = self.reach or (-np.inf, np.inf)
        return (x < low) | (x > high)

    def _lap_and_place(self, x: Any) -> tuple[Any, Any]:
        if self.reach:
            return 0, x
        lap, rest = np.divmod(x - self.knots[0], self.span)
        return lap, self.knots[0] + rest

    @cached_property
    def derivative(self) -> "Piecewise | None":
        if not self.degree:
            return None
        slopes = self.coefficients[:-1] * np.arange(self.degree, 0, -1)[:, None]
        return Piecewise(self.name, f"{self.identity}'", self.knots, slopes, self.reach)

    @cached_property
    def count(self) -> "Piecewise":
        """Rises by one from each knot to the next."""
        rows = np.array([1 / np.diff(self.knots), np.arange(len(self.knots) - 1)])
        return Piecewise(self.name, f"{self.identity}#", self.knots, rows, self.reach)

    def bounds(self, low: Floats, high: Floats) -> tuple[Floats, Floats, Bools]:
        """The least and the greatest value between the two, and whether it jumps or kinks there."""
        is_void = np.isnan(low + 0 * np.sign(high))
        if self.reach:
            is_void = is_void | (high < self.reach[0]) | (low > self.reach[1])
        low, high = (np.clip(np.nan_to_num(each), *self.reach or (-1e150, 1e150)) for each in (low, high))
        ends = np.array(np.broadcast_arrays(self.values(low), self.values(high)))
        places, levels = self._turns
        first, count = self._among(places, low, high)
        largest = np.maximum([ends.max(0), -ends.min(0)], _largest(levels, first, first + count))
        largest = np.where(is_void, np.nan, largest)
        knots = self._inner if self.reach else self.knots[:-1]
        return -largest[1], largest[0], (self.degree < 2) & (self._among(knots, low, high)[1] > 0)

    def _among(self, places: Floats, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Of the places after `low` and up to `high`: the first, and how many, but no more than a lap has."""
        (first_lap, low), (last_lap, high) = self._lap_and_place(low), self._lap_and_place(high)
        first, end = np.broadcast_arrays(places.searchsorted(low, "right"), places.searchsorted(high, "right"))
        return first, np.clip(end - first + len(places) * (last_lap - first_lap), 0, len(places)).astype(int)

    @cached_property
    def _turns(self) -> tuple[Floats, list[Floats]]:
        """Where it may have an extreme, and the largest of f and of −f over each 1, 2, 4... of these places."""
        places = self.knots[:-1]
        if self.degree > 1 and self.derivative:
            from scipy.interpolate import PPoly

            roots = PPoly(self.derivative.coefficients, self.knots).roots(discontinuity=False, extrapolate=False)
            places = np.union1d(places, roots[roots < self.knots[-1]])
        levels = [np.tile(np.outer([1, -1], self.values(places)), 1 if self.reach else 2)]
        while (size := levels[-1].shape[1] // 2 * 2) > 0:
            levels.append(np.maximum(levels[-1][:, :size:2], levels[-1][:, 1:size:2]))
        return places, levels


def _largest(levels: list[Floats], first: Ints, end: Ints) -> Floats:
    """Over each range of the finest level, from at most two entries of each level."""
    largest = np.full((2, *np.shape(first)), -np.inf)
    for level in levels:
        if not np.any(is_open := first < end):
            break
        for index, is_odd in ((first, first % 2), (end - 1, end % 2)):
            largest = np.where(is_open & (is_odd > 0), np.maximum(largest, level.take(index, 1, mode="clip")), largest)
        first, end = (first + 1) // 2, end // 2
    return largest
