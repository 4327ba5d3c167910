"""The published variant's projection. u* gathers the unprojected rates F, and each stage projects it afresh.

    c Δt Δφ = ∇·u* − r ∇·u⁰,   c Δt ∂ₙφ = n·(u* − u_b) − r n·(u⁰ − u_b⁰),   u = u* − c Δt ∇φ

c is the fraction of the step at which the stage ends, and r = c₁/c̃₁ in the first stage and 0 after it.
The first stage's φ is the pressure at the step's start.
"""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case
from pariim.grid.grid import Field, Vector
from pariim.operators import nodewise
from pariim.physics.continuity import excess
from pariim.physics.drift import Drift
from pariim.physics.flow import Flow
from pariim.physics.mass import Mass, MassFlows
from pariim.physics.projection import Projection, Stage
from pariim.physics.walls import Walls
from pariim.pressure.solver import REPORTED

Gathered = list[tuple[float, float, Floats]]  # for each rate in u*: its time, its weight, and the sides' pressure then


class PublishedProjection(Projection):
    def __init__(self, case: Case, walls: Walls, mass: Mass, first_stage: float) -> None:
        """`first_stage` is c₁."""
        super().__init__(case, walls, mass)
        ratio, self._first_stage = case.scheme.first_stage_ratio, first_stage
        self._ratio = (2 / 3 if walls.region.series.moves else 0.0) if ratio is None else ratio
        self._is_first_order = case.scheme.pressure_condition == "first-order"
        self.carried = self.correction = self.grid.vector()  # u − u*

    def excess(self, divergence: Field, flow: Flow) -> tuple[Floats, MassFlows]:
        pools, crossings = self.solver.system(flow.region).pools, flow.region.crossings
        blows = np.isin(crossings.far, flow.region.series.blowing) & flow.region.counted
        blown = flow.region.owners[blows], -(crossings.face_area * dot(crossings.step, flow.wall_velocity))[blows]
        return excess(divergence, flow.region, flow.velocity, flow.wall_velocity), self.mass.flows(flow, pools, blown)

    def project(self, flow: Flow, rate: Vector, drift: Drift, stage: Stage) -> None:
        """The rate stays as it is: `finish_stage` projects the velocity, once the stage has added to it."""

    def finish_stage(self, flow: Flow, drift: Drift, gathered: Gathered) -> None:
        """The `flow` is the stage's own, and its velocity has since gained the stage's rate."""
        for u, correction in zip(flow.velocity, self.correction):
            if len(gathered) > 1:
                u.flat -= correction.flat
            correction.flat[:] = 0
        data = self._find_potential(self.pressure, flow.velocity, flow, drift, gathered, len(gathered) - 1)
        self.subtract_gradient(self.correction, self.pressure, data, sum(weight for _, weight, _ in gathered))
        for u, correction in zip(flow.velocity, self.correction):
            u.flat += correction.flat

    def write_pressure(self, out: Field, flow: Flow, rate: Vector, drift: Drift) -> None:
        """From the first stage of a nominal step."""
        elapsed, trial = self._first_stage * drift.tau, self.correction
        for component, u, change in zip(trial, flow.velocity, rate):
            component.flat[:] = u.flat + elapsed * change.flat
        self._find_potential(out, trial, flow, drift, [(flow.t, elapsed, self.sides.at(flow, drift.theta))], REPORTED)
        self.set_level(out, flow, drift)

    def _find_potential(
        self, out: Field, unprojected: Vector, flow: Flow, drift: Drift, gathered: Gathered, series: int | str
    ) -> Floats:
        """Returns the walls' data for it."""
        start, elapsed, fixed = gathered[0][0], sum(weight for _, weight, _ in gathered), flow.region.fixed_count
        if self._is_first_order:
            target = np.array(flow.wall_velocity_at(start + elapsed))
        else:  # integrated as u* is
            gains = [weight * np.array(flow.wall_acceleration(t)) for t, weight, _ in gathered]
            target = flow.wall_velocity_at(start) + np.sum(gains, 0)
        data = excess(self.source, flow.region, unprojected, list(target))
        if len(gathered) == 1:
            nodewise.add_multiple(self.source.flat, -self._ratio, self.divergence.flat, flow.region.inside, 0.0)
            data -= self._ratio * drift.leak
        data[:fixed] += sum(weight * given[:fixed] for _, weight, given in gathered)
        self.source.flat /= elapsed
        self.solver.solve(out, flow.region, self.source, data / elapsed, flow.t, series, drift.negligible)
        return data / elapsed
