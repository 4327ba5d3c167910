"""What every kind of flow has, and the flow that a formula prescribes."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.compiled import exact
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.layout import Layout
from pariim.grid.grid import Field, Vector
from pariim.operators import bulk, calculus
from pariim.operators.region import Region
from pariim.physics.conditions import velocity_conditions
from pariim.physics.runge_kutta import Moment
from pariim.physics.sources import OnNodes
from pariim.physics.state import State
from pariim.physics.unknown import Unknown
from pariim.physics.walls import Walls

_TANGENTIAL = 1e-6  # flow along a wall counts as entering, whatever round-off makes of its normal part


def entering(walls: Sequence[Walls], wind: Vector, t: float) -> Bools:
    """The crossings at which the flow enters the region or runs along its wall."""
    region = walls[0].region
    given, data = tuple(each.given for each in walls), tuple(wind_at_walls(walls, t))
    return _entering(tuple(u.flat for u in wind), region.owners, given, data, region.crossings.normal)


def wind_at_walls(walls: Sequence[Walls], t: float) -> list[Floats]:
    """Their velocity relative to the grid."""
    frame, velocity = walls[0].region.grid.frame, [each.at(t)[0] for each in walls]
    return [u - speed for u, speed in zip(velocity, frame.shift(t, 1))] if frame.moves else velocity


@exact
def _entering(
    velocity: tuple[Floats, ...], owners: Ints, given: tuple[Bools, ...], data: tuple[Floats, ...], normal: Floats
) -> Bools:
    inward = np.zeros(len(owners))
    for axis in range(len(velocity)):
        u, is_given, at_wall = velocity[axis], given[axis], data[axis]
        for i in range(len(owners)):
            component = at_wall[i] if is_given[i] else u[owners[i]]
            inward[i] += component * normal[axis, i] + _TANGENTIAL * abs(component)
    return inward >= 0


class Drift(NamedTuple):
    """How far a step's first velocity is from continuity. The part within the fluid is the flow's `divergence`."""

    leak: Floats  # n·(u − u_b) at the crossings
    step: float  # τ, over which it is removed
    harmless: float  # a residual of the pressure solve that adds nothing to it


class Flow:
    """The velocity on the fluid's region. Once a first stage has its rate, everything belongs to that time."""

    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        self.case, self.grid, self.region = case, region.grid, region
        self.components = tuple(
            Unknown(name, velocity_conditions(case, bodies, axis), region, lags=case.scheme.variant == "robust")
            for axis, name in enumerate("uvw"[: self.grid.ndim])
        )
        self.walls = [component.walls for component in self.components]
        self.velocity = tuple(component.value for component in self.components)
        self.acceleration = tuple(component.rate for component in self.components)
        self._wind = self.grid.vector() if self.grid.frame.moves else self.velocity
        self.largest_force = 0.0  # on this rank, at the latest stage
        self.has_steady_walls = (
            all(walls.is_steady for walls in self.walls) and not region.series.moves and not self.grid.frame.moves
        )
        self.holds_inflow = False  # where fluid enters stays as last found, so that the rates are continuous
        self._wall_speed: float | None = None

    def start(self, given: Mapping[str, Floats]) -> None:
        """Set the initial condition, from the `given` fields where there are any."""

    def accelerate(self, moment: Moment) -> None:
        """Set the acceleration to F, which is all but the pressure's part."""

    def measure_drift(self, moment: Moment) -> Drift:
        """And fill in the divergence."""
        return Drift(np.zeros(0), moment.dt, 0.0)

    def project(self, moment: Moment, drift: Drift) -> None:
        """Complete the stage's rate."""

    def conclude(self, moment: Moment) -> None:
        """Take note of the stage's rate, now that the free bodies have had their say in it."""

    def advance(self, moment: Moment, drift: Drift, layout: Layout, t: float) -> None:
        """Finish the stage, which ends at time t on this layout."""

    def lay(self, layout: Layout) -> None:
        """Take up another layout, on which the velocity has been set."""
        self.region = self.region.series.at(layout)
        for walls in self.walls:
            walls.follow(self.region)

    def share(self, t: float) -> None:
        """Complete a velocity that has been set for time t on the rank's own nodes."""
        self.grid.share(*self.velocity)

    def pressure_push(self, t: float) -> float:
        """About the largest acceleration that the sides' pressures give the fluid, by this rank's crossings."""
        return 0.0

    @property
    def iterations(self) -> int:
        """Of the pressure solver, so far."""
        return 0

    def destroy(self) -> None:
        """Free PETSc's objects."""

    def change_rate(self) -> float:
        """The largest |∂u/∂t| on this rank."""
        return bulk.longest(tuple(rate.flat for rate in self.acceleration), self.region.inside)

    def save(self, state: State) -> None:
        for component in self.components:
            component.save(state)

    def restore(self, state: State) -> None:
        for component in self.components:
            component.restore(state)
        self.grid.share(*self.velocity)

    def wind(self, t: float) -> Vector:
        """The velocity relative to the grid, which is what carries things through it. Valid until the next call."""
        for wind, u, speed in (
            zip(self._wind, self.velocity, self.grid.frame.shift(t, 1)) if self.grid.frame.moves else ()
        ):
            np.subtract(u.flat, speed, out=wind.flat)
        return self._wind

    def speed(self) -> float:
        """The largest on this rank."""
        return bulk.longest(tuple(u.flat for u in self.velocity), self.region.inside)

    def wall_speed(self, t: float) -> float:
        """The largest on this rank, at the crossings as they now lie."""
        if self._wall_speed is None or not self.has_steady_walls:
            self._wall_speed = float(reduce(np.hypot, (walls.at(t)[0] for walls in self.walls)).max(initial=0.0))
        return self._wall_speed

    def ghosts(self) -> list[Floats]:
        return [component.closed.rows for component in self.components]

    def vorticity(self, out: Field, axis: int = 2) -> None:
        """Its component along one axis."""
        calculus.curl(out, self.region, self.velocity, self.ghosts(), axis)


class PrescribedFlow(Flow):
    def __init__(self, case: Case, bodies: list[Body], region: Region) -> None:
        super().__init__(case, bodies, region)
        self._formulas = [OnNodes(formula, self.grid) for formula in case.fluid.velocity or ()]

    def start(self, given: Mapping[str, Floats]) -> None:
        self._set(0.0)

    def restore(self, state: State) -> None:
        self._set(state.time)

    def advance(self, moment: Moment, drift: Drift, layout: Layout, t: float) -> None:
        self.lay(layout)
        self.share(t)

    def share(self, t: float) -> None:
        if not self.has_steady_walls:
            self._set(t)

    def _set(self, t: float) -> None:
        for formula, component in zip(self._formulas, self.components):
            component.value.flat[:] = 0
            formula.add_to(component.value, self.region.inside, t)
        self.grid.share(*self.velocity)

    def ghosts(self) -> list[Floats]:
        return [calculus.free_fit(self.region, u) for u in self.velocity]
