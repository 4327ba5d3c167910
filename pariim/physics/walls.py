"""A field's wall conditions, laid on a set of points."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.operators.closure import Closure
from pariim.operators.region import Region, Regions
from pariim.operators.sampling import Fits
from pariim.physics.conditions import Conditions
from pariim.physics.sources import OnPoints
from pariim.stencils.fits import Kind


class WallData:
    """Rows (jump, flux) at points that have the materials `near` and `far` on their two sides."""

    def __init__(self, conditions: Conditions, regions: Regions, points: Floats, near: Ints, far: Ints) -> None:
        keys = conditions.key(near, far)
        given, *sources = zip(*conditions.rules)
        self.given = np.array(given)[keys]
        self._rows = [OnPoints(row, keys, points, regions.grid.team) for row in sources]

    def at(self, t: float) -> Floats:
        return np.array([row.at(t) for row in self._rows])

    def rate(self, t: float) -> Floats:
        return np.array([row.rate(t) for row in self._rows])


def closure_of(
    conditions: Conditions, data: "WallData | Walls", fits: tuple[Fits, Fits | None], kind: Kind, near: Ints, far: Ints
) -> Closure:
    """`far` is the material that the fits beyond the wall lie in."""
    if conditions.conductivity is None:
        return Closure(fits[0], kind, data.given)
    inner, outer = conditions.conductivity[near], conditions.conductivity[far] * (fits[1] is not None)
    return Closure(fits[0], kind, data.given, np.where(inner + outer > 0, inner, 1.0), outer, fits[1])


class Walls:
    """The conditions on the crossings of one region after another."""

    def __init__(self, conditions: Conditions, region: Region) -> None:
        self.conditions, self.is_steady = conditions, conditions.is_steady
        self.fixed = self._data(region, slice(region.fixed_count))
        self._lay(region)

    def follow(self, region: Region) -> None:
        if region is not self.region:
            self._lay(region)

    def _lay(self, region: Region) -> None:
        self.region, crossings = region, region.crossings
        self.parts = [self.fixed, self._data(region, slice(region.fixed_count, None))][: 1 + region.series.moves]
        self.given = np.concatenate([part.given for part in self.parts])
        # Heat passes to the next node only through a wall that conducts, however thin that is.
        landing = region.layout.material_at(crossings.owner + crossings.step)
        far = np.where(region.series.holds(crossings.far), landing, crossings.far)
        fits, kind = (region.fits, region.beyond), region.kinds.dirichlet
        self.closure = closure_of(self.conditions, self, fits, kind, crossings.near, far)
        self._latest = np.nan, np.zeros(0)

    def _data(self, region: Region, part: slice) -> WallData:
        near, far = region.crossings.near[part], region.crossings.far[part]
        return WallData(self.conditions, region.series, region.points[:, part], near, far)

    def at(self, t: float) -> Floats:
        """Not to be written to."""
        if self._latest[0] != (t := 0.0 if self.is_steady else t):
            self._latest = t, np.concatenate([part.at(t) for part in self.parts], 1)
        return self._latest[1]

    def rate(self, t: float) -> Floats:
        if self.is_steady:
            return np.zeros((2, len(self.given)))
        return np.concatenate([part.rate(t) for part in self.parts], 1)
