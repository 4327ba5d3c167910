"""The walls as they lie on the grid at one time, with the conditions that they set."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.layout import Layouts
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Grid
from pariim.operators.closure import Closure
from pariim.operators.region import Region, Regions
from pariim.operators.sampling import ALL, Fits
from pariim.physics.averaging import Averaging
from pariim.physics.conditions import Conditions, thermal_conditions, velocity_conditions
from pariim.physics.developed import developed_inflows
from pariim.physics.sources import OnPoints, in_lab
from pariim.stencils.fits import Kind


class WallData:
    """Rows (jump, flux) at points that have the materials `near` and `far` on their two sides."""

    def __init__(
        self, conditions: Conditions, regions: Regions, points: Floats, near: Ints, far: Ints, nodes: Ints | None = None
    ) -> None:
        """If the points are the crossings of some `nodes`, the sides' data are averaged over their faces."""
        keys = conditions.key(near, far)
        keys = np.where(near == FLUID, conditions.with_ports(keys, points, regions.openings), keys)
        given, *sources = zip(*conditions.rules)
        self.given = np.array(given)[keys]
        self._rows = [OnPoints(row, keys, points, regions.grid.team) for row in sources]
        self._averaged: list[tuple[int, Ints, Averaging]] = []
        if nodes is None or not conditions.is_averaged:
            return
        first_port, sides = len(conditions.rules) - regions.openings.count, 2 * regions.grid.ndim
        for row, key in product(range(len(sources)), np.unique(keys[(keys < sides) | (keys >= first_port)])):
            places = np.flatnonzero(keys == key)
            side = key if key < sides else far[places[0]]
            for formula in in_lab(sources[row][key]):
                if averaging := Averaging(formula, regions, nodes[:, places], side):
                    averaging.refuse_to_turn()
                    self._averaged.append((row, places, averaging))

    def at(self, t: float) -> Floats:
        data = np.array([row.at(t) for row in self._rows])
        for row, places, averaging in self._averaged:
            data[row, places] = averaging.applied(data[row, places], t)
        return data

    def rate(self, t: float) -> Floats:
        rates = np.array([row.rate(t) for row in self._rows])
        for row, places, averaging in self._averaged:
            rates[row, places] = averaging.applied_to_rates(rates[row, places], t)
        return rates


def closure_of(
    conditions: Conditions,
    data: "WallData | LaidConditions",
    fits: tuple[Fits, Fits | None],
    kind: Kind,
    near: Ints,
    far: Ints,
) -> Closure:
    """`far` is the material that the fits beyond the wall lie in."""
    if conditions.conductivity is None:
        return Closure(fits[0], kind, data.given)
    inner, outer = conditions.conductivity[near], conditions.conductivity[far] * (fits[1] is not None)
    return Closure(fits[0], kind, data.given, np.where(inner + outer > 0, inner, 1.0), outer, fits[1])


class LaidConditions:
    """One field's, on the crossings of one region."""

    def __init__(self, conditions: Conditions, region: Region, fixed: WallData | None = None) -> None:
        self.conditions, self.region, self.is_steady = conditions, region, conditions.is_steady
        # The fixed data hold on all the fixed walls, also where moving ones cover them.
        self.fixed = fixed or self._data(region.series.still if region.series.moves else region, ALL)
        self._parts = [(self.fixed, region.bare)]
        if region.series.moves:
            self._parts.append((self._data(region, slice(region.fixed_count, None)), ALL))
        self.given, crossings = np.concatenate([part.given[kept] for part, kept in self._parts]), region.crossings
        far = crossings.far
        if region.series.solids:  # heat passes to the next node only through a wall that conducts, however thin that is
            far = np.where(region.series.holds(far), region.layout.material_at(crossings.owner + crossings.step), far)
        self.closure = closure_of(
            conditions, self, (region.fits, region.beyond), region.kinds.dirichlet, crossings.near, far
        )
        self._steady: Floats | None = None
        self._no_rates = np.zeros((2, len(self.given) * self.is_steady))

    def _data(self, region: Region, part: Ints | slice) -> WallData:
        crossings = region.crossings
        near, far, owners = crossings.near[part], crossings.far[part], crossings.owner[:, part]
        return WallData(self.conditions, region.series, region.points[:, part], near, far, owners)

    def on(self, region: Region) -> "LaidConditions":
        return LaidConditions(self.conditions, region, self.fixed)

    def at(self, t: float) -> Floats:
        """Not to be written to."""
        if self._steady is not None:
            return self._steady
        data = _joined([part.at(t)[:, kept] for part, kept in self._parts])
        self._steady = data if self.is_steady else None
        return data

    def between_walls(self, nodes: Ints, t: float, otherwise: float) -> Floats:
        """At some of this rank's nodes, the mean of the values that the walls next to each are given."""
        region, size = self.region, self.region.grid.size
        own = region.counted & self.given
        counts, sums = (np.bincount(region.owners[own], each, size)[nodes] for each in (None, self.at(t)[0, own]))
        return np.where(counts > 0, sums / np.maximum(counts, 1), otherwise)

    def rate(self, t: float) -> Floats:
        """Not to be written to either."""
        if self.is_steady:
            return self._no_rates
        return _joined([part.rate(t)[:, kept] for part, kept in self._parts])


def _joined(parts: list[Floats]) -> Floats:
    return np.ascontiguousarray(parts[0] if len(parts) == 1 else np.concatenate(parts, 1))


@dataclass(frozen=True, eq=False)
class Walls:
    region: Region  # the fluid's
    velocity: list[LaidConditions]
    thermal: LaidConditions | None  # on the fluid and the solids that conduct
    thermal_velocity: list[LaidConditions]  # on that region too

    @cached_property
    def closure(self) -> Closure:
        """Of all the velocity's components at once."""
        return Closure(self.region.fits, self.region.kinds.dirichlet, np.array([each.given for each in self.velocity]))

    @cached_property
    def lets_back_in(self) -> Floats:
        """Where what enters has no data."""
        return 1.0 * (self.region.outlet & np.logical_not(self.closure.given))

    @cached_property
    def are_steady(self) -> bool:
        """Whether they stand still, with a velocity that does not change."""
        moves = self.region.series.moves or self.region.grid.frame.moves
        return not moves and all(each.is_steady for each in self.velocity)

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        """The fluid's, and the larger one of the heat if there is one."""
        return tuple(dict.fromkeys([self.region, (self.thermal or self).region]))


class WallLayer:
    """Lays a case's walls. What belongs to the fixed ones is made once."""

    def __init__(self, case: Case, bodies: list[Body], grid: Grid) -> None:
        self._case, self._bodies, self._grid = case, bodies, grid
        self._layouts = Layouts(case, bodies, grid.axes, grid.window)
        self.still, self.moves = self._layouts.still, self._layouts.moves
        solids = tuple(wall for wall, body in enumerate(case.bodies, 2 * case.ndim) if body.solid)
        self._series = [Regions(grid, case, self.still, self.moves, each) for each in dict.fromkeys([(), solids])]
        self._first: Walls | None = None

    def lay(self, t: float) -> Walls:
        """The same object again while nothing crosses the grid. Else it serves until two newer ones have been laid."""
        if self._first and not self.moves:
            return self._first
        with self._grid.timers("geometry"):
            layout = self._layouts.at(t)
        regions = [series.at(layout) for series in self._series]
        if first := self._first:
            velocity = [each.on(regions[0]) for each in first.velocity]
            thermal = first.thermal.on(regions[-1]) if first.thermal else None
            carrying = [each.on(regions[-1]) for each in first.thermal_velocity] if regions[1:] else velocity
            return Walls(regions[0], velocity, thermal, carrying)
        developed = developed_inflows(self._case, self._bodies, regions[0])
        conditions = [velocity_conditions(self._case, self._bodies, axis, developed) for axis in range(self._grid.ndim)]
        laid = [[LaidConditions(each, region) for each in conditions] for region in regions]
        heat = (
            LaidConditions(thermal_conditions(self._case, self._grid.frame), regions[-1]) if self._case.heat else None
        )
        self._first = Walls(regions[0], laid[0], heat, laid[-1])
        return self._first

    def destroy(self) -> None:
        for series in self._series:
            series.destroy()
