"""The longest steps that a flow keeps stable. Every figure here is the same on all ranks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.geometry.distances.clearance import Clearance
from pariim.grid.grid import flats
from pariim.operators import bulk, nodewise
from pariim.operators.region import Region
from pariim.physics.box_velocity import relative_to_grid
from pariim.physics.equations import Equations
from pariim.physics.flow import Flow, largest_length
from pariim.stepping.chebyshev import CFL_LIMIT
from pariim.stepping.rosenbrock import EXPLICIT_CFL, IMPLICIT_CFL, LEAVING_CFL, MOST_GAIN
from pariim.stepping.step_size import Limits, may_go_implicit, may_go_wide


class StepLimits(NamedTuple):
    speed: float  # the fluid's highest
    wall_speed: float
    temperatures: Floats  # the largest of T and of −T
    stable: float  # by advection and diffusion
    by_flow: float  # and by buoyancy
    stable_at_walls: float  # by the walls' own velocity
    nominal: float  # what is asked for, or else all limits together
    advective: float  # all limits but diffusion's, on a long step
    relaxation: float  # in which the drift is removed: the nominal step, but for what Windkessels ask of it
    wide: float  # all limits together on a step of the wide integrator; the nominal step if that may not be taken
    implicit: float  # the same for an implicit step; zero if there may be none

    @property
    def top_speed(self) -> float:
        return max(self.speed, self.wall_speed)

    def scale_of(self, name: str, speed: float, warming: float = 0.0) -> float:
        """Of a field's variation, given that of the velocity and what sources add. It stays clear of round-off."""
        spread = max(self.temperatures.sum() + warming, 1e-8 * np.abs(self.temperatures).max())
        return float(spread) if name == "temperature" else speed


class Stability:
    def __init__(self, equations: Equations, walls_cross: bool, clearance: Clearance) -> None:
        case, grid = equations.case, equations.grid
        self._circuit, self._thin_lines = equations.circuit, equations.thin_lines
        self._case, self._grid, self._team, self._clearance = case, grid, grid.team, clearance
        self._goes_wide, self._goes_implicit = may_go_wide(case, walls_cross), may_go_implicit(case, walls_cross)
        self._limits = [Limits.of(case.scheme, grid.ndim, wide) for wide in (False, self._goes_wide)]
        viscosity = 0.0 if case.fluid.velocity else case.fluid.viscosity
        conductors = filter(None, (case.heat, *(body.solid for body in case.bodies)))
        self._diffusivity = max([viscosity, *(each.diffusivity for each in conductors)])
        self._in_the_bulk = np.array([each.in_the_bulk(self._diffusivity) for each in self._limits])
        self._weights = np.array(
            [(1 / each.cfl, self._diffusivity / each.fourier, each.lesser) for each in self._limits]
        )
        self._buoyancy = float(np.linalg.norm(case.heat.buoyancy)) if case.heat else 0.0
        self._at_steady_walls: Floats | None = None

    def limits(self, flow: Flow, longest: float) -> StepLimits:
        """Of steps that are no longer than some `longest` in any case."""
        time, heat = self._case.time, flow.temperature
        self._team.agree()
        extremes = nodewise.extremes(heat.field.flat, heat.region.inside) if heat else (0.0, 0.0)
        own = flow.speed, flow.wall_speed, self._beyond_the_implicit(flow), *extremes
        speed, wall_speed, unhelped, *temperatures = self._team.max(own).tolist()
        at_walls = self._wall_rates(flow, flow.t, wall_speed)
        rates = np.maximum(self._fluid_rates(flow), at_walls)
        stable, lift = _inverse(rates[1]), self._buoyancy * sum(temperatures)
        wave = np.sqrt(self._grid.axes.finest * _inverse(lift))  # the period of the fastest gravity wave on the grid
        longest = min(longest, wave, time.end)
        nominal, advective, wide = self._steps(rates, longest)
        if not time.step and nominal > 0:  # else it has blown up
            if not all(walls.is_steady for walls in flow.walls.velocity):
                times = np.minimum(flow.t + wide * np.array([0.4, 1]), max(flow.t, time.end))
                rates = np.max([rates, *(self._wall_rates(flow, t) for t in times)], 0)
                nominal, advective, wide = self._steps(rates, longest)
            nominal = self._clearance.longest_step(flow.t, nominal)
        # A drift that went as fast as a Windkessel's steps would grow where a wall meets an outflow aslant.
        relaxation, stable = time.step or nominal, min(stable, self._circuit.stable)
        nominal, advective = min(nominal, *self._circuit), min(advective, self._circuit.accurate)
        wide = wide if self._goes_wide else nominal
        implicit = min(longest, MOST_GAIN * wide, _inverse(max(rates[0] / IMPLICIT_CFL, unhelped)))
        longer = wide, implicit if self._goes_implicit else 0.0
        steps = stable, min(stable, wave), _inverse(at_walls[1]), time.step or nominal, advective, relaxation, *longer
        return StepLimits(speed, wall_speed, np.array(temperatures), *steps)

    def speed_scale(self, limits: StepLimits, force: float) -> float:
        """The top speed, or what the forces would give in a step: a fluid at rest under them moves by round-off."""
        return max(limits.top_speed, (force + self._buoyancy * limits.temperatures.sum()) * limits.nominal)

    def _beyond_the_implicit(self, flow: Flow) -> float:
        """One over the implicit step that is allowed by the advection which its L does little for, on this rank."""
        if not self._goes_implicit:
            return 0.0
        crossings, velocity = flow.region.crossings, flats(flow.local_velocity)
        at_sides = flow.region.owners, crossings.direction, crossings.widths, crossings.on_side & flow.region.counted
        across_lines = self._thin_lines.fastest_rate(flow.relative_velocity)
        return max(_fastest_leaving(velocity, *at_sides) / LEAVING_CFL, across_lines / EXPLICIT_CFL)

    def _steps(self, rates: Floats, longest: float) -> list[float]:
        """The usual one, the long one and the wide one."""
        crossing, usual, wide = rates.tolist()
        longest = min(longest, (self._case.time.cfl or np.inf) * _inverse(crossing))
        return [float(min(_inverse(rate), longest)) for rate in (usual, crossing / CFL_LIMIT, wide)]

    def _fluid_rates(self, flow: Flow) -> Floats:
        """The largest of any cell: |u|/h, and one over the usual step and the wide one that it allows."""
        grid, velocity = self._grid, tuple(u.flat for u in flow.local_velocity)
        region, unit = flow.walls.regions[-1], 1 / grid.axes.finest
        rates = bulk.fastest_rates(velocity, grid.runs, region.inside, grid.metric, unit, self._in_the_bulk)
        at_walls = self._rates_at_crossings(region, [u[region.owners] for u in velocity], region.counted)
        rates[1:] = np.maximum(rates[1:], at_walls[1:])
        rates = self._team.max(rates)
        if grid.is_uniform:
            rates[1] = self._uniform_rates(rates[0] / unit)[1]
        return rates

    def _wall_rates(self, flow: Flow, t: float, speed: float | None = None) -> Floats:
        """The same for the walls' velocities at time t. Their highest `speed` is known at the flow's own time."""
        if flow.walls.are_steady and self._at_steady_walls is not None:
            return self._at_steady_walls
        velocity = flow.wall_velocity_at(t) if speed is None else flow.wall_velocity
        if self._grid.is_uniform and not self._grid.frame.moves:
            return self._uniform_rates(float(self._team.max(largest_length(velocity))) if speed is None else speed)
        relative = relative_to_grid(flow.region, velocity, t)
        self._at_steady_walls = self._team.max(self._rates_at_crossings(flow.region, relative, True))
        return self._at_steady_walls

    def _rates_at_crossings(self, region: Region, velocity: Sequence[Floats], counts: Bools | bool) -> Floats:
        """The same for a velocity that is given there. On far sides the cells' own limits hold."""
        counts = counts & ~(region.crossings.on_side & bool(self._case.boundary.far))
        return _fastest_at_walls(np.array(velocity), region.crossings.widths, counts, self._weights)

    def _uniform_rates(self, speed: float) -> Floats:
        width = self._grid.axes.finest
        return np.array([speed / width, *(_together(each, speed / width, width**-2) for each in self._weights)])


@exact
def _together(weights: Floats, advection: float, diffusion: float) -> float:
    a, b = weights[0] * advection, weights[1] * diffusion
    return a + b - (1 - weights[2]) * min(a, b)


@exact
def _fastest_at_walls(velocity: Floats, widths: Floats, counts: Bools, weights: Floats) -> Floats:
    rates = np.zeros(3)
    for i in np.flatnonzero(counts):
        square = diffusion = 0.0
        for axis in range(len(velocity)):
            square += (velocity[axis, i] / widths[axis, i]) ** 2
            diffusion += 1 / (len(velocity) * widths[axis, i] ** 2)
        rates[0] = max(rates[0], np.sqrt(square))
        for k in range(2):
            rates[1 + k] = max(rates[1 + k], _together(weights[k], np.sqrt(square), diffusion))
    return rates


@exact
def _fastest_leaving(velocity: bulk.Components, owners: Ints, direction: Ints, widths: Floats, counts: Bools) -> float:
    fastest = 0.0
    for i in np.flatnonzero(counts):
        axis, is_upper = divmod(np.int64(direction[i]), 2)
        fastest = max(fastest, (2 * is_upper - 1) * velocity[axis][owners[i]] / widths[axis, i])
    return fastest


def _inverse(rate: float) -> float:
    return 1 / rate if rate else np.inf
