"""An axis of the grid: where its nodes lie, and how wide its cells are.

Node i lies at x(i), for a smooth map x(ξ) that puts the box's sides at ξ = −½ and ξ = cells − ½. A cell's width is x′.
Stencils and fits work in ξ, and ∂ₓ = ∂ξ / x′, ∂ₓₓ = ∂ξξ / x′² − (x″ / x′³) ∂ξ.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case.domain import SQUARE_TOLERANCE
from pariim.compiled import exact


class Metric(NamedTuple):
    per_width: Floats  # 1 / x′
    bend: Floats  # x″ / x′³


@dataclass(frozen=True)
class Axis:
    """One of equal cells. Beyond the box, a periodic axis repeats and any other goes on as it ends."""

    lower: float
    upper: float
    cells: int
    periodic: bool

    @property
    def narrowest(self) -> float:
        return (self.upper - self.lower) / self.cells

    def position(self, index: Floats | Ints) -> Floats:
        return self.lower + (index + 0.5) * self.narrowest

    def index(self, position: Floats) -> Floats:
        return (position - self.lower) / self.narrowest - 0.5

    def widths(self, index: Floats | Ints) -> Floats:
        return np.full(np.shape(index), self.narrowest)

    def growth(self, index: Floats | Ints) -> Floats:
        """x″ / x′: about the logarithm of the ratio between neighbouring widths."""
        return np.zeros(np.shape(index))

    def metric(self, index: Floats | Ints) -> Metric:
        per_width = 1 / self.widths(index)
        return Metric(per_width, self.growth(index) * per_width**2)


@dataclass(frozen=True, eq=False)
class StretchedAxis(Axis):
    """The map is tabulated several times in each cell, and cubics join the entries."""

    table: Floats  # rows of ξ, x, x′ and x″

    @cached_property
    def narrowest(self) -> float:
        return float(self.table[2].min())

    def position(self, index: Floats | Ints) -> Floats:
        laps = np.floor((index + 0.5) / self.cells) * self.periodic
        return self._look_up(index - laps * self.cells, 0, 1, self.table[2]) + laps * (self.upper - self.lower)

    def index(self, position: Floats) -> Floats:
        laps = np.floor((position - self.lower) / (self.upper - self.lower)) * self.periodic
        return self._look_up(position - laps * (self.upper - self.lower), 1, 0, self._per_width) + laps * self.cells

    def widths(self, index: Floats | Ints) -> Floats:
        return self._look_up(self._within(index), 0, 2, self.table[3])

    def growth(self, index: Floats | Ints) -> Floats:
        return self._look_up(self._within(index), 0, 3, self._third) / self.widths(index)

    @cached_property
    def _per_width(self) -> Floats:
        return 1 / self.table[2]

    @cached_property
    def _third(self) -> Floats:
        return np.gradient(self.table[3], self.table[0], edge_order=2)

    def _within(self, index: Floats | Ints) -> Floats:
        return (index + 0.5) % self.cells - 0.5 if self.periodic else np.clip(index, -0.5, self.cells - 0.5)

    def _look_up(self, at: Floats, known: int, wanted: int, slopes: Floats) -> Floats:
        return _cubics(np.ravel(at).astype(float), self.table[known], self.table[wanted], slopes).reshape(np.shape(at))


@exact
def _cubics(at: Floats, places: Floats, values: Floats, slopes: Floats) -> Floats:
    """Hermite's, and straight lines beyond the ends."""
    found = np.empty(len(at))
    for k in range(len(at)):
        i = min(max(np.searchsorted(places, at[k]) - 1, 0), len(places) - 2)
        step, rise = places[i + 1] - places[i], values[i + 1] - values[i]
        t = min(max((at[k] - places[i]) / step, 0.0), 1.0)
        bulge = t * (1 - t) * ((1 - t) * (step * slopes[i] - rise) + t * (rise - step * slopes[i + 1]))
        found[k] = values[i] + t * rise + bulge + (at[k] - places[i] - t * step) * slopes[i + int(t)]
    return found


class Axes:
    """All of a grid's. Points are (axis, ...)."""

    def __init__(self, axes: Iterable[Axis]) -> None:
        self._axes = tuple(axes)

    def __getitem__(self, axis: int) -> Axis:
        return self._axes[axis]

    def __iter__(self) -> Iterator[Axis]:
        return iter(self._axes)

    @cached_property
    def cells(self) -> tuple[int, ...]:
        return tuple(axis.cells for axis in self)

    @cached_property
    def finest(self) -> float:
        return min(axis.narrowest for axis in self)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all cells are the same square."""
        return all(type(axis) is Axis and axis.narrowest < self.finest * (1 + SQUARE_TOLERANCE) for axis in self)

    def position(self, index: Floats | Ints) -> Floats:
        return np.array([axis.position(each) for axis, each in zip(self, index)])

    def index(self, position: Floats) -> Floats:
        return np.array([axis.index(each) for axis, each in zip(self, position)])

    def widths(self, index: Floats | Ints) -> Floats:
        return np.array([axis.widths(each) for axis, each in zip(self, index)])

    def growth(self, index: Floats | Ints) -> Floats:
        return np.array([axis.growth(each) for axis, each in zip(self, index)])

    def width_range(self, middle: Floats, half: Floats, ignored: Bools) -> tuple[float, float]:
        """The narrowest and the widest cell in a rectangle, along any axis that is not `ignored`."""
        if self.is_uniform:
            return self.finest, self.finest
        ends = self.index(np.column_stack([middle - half, middle + half]))
        widths = np.array([axis.widths(np.linspace(a, b, 33)) for axis, (a, b) in zip(self, ends)])[~ignored]
        return float(widths.min()), float(widths.max())


def in_indices(normal: Floats, widths: Floats) -> Floats:
    """The unit normal of the same wall, once cells of these widths are mapped to squares."""
    scaled = normal * widths
    return scaled / np.maximum(np.sqrt((scaled**2).sum(0)), 1e-300)
