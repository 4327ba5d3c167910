"""A field's value on the wall, whichever kind of condition holds there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.grid.grid import Field
from pariim.operators.sampling import Fits
from pariim.stencils.fits import Kind, Row

_SLOPE = (Row.NORMAL_SLOPE,)
_TRACE = (Row.VALUE, Row.NORMAL_SLOPE)


class Closed(NamedTuple):
    rows: Floats  # of the closed fit
    wall: Floats  # the wall's values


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

    def wall_values(self, field: Field, slope: Floats, data: Floats) -> Floats:
        """`slope` is the nodes' part of the near fit's normal slope, which is linear in the wall's value."""
        jump, flux = data
        balance = flux - self.near * slope
        weight = self.near * self.fits.on_wall(self.kind)[Row.NORMAL_SLOPE]
        if self.beyond is not None:
            far_weight = self.far * self.beyond.on_wall(self.kind)[Row.NORMAL_SLOPE]
            balance += far_weight * jump - self.far * self.beyond.sample(self.kind, _SLOPE, field)[0]
            weight = weight + far_weight
        return self.given * jump + (1.0 - self.given) * balance / weight

    def evaluate(self, field: Field, rows: tuple[Row, ...], data: Floats) -> Closed:
        """The fit's `rows`, of which the normal slope is the last, and the wall's values."""
        sampled = self.fits.sample(self.kind, rows, field)
        wall = self.wall_values(field, sampled[-1], data)
        sampled += self.fits.on_wall(self.kind)[list(rows)] * wall
        return Closed(sampled, wall)

    def data_of(self, field: Field, free: Kind) -> Floats:
        """The data that a field would have to be given to meet the conditions as it is."""
        value, slope = self.fits.sample(free, _TRACE, field)
        flux = self.near * slope
        if self.beyond is not None:
            far_value, far_slope = self.beyond.sample(free, _TRACE, field)
            value, flux = value - (self.far > 0) * far_value, flux + self.far * far_slope
        return np.array([value, flux])
