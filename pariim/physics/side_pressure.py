"""The pressure that outflows and open sides are given, per unit density.

Fluid that enters at a given pressure brings its kinetic energy for nothing, so an eddy on an open side can feed itself.
While the sides bring in more of it than half of what viscosity takes, the pressure on what enters is lowered:

    p = given − θ uₙ²/2,   θ = (∮ uₙ |u|²/2 − ν ∫ ω²/2) / ∮ uₙ³/2,   between 0 and 1

The last integral is over what enters the open sides. A flow that leaves as fast as it came has θ = 0.
"""

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case
from pariim.grid.grid import Field, Vector
from pariim.operators.quadrature import integrals_of_squares
from pariim.operators.region import Region
from pariim.physics.flow import Flow
from pariim.physics.mass import Mass
from pariim.physics.sources import ZERO, OnPoints, in_box
from pariim.physics.windkessel import Windkessels


class SidePressure:
    """Values are counted from a `datum`, so that an atmosphere's worth costs the solves no digits."""

    def __init__(self, case: Case, region: Region, mass: Mass) -> None:
        self.windkessels, self._team, self._fluid = Windkessels(case, mass), region.grid.team, case.fluid
        frame = region.grid.frame
        self._formulas = [in_box(side.pressure if side.has_pressure else ZERO, frame) for side in case.conditions]
        self._lay(region.series.still if region.touches else region)
        highest = float(self._team.max(self._given.at(0.0)[self._is_outlet].max(initial=-np.inf)))
        self.datum = highest / case.fluid.density if highest > -np.inf else 0.0
        self._has_open_sides, self._length = bool(region.series.open_sides), min(case.domain.lengths)
        self._is_needed = self._has_open_sides or not all(formula.is_zero for formula in self._formulas)

    def _lay(self, region: Region) -> None:
        self._fixed_key, crossings = region.fixed_key, region.crossings
        self._sides = sides = np.flatnonzero(crossings.on_side)
        self._given = OnPoints(self._formulas, region.conditions[sides], region.points[:, sides], self._team)
        self._is_outlet, self._is_open = region.outlet[sides], region.open[sides]
        self._owners, self._inward = region.owners[sides], crossings.normal[:, sides]
        self._areas = region.counted[sides] * crossings.face_area[sides]

    def _follow(self, region: Region) -> None:
        if region.fixed_key is not self._fixed_key:
            self._lay(region)

    def theta(self, flow: Flow, scratch: Field) -> float:
        if not self._has_open_sides:
            return 0.0
        self._follow(flow.region)
        u, enstrophy = self._at_sides(flow.velocity), 0.0
        for axis in range(3) if len(u) == 3 else (2,):
            flow.vorticity(scratch, axis)
            enstrophy += integrals_of_squares(flow.region, (scratch,))[0] / 2
        inward, carried = ((each * self._inward).sum(0) for each in (u, self._at_sides(flow.relative_velocity)))
        gain = self._areas @ (carried * (u**2).sum(0)) / 2 - self._fluid.viscosity * enstrophy
        gain, intake = self._team.sum([gain, self._areas @ (self._is_open * np.maximum(inward, 0) ** 3) / 2])
        return float(np.clip(gain / intake, 0, 1)) if intake > 0 else 0.0

    def at(self, flow: Flow, theta: float) -> Floats:
        """At every crossing: zero but on those sides."""
        return self.add_to(np.zeros(len(flow.region.crossings)), flow, theta)

    def add_to(self, values: Floats, flow: Flow, theta: float) -> Floats:
        self._follow(flow.region)
        if self._is_needed:
            values[self._sides] += self._above_datum(flow.t)
        if self.windkessels:
            values += self.windkessels.drops(flow) @ self.on_windkessels(flow.region)
        if theta:
            entering = self._is_open * np.maximum((self._at_sides(flow.velocity) * self._inward).sum(0), 0)
            values[self._sides] -= theta * entering**2 / 2
        return values

    def on_windkessels(self, region: Region) -> Bools:
        """(Windkessel, crossing)"""
        return np.equal.outer(self.windkessels.numbers, region.conditions)

    def push(self, t: float) -> float:
        """About the largest acceleration that they give the fluid, by this rank's crossings."""
        given = np.abs(self._above_datum(t)).max(initial=0.0) if self._is_needed else 0.0
        return float(given + self.windkessels.first_charge) / self._length

    def _above_datum(self, t: float) -> Floats:
        return self._is_outlet * (self._given.at(t) / self._fluid.density - self.datum)

    def _at_sides(self, velocity: Vector) -> Floats:
        return np.array([component.flat[self._owners] for component in velocity])
