"""The longest steps that a flow keeps stable. Every figure here is the same on all ranks."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case
from pariim.geometry.distances.clearance import Clearance
from pariim.grid.grid import Grid
from pariim.operators import bulk
from pariim.operators.region import Region
from pariim.physics.box_velocity import relative_to_grid
from pariim.physics.flow import Flow, largest_length
from pariim.physics.windkessel import Circuit
from pariim.stepping.chebyshev import CFL_LIMIT
from pariim.stepping.step_size import Limits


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

    @property
    def top_speed(self) -> float:
        return max(self.speed, self.wall_speed)

    def scale_of(self, name: str, speed: float, warming: float = 0.0) -> float:
        """Of a field's variation, given that of the velocity and what sources add. It stays clear of round-off."""
        spread = max(self.temperatures.sum() + warming, 1e-8 * np.abs(self.temperatures).max())
        return float(spread) if name == "temperature" else speed


class Stability:
    def __init__(self, case: Case, grid: Grid, clearance: Clearance, circuit: Circuit) -> None:
        self._circuit = circuit
        self._case, self._grid, self._team, self._clearance = case, grid, grid.team, clearance
        self._limits, viscosity = (
            Limits.of(case.scheme, grid.ndim),
            0.0 if case.fluid.velocity else case.fluid.viscosity,
        )
        conductors = filter(None, (case.heat, *(body.solid for body in case.bodies)))
        self._diffusivity = max([viscosity, *(each.diffusivity for each in conductors)])
        self._buoyancy = float(np.linalg.norm(case.heat.buoyancy)) if case.heat else 0.0
        self._at_steady_walls: Floats | None = None

    def limits(self, flow: Flow, longest: float) -> StepLimits:
        """Of steps that are no longer than some `longest` in any case."""
        time, heat = self._case.time, flow.temperature
        self._team.agree()
        extremes = bulk.extremes(heat.field.flat, heat.region.inside) if heat else (0.0, 0.0)
        speed, wall_speed, *temperatures = self._team.max([flow.speed, flow.wall_speed, *extremes])
        at_walls = self._wall_rates(flow, flow.t, wall_speed)
        rates = np.maximum(self._fluid_rates(flow, speed), at_walls)
        stable, lift = _inverse(rates[1]), self._buoyancy * sum(temperatures)
        wave = np.sqrt(self._grid.axes.finest * _inverse(lift))  # the period of the fastest gravity wave on the grid
        longest = min(longest, wave, time.end)
        nominal, advective = self._steps(rates, longest)
        if not time.step and nominal > 0:  # else it has blown up
            if not all(walls.is_steady for walls in flow.walls.velocity):
                times = np.minimum(flow.t + nominal * np.array([0.4, 1]), max(flow.t, time.end))
                rates = np.max([rates, *(self._wall_rates(flow, t) for t in times)], 0)
                nominal, advective = self._steps(rates, longest)
            nominal = self._clearance.longest_step(flow.t, nominal)
        # A drift that went as fast as a Windkessel's steps would grow where a wall meets an outflow aslant.
        relaxation, stable = time.step or nominal, min(stable, self._circuit.stable)
        nominal, advective = min(nominal, *self._circuit), min(advective, self._circuit.accurate)
        steps = stable, min(stable, wave), _inverse(at_walls[1]), time.step or nominal, advective, relaxation
        return StepLimits(speed, wall_speed, np.array(temperatures), *steps)

    def speed_scale(self, limits: StepLimits, force: float) -> float:
        """The top speed, or what the forces would give in a step: a fluid at rest under them moves by round-off."""
        return max(limits.top_speed, (force + self._buoyancy * limits.temperatures.sum()) * limits.nominal)

    def _steps(self, rates: Floats, longest: float) -> tuple[float, float]:
        """The usual one and the long one."""
        longest = min(longest, (self._case.time.cfl or np.inf) * _inverse(rates[0]))
        return float(min(_inverse(rates[1]), longest)), float(min(CFL_LIMIT * _inverse(rates[0]), longest))

    def _fluid_rates(self, flow: Flow, speed: float) -> Floats:
        """The largest |u|/h of any cell, and the largest of the cells' own limits on one over the step."""
        grid, velocity = self._grid, tuple(u.flat for u in flow.local_velocity)
        if grid.metric is None:
            relative = self._team.max(bulk.longest(velocity, flow.region.inside)) if grid.frame.moves else speed
            return self._uniform_rates(float(relative))
        region, weights = flow.walls.regions[-1], self._limits.in_the_bulk(self._diffusivity)
        advection, total = bulk.fastest_rates(velocity, region.inside, grid.metric, weights)
        _, at_walls = self._rates_at_crossings(region, [u[region.owners] for u in velocity])
        return self._team.max([advection, np.max(at_walls, initial=total, where=region.counted)])

    def _wall_rates(self, flow: Flow, t: float, speed: float | None = None) -> Floats:
        """The same for the walls' velocities at time t. Their highest `speed` is known at the flow's own time."""
        if flow.walls.are_steady and self._at_steady_walls is not None:
            return self._at_steady_walls
        velocity = flow.wall_velocity_at(t) if speed is None else flow.wall_velocity
        if self._grid.is_uniform and not self._grid.frame.moves:
            return self._uniform_rates(float(self._team.max(largest_length(velocity))) if speed is None else speed)
        rates = self._rates_at_crossings(flow.region, relative_to_grid(flow.region, velocity, t))
        self._at_steady_walls = self._team.max(rates.max(1, initial=0.0))
        return self._at_steady_walls

    def _rates_at_crossings(self, region: Region, velocity: list[Floats]) -> Floats:
        """(|u|/h or one over the step, crossing), for a velocity that is given there."""
        per_width = 1 / region.crossings.widths
        speeds = [u * each for u, each in zip(velocity, per_width)]
        advection, diffusion = np.sqrt(dot(speeds, speeds)), self._diffusivity * dot(per_width, per_width) / len(speeds)
        counts = ~region.crossings.on_side if self._case.boundary.far else 1.0  # there the cells' own limits hold
        return np.array([advection, self._limits.rate(advection, diffusion)]) * counts

    def _uniform_rates(self, speed: float) -> Floats:
        width = self._grid.axes.finest
        return np.array([speed / width, self._limits.rate(speed / width, self._diffusivity / width**2)])


def _inverse(rate: float) -> float:
    return 1 / rate if rate else np.inf
