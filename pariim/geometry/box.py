"""The domain as the walls see it: a box whose sides may wrap."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case


@dataclass(frozen=True)
class Box:
    lower: Floats
    upper: Floats
    periodic: Bools
    spacing: float  # of the smallest cells, by which tolerances are set
    widths: Floats  # of the cells at the bodies, along each axis

    @classmethod
    def of(cls, case: Case) -> "Box":
        domain = case.domain
        widths = np.divide(domain.given_spacing or (domain.spacing,) * case.ndim, domain.refinement)
        return cls(np.array(domain.lower), np.array(domain.upper), np.array(case.periodic), domain.spacing, widths)

    @cached_property
    def lengths(self) -> Floats:
        return self.upper - self.lower

    @cached_property
    def periods(self) -> Floats:
        """Out of reach on an axis that has ends."""
        return np.where(self.periodic, self.lengths, 1e200)

    def wrap(self, points: Floats) -> Floats:
        """The periodic images, inside the box, of points (axis, point)."""
        return points - (np.floor((points.T - self.lower) / self.lengths) * self.lengths * self.periodic).T

    def beyond(self, points: Floats) -> Floats:
        """How far points lie past the sides that do not wrap: negative inside."""
        past = np.maximum(self.lower - points.T, points.T - self.upper)
        return np.where(self.periodic, -np.inf, past).max(-1)

    def shifts(self, least: Floats, most: Floats) -> list[Floats]:
        """The translations by whole periods, none included, that lie between two vectors."""
        choices = (
            [k * length for k in range(int(np.ceil(a / length)), int(np.floor(b / length)) + 1)]
            if wraps
            else [0.0] * int(a <= 0 <= b)
            for a, b, length, wraps in zip(least, most, self.lengths, self.periodic)
        )
        return [np.array(shift) for shift in product(*choices)]
