"""An axis of the grid: where its nodes lie, and how wide its cells are.

Node i lies at x(i), for a smooth map x(ξ) that puts the box's sides at ξ = −½ and ξ = cells − ½. A cell's width is x′.
Stencils and fits work in ξ, and ∂ₓ = ∂ξ / x′, ∂ₓₓ = ∂ξξ / x′² − (x″ / x′³) ∂ξ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints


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
