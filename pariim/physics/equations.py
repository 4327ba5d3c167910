"""The right-hand side of all the equations together. Start reading at `Equations.rhs`."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.grid.grid import Vector
from pariim.operators.thin_lines import ThinLines
from pariim.physics.box_velocity import BoxVelocity
from pariim.physics.bulk_velocity import BulkVelocity
from pariim.physics.drift import Drift, Past
from pariim.physics.flow import Flow
from pariim.physics.forcing import Forcing
from pariim.physics.heat import Heat, HeatRate, nodes_of
from pariim.physics.mass import Mass
from pariim.physics.projection import FIRST, FixedWallProjection, Projection, Stage, is_projected
from pariim.physics.rough_transport import RoughTransport
from pariim.physics.sources import OnNodes, VectorOnNodes
from pariim.physics.values import Values
from pariim.physics.walls import Walls
from pariim.physics.windkessel import Circuit

_RESTORING = 2  # steps: a source of mass takes one to show, and one that followed faster would ring


class Held(NamedTuple):
    """What is found at a step's start, and held through its stages."""

    drift: Drift
    bodies: Any
    miss: Floats  # of the bulk velocity
    # (coordinate, body), on top of the traction's where walls pass the nodes. They take solves, and so are found only
    # if they are asked for, while the step's first evaluation serves.
    residual_loads: Callable[[], Floats | float] = float


class Evaluation(NamedTuple):
    """What the equations make of one flow. It is in work arrays, and so serves until the next."""

    flow: Flow
    held: Held
    rates: Values
    force: float  # the largest on this rank
    heat: HeatRate | None


class BodyLaws(Protocol):
    def hold(self, flow: Flow, tau: float) -> Any: ...

    def accelerate(self, flow: Flow, rates: Values, held: Held) -> None:
        """Set the free coordinates' rates, and add the pressure that goes with them to the flow's."""


class Equations:
    """Without a `projection`, a formula gives the velocity."""

    bodies: BodyLaws | None = None
    residual_loads: Callable[[Flow, Vector], Floats] | None = None

    def __init__(
        self, case: Case, bodies: list[Body], walls: Walls, projection: Projection | None, coordinates: int
    ) -> None:
        self.case, self.projection, self._coordinates = case, projection, coordinates
        grid, series = walls.region.grid, walls.region.series
        self.grid = grid
        self.forcing, self.heat = Forcing(case, series), Heat(case, bodies, series) if case.heat else None
        self.lags = case.scheme.variant == "robust"
        laid = dict(zip("uvw", walls.velocity if projection else ()))
        laid |= {"temperature": walls.thermal} if walls.thermal else {}
        self._wall_counts = {n: len(w.region.series.fixed) * (self.lags and not w.is_steady) for n, w in laid.items()}
        self.mass, self._pools = (
            projection.mass if projection else Mass(walls.region),
            projection.solver.system(walls.region).pools.count if projection else 1,
        )
        self._windkessels = projection.sides.windkessels if projection else None
        self.first_pressures = self._windkessels.start if self._windkessels else {}  # in them, by their keys
        self._rates, self.circuit, self.bulk = self.values(), Circuit(), None
        if projection and self._windkessels and not case.time.seeks_steady_state:
            # A valve may open, and the fluid is most mobile with no moving body in its way.
            self.circuit = projection.circuit(
                series.still if walls.region.touches else walls.region, self._rates.velocity
            )
        if projection and case.fluid.bulk_velocity:
            self.bulk = BulkVelocity(case, bodies, walls.region, projection)
        given = () if projection else case.fluid.velocity or case.initial.velocity
        self._given, self._given_is_current = VectorOnNodes(given, series, False), False
        self._given_fields = grid.vector() if self._given else ()
        self._stirred = [
            wall
            for wall, body in enumerate(bodies, 2 * grid.ndim)
            if body.spec.solid and (grid.frame.moves or body.deformation or not body.motion.is_still)
        ]
        self._box_velocity, self.thin_lines = BoxVelocity(grid), ThinLines(case, grid)
        self.rough_transport = RoughTransport()
        self._relative = grid.vector() if grid.frame.moves or self._stirred else None

    def rhs(self, flow: Flow, held: Held, stage: Stage = FIRST, projection: Projection | None = None) -> Evaluation:
        """∂u/∂t = F − ∇p − ∇χ/τ,   F = ν Δu − (u − w)·∇u − Ω × u + f + b (T − T₀)
        M a   = the loads on the free bodies
        ∂T/∂t = κ ΔT − (u − w)·∇T + s

        w and Ω are the velocity and the spin of a box that follows a body. u is the lab's, on the box's axes.
        """
        rates, force = self._rates, 0.0
        if projection := projection or self.projection:
            flow.transport(rates.velocity, flow.local_velocity, self.case.fluid.viscosity, flow.entering)
            self.thin_lines.advect(rates.velocity, flow.velocity, flow.relative_velocity)
            self.forcing.found_gradient[:] = 0
            force = self.forcing.add(rates.velocity, flow) + projection.sides.push(flow.t)
            projection.project(flow, rates.velocity, held.drift, stage)
            if self.bulk:
                self.forcing.found_gradient = self.bulk.drive(
                    flow, rates.velocity, held.miss / held.drift.tau, projection
                )
                force += np.abs(self.forcing.found_gradient).sum()
            if self._windkessels:
                rates.compliances[:] = self._windkessels.rates(flow)
            rates.restored[:] = held.drift.mass.following / (_RESTORING * held.drift.tau)
        if self.residual_loads and stage == FIRST:
            held = held._replace(residual_loads=cache(partial(self.residual_loads, flow, rates.velocity)))
        if self.bodies:
            self.bodies.accelerate(flow, rates, held)
        heat = self.heat.rate(rates, flow, self.thin_lines) if self.heat else None
        for unknown in flow.unknowns:
            if rates.wall_data[unknown.name].size:
                rates.wall_data[unknown.name][:] = unknown.walls.fixed.rate(flow.t)
        return Evaluation(flow, held, rates, force, heat)

    def hold(self, flow: Flow, tau: float, past: Past | None = None) -> Held:
        """For a step of about this length, or for a longer one like the `past` one."""
        if not self.projection:
            drift = Drift(tau, np.zeros(0), np.zeros(0), 0, 0, self.mass.flows(flow))
        else:
            drift = self.projection.drift(flow, tau)
            drift = past.steered(drift) if past else drift
        return Held(
            drift, self.bodies and self.bodies.hold(flow, tau), self.bulk.miss(flow) if self.bulk else np.zeros(0)
        )

    def for_blending(self, first: Evaluation) -> Evaluation:
        """The start of a step that is about 2τ long, and has some of its pressures blended."""
        assert isinstance(self.projection, FixedWallProjection)
        drift = self.projection.begin_blending(first.flow, first.rates.velocity, first.held.drift)
        return self.following_slowly(first._replace(held=first.held._replace(drift=drift)), 1 / 2)

    def following_slowly(self, first: Evaluation, share: float) -> Evaluation:
        """The start of a step so long that the sources of mass would ring at their whole rate."""
        drift = first.held.drift
        drift = drift._replace(mass=drift.mass._replace(following=share * drift.mass.following))
        first.rates.restored[:] *= share
        return first._replace(held=first.held._replace(drift=drift))

    def freeze_transport(self, flow: Flow, h: float) -> None:
        self.rough_transport.freeze(flow, flow.components, self.case.fluid.viscosity, h)
        if self.heat and (temperature := flow.temperature):
            self.rough_transport.freeze(flow, [temperature], self.heat.diffusivity(temperature.region), h)

    def bends(self) -> tuple[float, float]:
        assert isinstance(self.projection, FixedWallProjection)
        return self.projection.bends()

    def values(self) -> Values:
        return Values(self.grid, self._wall_counts, self._coordinates, self._pools, len(self.first_pressures))

    def flow(self, values: Values, walls: Walls, t: float) -> Flow:
        """Of these values, with exact data on the walls."""
        temperature = values.fields.get("temperature")
        velocity = values.velocity or self._given_velocity(walls, t)
        self.grid.fill_halos(*values.velocity)
        self.grid.fill_halos(*filter(None, [temperature]))
        flow = Flow(t, walls, velocity, self._relative_velocity(velocity, walls, t), temperature, not self.projection)
        flow.values, flow.local_velocity = values, self.thin_lines.left_to_the_cells(flow.relative_velocity)
        if self.heat and flow.temperature:
            flow.temperature.closure = self.heat.closure(flow.temperature, flow)
        return flow

    def _given_velocity(self, walls: Walls, t: float) -> Vector:
        velocity = self._given_fields
        if not self._given_is_current:
            for component in velocity:
                component.flat[:] = 0
            self._given.add_to(velocity, walls.region.inside, t)
            self.grid.fill_halos(*velocity)
            self._given_is_current = walls.are_steady
        return velocity

    def _relative_velocity(self, velocity: Vector, walls: Walls, t: float) -> Vector:
        """u − w. In a solid that conducts, u is the solid's."""
        if not self._relative:
            return velocity
        self._box_velocity.subtract(self._relative, velocity, t)
        for wall in self._stirred:
            points = self.grid.points(nodes := np.flatnonzero(nodes_of(walls, wall)))
            for out, laid, w in zip(self._relative, walls.velocity, self.grid.frame.velocity(points, t)):
                out.flat[nodes] = laid.conditions.rigid(wall)(points, t) - w
        return self._relative

    def start(self, values: Values, walls: Walls, given: Mapping[str, Floats], t: float) -> None:
        """Set the initial fields. Those `given`, on the rank's own cells, count wherever they are not NaN."""
        grid = self.grid
        for formula, field in zip(self.case.initial.velocity, values.velocity):
            start = OnNodes(formula, walls.region.series, layout=walls.region.layout)
            start.add_to(field, walls.region.inside, 0.0)
        if self.heat:
            self.heat.start(values.fields["temperature"], walls)
        for name in given.keys() & values.fields.keys():
            inside = grid.block.cut(walls.regions[-1 if name == "temperature" else 0].inside, grid.own)
            np.copyto(values.fields[name].owned, given[name], where=np.isfinite(given[name]) & inside)
        values.compliances[:] = list(self.first_pressures.values())
        grid.team.agree()
        self.project_velocity(values, walls, t)

    def project_velocity(self, values: Values, walls: Walls, t: float) -> None:
        lags: list[float] = []
        while self.projection and not is_projected(lags):
            lags.append(self.projection.project_velocity(self.flow(values, walls, t)).lag)
        if self.bulk:
            self.bulk.bring_up_to_speed(self.flow(values, walls, t))
