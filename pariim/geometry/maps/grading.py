"""How wide the cells are to be along one axis: even in the fine zones, and growing smoothly away from them.

Cells that grow by a ratio g have a width that rises with distance at the slope ln g. A sudden change of that slope
would cost order, so every corner of the width's graph is rounded.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from pariim.arrays import Floats

_ONSET = 4.0  # cells: half the stretch over which a slope changes
_GENTLE_ONSET = 8.0  # cells: more than a fit is deep. tests/physics/test_maps.py checks the orders
_FAR_SLOPE = 0.26  # out there the flow varies as a power of the distance, and adds under a per cent to the forces
_BUMP = Polynomial([1, 0, -1]) ** 3
_RAMP = (_BUMP / _BUMP.integ(lbnd=-1)(1)).integ(2, lbnd=-1)


class Zone(NamedTuple):
    lower: float
    upper: float
    width: float
    slope: float = 0.0  # of the widths beside it, if it has its own


@dataclass(frozen=True)
class Grading:
    zones: tuple[Zone, ...]
    growth: tuple[float, ...]  # towards the lower side, and towards the upper
    coarsest: float | None
    period: float | None
    middle: float | None = None  # of a body, about which the cells are to lie evenly
    # The defaults of these are what a stored plan without them means.
    slides_whole: bool = False  # whether all the axis's cells give way to that, or only those beyond the body's zone
    is_gentle: bool = False  # whether the growth sets in so gradually that a wall may lie anywhere
    far: float | None = None  # in a fluid without end: the distance from a zone beyond which the growth steepens
    ends: tuple[float, float] | None = None  # of a box that was chosen for the user
    pins: tuple[tuple[float, float], ...] = ()  # places, and how many cells past a node each is to lie

    def widths(self, x: Floats) -> Floats:
        wanted = [self._of_zone(zone, x) for zone in self.zones if not zone.slope]
        widths = reduce(self._lesser, wanted + ([np.full(x.shape, self.coarsest)] if self.coarsest else []))
        for zone in (zone for zone in self.zones if zone.slope):
            widths = self._lesser(widths, self._of_zone(zone, x), zone.width, zone.slope)
        return widths

    def _of_zone(self, zone: Zone, x: Floats) -> Floats:
        if self.period is None:
            return self._beside(zone, zone.lower - x, 0) + self._beside(zone, x - zone.upper, 1) - zone.width
        if (outside := self.period - (zone.upper - zone.lower)) <= 0:
            return np.full(x.shape, zone.width)
        past = (x - zone.upper) % self.period
        return self._lesser(self._beside(zone, past, 1), self._beside(zone, outside - past, 0), zone.width, zone.slope)

    def _beside(self, zone: Zone, distance: Floats, side: int) -> Floats:
        reach = (_GENTLE_ONSET if self.is_gentle else _ONSET) * zone.width
        rise = _gentle_ramp(distance / reach) if self.is_gentle else _ramp(distance / reach - 1)
        slope = zone.slope or np.log(self.growth[side])
        if self.far:
            beyond = self.far * (np.cbrt(1 + np.maximum(distance / self.far, 0) ** 3) - 1)
            return zone.width + slope * reach * rise + max(_FAR_SLOPE - slope, 0) * beyond
        return zone.width + slope * reach * rise

    def _lesser(self, a: Floats, b: Floats, floor: float | None = None, slope: float = 0.0) -> Floats:
        """A minimum with no corner. It acts on the excess over the finest width, which so stays as it is."""
        floor = floor or min(zone.width for zone in self.zones if not zone.slope)
        width, excess = _ONSET * (slope or np.log(max(self.growth))) * (a + b), np.maximum((a + b) / 2 - floor, 0)
        reach = width * np.tanh(2 * excess / np.maximum(width, 1e-300))
        return np.minimum(a, b) - reach * _ramp(-np.abs(a - b) / np.maximum(reach, 1e-300))


def _ramp(s: Floats) -> Floats:
    """max(s, 0), rounded between −1 and 1."""
    rise, is_rounded = np.maximum(s, 0), np.abs(s) < 1
    rise[is_rounded] = _RAMP(s[is_rounded])
    return rise


def _gentle_ramp(s: Floats) -> Floats:
    """Rises from 0 as s⁵, as the other does, and tends to s − 1 without ever joining it.

    The other's rounding ends where cells are already wide, and so within a few of them, which no fit can follow.
    """
    return (1 + np.maximum(s, 0) ** 5) ** 0.2 - 1
