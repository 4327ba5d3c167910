"""The fields at one instant, on the walls of that instant. What follows from them is found once, when first needed."""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from pariim.arrays import Bools, Floats, Ints, dot
from pariim.compiled import exact
from pariim.grid.grid import Field, Vector, flats
from pariim.operators import calculus, nodewise
from pariim.operators.closure import Closed
from pariim.operators.sampler import sample_each
from pariim.physics.box_velocity import relative_to_grid
from pariim.physics.values import Values
from pariim.physics.walls import LaidConditions, Walls

_TANGENTIAL = 1e-6  # flow along a wall counts as entering, whatever round-off makes of its normal part


class Scalar:
    """A component of the velocity, or the temperature. At a stage its wall `data` lag behind the `exact` ones."""

    def __init__(self, name: str, field: Field, walls: LaidConditions, t: float) -> None:
        self.name, self.field, self.walls, self.region, self.closure = name, field, walls, walls.region, walls.closure
        self.exact = self.data = walls.at(t)

    @cached_property
    def _fits(self) -> Closed:
        return calculus.diffused_fits(self.region, (self.field,), self.closure, (self.data,))

    @cached_property
    def closed(self) -> Closed:
        """Without an axis for the field."""
        return Closed._make(part[0] for part in self._fits)

    def transport(
        self, out: Field, velocity: Vector, diffusivity: float | Floats, entering: Bools, level: Floats
    ) -> None:
        """κ Δf − u·∇f"""
        calculus.transport((out,), self.region, (self.field,), velocity, diffusivity, self._fits, entering, level[None])


class Flow:
    """Its fields are work arrays, so it serves until the next one is made. Maxima are those of this rank."""

    values: Values  # that it was made of
    local_velocity: Vector  # the relative one, less what `ThinLines` carry

    def __init__(
        self, t: float, walls: Walls, velocity: Vector, relative: Vector, temperature: Field | None, is_given: bool
    ) -> None:
        """The velocity `relative` to the grid is what carries things. One that `is_given` is not solved for."""
        self.t, self.walls, self.region, self.grid = t, walls, walls.region, walls.region.grid
        self.velocity, self.relative_velocity, self.is_given = velocity, relative, is_given
        self.components = [Scalar(*each, t) for each in zip("uvw", velocity, walls.velocity)]
        self.wall_velocity = tuple([component.exact[0] for component in self.components])
        self.temperature = (
            Scalar("temperature", temperature, walls.thermal, t) if temperature and walls.thermal else None
        )
        self.unknowns = [*(() if is_given else self.components), *filter(None, [self.temperature])]

    def with_wall_data(self, data: Sequence[Floats]) -> "Flow":
        """Itself, with these in the place of each component's own."""
        for component, each in zip(self.components, data):
            component.exact = component.data = each
        self.wall_velocity = tuple([each[0] for each in data])
        return self

    @cached_property
    def closed(self) -> Closed:
        data = [component.data for component in self.components]
        return calculus.diffused_fits(self.region, self.velocity, self.walls.closure, data)

    @cached_property
    def ghosts(self) -> Floats:
        """(component, row, crossing)"""
        return calculus.free_fits(self.region, self.velocity) if self.is_given else self.closed.rows

    @property
    def closed_rows(self) -> list[Floats]:
        """Of each of the `unknowns`."""
        return [*(() if self.is_given else self.ghosts), *([self.temperature.closed.rows] if self.temperature else ())]

    @cached_property
    def at_sides(self) -> Floats:
        """Two ghosts and the value on the sides of the box, from the nodes alone."""
        return sample_each(self.region.at_sides, flats(self.velocity))

    def transport(self, out: Vector, carrying: Vector, viscosity: float, entering: Bools) -> None:
        """ν Δu − c·∇u"""
        level = self.walls.lets_back_in
        calculus.transport(out, self.region, self.velocity, carrying, viscosity, self.closed, entering, level)

    @cached_property
    def entering(self) -> Bools:
        """The crossings at which the flow enters the fluid's region, or runs along its wall."""
        return self._entering(self.walls.velocity, self.wall_velocity)

    @cached_property
    def entering_heat(self) -> Bools:
        """The same for the heat's region."""
        walls = self.walls.thermal_velocity
        return self.entering if walls is self.walls.velocity else self._entering(walls, self._thermal_wall_velocity)

    @cached_property
    def into_heat_region(self) -> Floats:
        """The normal velocity of its walls, relative to the grid."""
        region = self.walls.regions[-1]
        return dot(region.crossings.normal, relative_to_grid(region, self._thermal_wall_velocity, self.t))

    @cached_property
    def _thermal_wall_velocity(self) -> Sequence[Floats]:
        walls = self.walls.thermal_velocity
        return self.wall_velocity if walls is self.walls.velocity else [each.at(self.t)[0] for each in walls]

    def enter_as(self, other: "Flow") -> None:
        """Take over where fluid entered when the rates of another flow on the same walls were found."""
        vars(self).update({name: found for name, found in vars(other).items() if name.startswith("entering")})

    def _entering(self, walls: Sequence[LaidConditions], velocity: Sequence[Floats]) -> Bools:
        region, nodes = walls[0].region, flats(self.relative_velocity)
        given, data = tuple([each.given for each in walls]), tuple(relative_to_grid(region, velocity, self.t))
        return _entering(nodes, region.owners, given, data, region.crossings.normal)

    @cached_property
    def speed(self) -> float:
        return nodewise.longest(flats(self.velocity), self.region.inside)

    @cached_property
    def wall_speed(self) -> float:
        return largest_length(self.wall_velocity)

    def wall_velocity_at(self, t: float) -> list[Floats]:
        """At another time, but on the crossings as they now lie."""
        return [walls.at(t)[0] for walls in self.walls.velocity]

    def wall_acceleration(self, t: float) -> list[Floats]:
        return [walls.rate(t)[0] for walls in self.walls.velocity]

    def vorticity(self, out: Field, axis: int = 2) -> None:
        """Its component along one axis."""
        calculus.curl(out, self.region, self.velocity, axis, self.ghosts)


def largest_length(vectors: Sequence[Floats]) -> float:
    return float(reduce(np.hypot, vectors).max(initial=0.0))


@exact
def _entering(
    velocity: tuple[Floats, ...], owners: Ints, given: tuple[Bools, ...], data: tuple[Floats, ...], normal: Floats
) -> Bools:
    inward = np.zeros(len(owners))
    for axis in range(len(velocity)):
        u, is_given, at_wall = velocity[axis], given[axis], data[axis]
        for i in range(len(owners)):
            component = at_wall[i] if is_given[i] else u[np.uint64(owners[i])]
            inward[i] += component * normal[axis, i] + _TANGENTIAL * abs(component)
    return inward >= 0
