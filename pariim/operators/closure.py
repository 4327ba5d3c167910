"""A field's value on the wall, whichever kind of condition holds there."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Vector, flats
from pariim.operators.bulk import Components
from pariim.operators.sampler import Sampler, sample, sample_each
from pariim.operators.sampling import Fits
from pariim.records import record
from pariim.stencils.fits import Kind, Row

_SLOPE = (Row.NORMAL_SLOPE,)
_TRACE = (Row.VALUE, Row.NORMAL_SLOPE)


class Closed(NamedTuple):
    """Field by field."""

    rows: Floats  # of the closed fit
    wall: Floats  # the wall's values
    fitted: Floats  # the rows before those in narrow gaps were replaced


@record
class Closing:
    """A closure, for some rows of its fits."""

    near: Sampler
    conducts: bool
    beyond: Sampler  # of the slope
    on_wall: Floats
    given: Floats  # (field, site)
    shares: Floats  # (share, field, site)


@dataclass(frozen=True)
class Closure:
    """At each site, with n into the near side and data = (jump, flux), one of three conditions:

    given value    f⁺ = jump
    given flux     k⁺ ∂ₙf⁺ = flux
    interface      k⁺ ∂ₙf⁺ − k⁻ ∂ₙf⁻ = flux  and  f⁺ − f⁻ = jump
    """

    fits: Fits
    kind: Kind
    given: Bools | Floats  # by site, or by field and site. A fraction blends the first two conditions
    near: Floats | float = 1.0  # k⁺
    far: Floats | float = 0.0  # k⁻, zero where nothing conducts beyond the wall
    beyond: Fits | None = None

    @cached_property
    def _closings(self) -> dict[tuple[int, ...], Closing]:
        return {}

    def closing(self, rows: tuple[int, ...]) -> Closing:
        """The normal slope must be the last of the rows."""
        if rows not in self._closings:
            near, given = self.fits.sampler(self.kind, rows), np.atleast_2d(1.0 * self.given)
            beyond = self.beyond.sampler(self.kind, _SLOPE) if self.beyond else near
            on_wall = self.fits.on_wall(self.kind, rows)
            self._closings[rows] = Closing(near, bool(self.beyond), beyond, on_wall, given, self._shares(given))
        return self._closings[rows]

    def _shares(self, given: Floats) -> Floats:
        """In the wall's value: of the jump, the flux, and the nodes' part of the slope on either side."""
        on_far_side = 0.0 if self.beyond is None else self.far * self.beyond.on_wall(self.kind)[Row.NORMAL_SLOPE]
        of_flux = (1.0 - given) / (self.near * self.fits.on_wall(self.kind)[Row.NORMAL_SLOPE] + on_far_side)
        return np.array([given + on_far_side * of_flux, of_flux, -self.near * of_flux, -self.far * of_flux])

    def slopes(self, fields: Vector, data: Iterable[Floats]) -> tuple[Floats, Floats]:
        """Along the normal, and the wall's values, field by field."""
        rows, wall = close(self.closing(_SLOPE), flats(fields), tuple(data))
        return rows[:, 0], wall

    def data_of(self, field: Field, free: Kind) -> Floats:
        """The data that a field would have to be given to meet the conditions as it is."""
        value, slope = self.fits.sample(free, _TRACE, field)
        flux = self.near * slope
        if self.beyond is not None:
            far_value, far_slope = self.beyond.sample(free, _TRACE, field)
            value, flux = value - (self.far > 0) * far_value, flux + self.far * far_slope
        return np.array([value, flux])


@vectorised
def close(on: Closing, fields: Components, data: Components) -> tuple[Floats, Floats]:
    """The fits' rows and the wall's values."""
    rows, shares, on_wall = sample_each(on.near, fields), on.shares, on.on_wall
    wall = np.empty((len(fields), rows.shape[2]))
    for k in range(len(fields)):
        own, value, given = rows[k], wall[k], data[k]
        for i in range(len(value)):
            value[i] = shares[0, k, i] * given[0, i] + shares[1, k, i] * given[1, i] + shares[2, k, i] * own[-1, i]
        if on.conducts:
            for i, far_slope in enumerate(sample(on.beyond, fields[k])[0]):
                value[i] += shares[3, k, i] * far_slope
        for row in range(len(own)):
            for i in range(len(value)):
                own[row, i] += on_wall[row, i] * value[i]
    return rows, wall
