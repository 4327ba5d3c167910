"""A field's value on the wall, whichever kind of condition holds there."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.compiled import vectorised
from pariim.grid.grid import Field
from pariim.operators.sampling import Fits
from pariim.stencils.fits import Kind, Row

_SLOPE = (Row.NORMAL_SLOPE,)
_TRACE = (Row.VALUE, Row.NORMAL_SLOPE)


class Closed(NamedTuple):
    rows: Floats  # of the closed fit
    wall: Floats  # the wall's values
    fitted: Floats | None = None  # the rows before those in narrow gaps were replaced, if any were


@dataclass(frozen=True)
class Closure:
    """At each site, with n into the near side and data = (jump, flux), one of three conditions:

    given value    f⁺ = jump
    given flux     k⁺ ∂ₙf⁺ = flux
    interface      k⁺ ∂ₙf⁺ − k⁻ ∂ₙf⁻ = flux  and  f⁺ − f⁻ = jump
    """

    fits: Fits
    kind: Kind
    given: Bools | Floats  # a fraction blends the first two conditions
    near: Floats | float = 1.0  # k⁺
    far: Floats | float = 0.0  # k⁻, zero where nothing conducts beyond the wall
    beyond: Fits | None = None

    @cached_property
    def _shares(self) -> Floats:
        """In the wall's value: of the jump, the flux, and the nodes' part of the slope on either side."""
        on_far_side = 0.0 if self.beyond is None else self.far * self.beyond.on_wall(self.kind)[Row.NORMAL_SLOPE]
        of_flux = (1.0 - self.given) / (self.near * self.fits.on_wall(self.kind)[Row.NORMAL_SLOPE] + on_far_side)
        return np.array([self.given + on_far_side * of_flux, of_flux, -self.near * of_flux, -self.far * of_flux])

    def evaluate(self, field: Field, rows: tuple[int, ...], data: Floats) -> Closed:
        """The fit's `rows`, of which the normal slope is the last, and the wall's values."""
        sampled = self.fits.sample(self.kind, rows, field)
        far_slope = None if self.beyond is None else self.beyond.sample(self.kind, _SLOPE, field)[0]
        return Closed(sampled, _close(sampled, self.fits.on_wall(self.kind, rows), self._shares, data, far_slope))

    def data_of(self, field: Field, free: Kind) -> Floats:
        """The data that a field would have to be given to meet the conditions as it is."""
        value, slope = self.fits.sample(free, _TRACE, field)
        flux = self.near * slope
        if self.beyond is not None:
            far_value, far_slope = self.beyond.sample(free, _TRACE, field)
            value, flux = value - (self.far > 0) * far_value, flux + self.far * far_slope
        return np.array([value, flux])


@vectorised
def _close(sampled: Floats, on_wall: Floats, shares: Floats, data: Floats, far_slope: Floats | None) -> Floats:
    """Returns the wall's values, and adds their part to the sampled rows."""
    wall = np.empty(sampled.shape[1])
    for i in range(len(wall)):
        wall[i] = shares[0, i] * data[0, i] + shares[1, i] * data[1, i] + shares[2, i] * sampled[-1, i]
        if far_slope is not None:
            wall[i] += shares[3, i] * far_slope[i]
    for row in range(len(sampled)):
        for i in range(len(wall)):
            sampled[row, i] += on_wall[row, i] * wall[i]
    return wall
