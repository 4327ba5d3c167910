"""Watches the solution's size from step to step, and chooses the step from it."""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case
from pariim.case.values import described
from pariim.dynamics.free_bodies import FreeBodies
from pariim.errors import SolverError
from pariim.geometry.distances.clearance import Clearance
from pariim.operators import bulk
from pariim.operators.region import Region
from pariim.physics.flow import Flow, wind_at_walls
from pariim.physics.heat import Heat
from pariim.physics.unknown import Unknown
from pariim.stepping.chebyshev import CFL_LIMIT
from pariim.stepping.step_size import Limits
from pariim.stepping.watch import Watch, worst_point

_FEWEST_STEPS = 100  # for data within the fluid that vary in time: at rest, nothing else would tell their pace
_SUDDEN = 1.05  # times the speed of a step before
_HOPELESS = 4  # times the stable step


class Pace:
    """Every figure here is the same on all ranks."""

    def __init__(
        self, case: Case, flow: Flow, heat: Heat | None, bodies: FreeBodies | None, clearance: Clearance
    ) -> None:
        self._bodies = bodies
        self.case, self._flow, self._heat, self._clearance = case, flow, heat, clearance
        self._team, self._finest = flow.grid.team, flow.grid.axes.finest
        self._limits = Limits.of(case.scheme, flow.grid.ndim)
        viscosity = 0.0 if case.fluid.velocity else case.fluid.viscosity
        self._diffusivity = max(viscosity, heat.largest_diffusivity if heat else 0.0)
        self._longest = case.time.end / (_FEWEST_STEPS if _has_unsteady_sources(case) else 1)
        self._walls_vary = not all(walls.is_steady for walls in flow.walls)
        varies = self._walls_vary or (heat is not None and not heat.unknown.walls.is_steady)
        # A longer one might step over a pulse at a wall.
        self._longest_long_step = case.time.end / (_FEWEST_STEPS if varies else 1)
        self.without_diffusion = self._force = 0.0
        self._buoyancy = float(np.linalg.norm(case.heat.buoyancy)) if case.heat else 0.0
        self._speed_watch, self._heat_watch = Watch("speed"), Watch("temperature")
        self.temperatures = np.zeros(2)  # the largest of T and of −T
        self.nominal = self.stable_step = self.speed = self.top_speed = 0.0  # the last counts the walls too
        self._step_is_to_blame = False
        self._at_walls: Floats | None = None

    def nominal_step(self, t: float) -> float:
        """The step that the solution at time t calls for, once it is known not to have blown up."""
        flow = self._flow
        self._team.agree()
        driving = flow.largest_force + flow.pressure_push(t), self._heat.largest_source if self._heat else 0.0
        self.speed, wall_speed, self._force, source = self._team.max([flow.speed(), flow.wall_speed(t), *driving])
        # As the last stage met them: they may have just been switched on.
        self._allow(self.nominal, wall_speed, self._force, 0.0, source)
        if not self.case.fluid.velocity:
            self._speed_watch.check(self.speed, flow.velocity, flow.region, t, self._step_is_to_blame)
        if self._heat:
            self._check_heat(self._heat, t)
        earlier, self.top_speed = self.top_speed, max(self.speed, wall_speed)
        rates = np.maximum(self._fluid_rates(t), at_walls := self._wall_rates(t, wall_speed))
        self.stable_step = _inverse(rates[1])
        self.nominal = self.case.time.step or self._looking_ahead(rates, t)
        # Once a blow-up is under way, any fixed step is too long.
        is_calm = not earlier or self.top_speed < _SUDDEN * earlier
        self._step_is_to_blame |= self.nominal * (rates if is_calm else at_walls)[1] > 1 + 1e-9
        return self.nominal

    def _fluid_rates(self, t: float) -> Floats:
        """The largest |u|/h of any cell, and the largest of the cells' own limits on one over the step."""
        grid, limits, velocity = self._flow.grid, self._limits, tuple(u.flat for u in self._flow.wind(t))
        if grid.metric is None:
            own = bulk.longest(velocity, self._flow.region.inside) if grid.frame.moves else None
            return self._uniform_rates(self.speed if own is None else float(self._team.max(own)))
        region = (self._heat or self._flow).region
        advection, total = bulk.fastest_rates(
            velocity, region.inside, grid.metric, limits.in_the_bulk(self._diffusivity)
        )
        _, at_walls = self._rates_at_crossings(region, [u[region.owners] for u in velocity])
        return self._team.max([advection, np.max(at_walls, initial=total, where=region.counted)])

    def _wall_rates(self, t: float, speed: float | None = None) -> Floats:
        """The same for the walls' velocities, whose largest `speed` may be known."""
        flow = self._flow
        if flow.grid.is_uniform and not flow.grid.frame.moves:
            return self._uniform_rates(float(self._team.max(flow.wall_speed(t))) if speed is None else speed)
        if self._at_walls is None or not flow.has_steady_walls:
            rates = self._rates_at_crossings(flow.region, wind_at_walls(flow.walls, t))
            self._at_walls = self._team.max(rates.max(1, initial=0.0))
        return self._at_walls

    def _rates_at_crossings(self, region: Region, velocity: list[Floats]) -> Floats:
        """(|u|/h or one over the step, crossing), for a velocity that is given there."""
        per_width = 1 / region.crossings.widths
        speeds = [u * each for u, each in zip(velocity, per_width)]
        advection, diffusion = np.sqrt(dot(speeds, speeds)), self._diffusivity * dot(per_width, per_width) / len(speeds)
        return np.array([advection, self._limits.rate(advection, diffusion)])

    def _uniform_rates(self, speed: float) -> Floats:
        return np.array(
            [speed / self._finest, self._limits.rate(speed / self._finest, self._diffusivity / self._finest**2)]
        )

    def foreseen_speed(self, t: float) -> float:
        """The highest that the flow has now, or that a wall is given later on."""
        times = t + (self.case.time.end - t) * np.linspace(0, 1, 40) ** np.sqrt(2)
        speed = float(self._team.max(max(self.top_speed, *map(self._flow.wall_speed, times))))
        self._team.agree()
        return speed

    def _check_heat(self, heat: Heat, t: float) -> None:
        self.temperatures = self._team.max(bulk.extremes(heat.temperature.flat, heat.region.inside))
        self._heat_watch.check(self.temperatures.max(), (heat.temperature,), heat.region, t, self._step_is_to_blame)

    def _looking_ahead(self, rates: Floats, t: float) -> float:
        step = self._step_for(rates)
        if self._walls_vary:
            times = np.minimum(t + step * np.array([0.4, 1]), max(t, self.case.time.end))
            step = self._step_for(np.max([rates, *map(self._wall_rates, times)], 0))
        return self._clearance.longest_step(t, step)

    def _step_for(self, rates: Floats) -> float:
        """Also sets the step that advection and the data alone would allow a long one."""
        steps = [self._longest, (self.case.time.cfl or np.inf) * _inverse(rates[0])]
        if self._bodies:
            steps.append(self._bodies.longest_step)
        if lift := self._buoyancy * self.temperatures.sum():  # the period of the fastest gravity wave on the grid
            steps.append(np.sqrt(self._finest / lift))
        self.without_diffusion = float(min(*steps, self._longest_long_step, CFL_LIMIT * _inverse(rates[0])))
        return float(min(*steps, _inverse(rates[1])))

    @property
    def speed_scale(self) -> float:
        """The top speed, or what the forces would give in a step: a fluid at rest under them moves by round-off."""
        return max(self.top_speed, (self._force + self._buoyancy * self.temperatures.sum()) * self.nominal)

    def scale_of(self, unknown: Unknown) -> float:
        if not self._heat or unknown is not self._heat.unknown:
            return self.speed_scale
        return float(max(self.temperatures.sum(), 1e-6 * np.abs(self.temperatures).max()))

    def forget_scales(self) -> None:
        """After a jump that no data in time account for."""
        self._speed_watch.scale = self._heat_watch.scale = 1e100

    def allowed_step(self, t: float) -> float:
        """The nominal step, or less while the flow picks up speed from rest."""
        if self.nominal > _HOPELESS * self.stable_step and self._step_is_to_blame:
            place = described(worst_point(self._flow.velocity, self._flow.region))
            raise SolverError(
                f"The solution diverges at t = {t:.6g}: time.step = {self.nominal:.6g} is far above the stable step, "
                f"now {self.stable_step:.3g}, with the speed at {self.speed:.3g} near {place}. "
                "Shorten the step, or remove it to have it chosen."
            )
        self.allow_for_data(t, self.nominal)
        acceleration = 0.0 if self.case.time.step else float(self._team.max(self._flow.change_rate()))
        return min(self.nominal, 0.5 * np.sqrt(self._finest / acceleration)) if acceleration else self.nominal

    def allow_for_data(self, t: float, dt: float) -> None:
        """Tell the watches what a step may add."""
        flow, heat = self._flow, self._heat
        end = max(t, min(t + dt, self.case.time.end))
        sizes = [max(flow.wall_speed(t), flow.wall_speed(end)), flow.largest_force, 0.0, 0.0]
        if heat:
            closure, data = heat.unknown.walls.closure, np.abs([heat.unknown.walls.at(time) for time in (t, end)])
            at_walls = data[:, 0] + data[:, 1] * max(self.case.domain.lengths) / (closure.near + closure.far)
            sizes[2:] = at_walls.max(initial=0.0), heat.largest_source
        self._allow(dt, *self._team.max(sizes))

    def _allow(self, dt: float, wall_speed: float, force: float, wall_heat: float, source: float) -> None:
        self._heat_watch.allow(wall_heat, source * dt)
        self._speed_watch.allow(wall_speed, (force + self._buoyancy * self._heat_watch.scale) * dt)


def _inverse(rate: float) -> float:
    return 1 / rate if rate else np.inf


def _has_unsteady_sources(case: Case) -> bool:
    sources = [
        *(case.fluid.force or ()),
        *(case.fluid.velocity or ()),
        *(side.pressure for side in case.boundary.sides),
    ]
    sources += [each.load for body in case.bodies for each in body.free.mountings.values()]
    sources += [made.source for made in (case.heat, *(body.solid for body in case.bodies)) if made]
    return any("t" in source.variables for source in sources)
