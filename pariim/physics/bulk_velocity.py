"""`fluid.bulk_velocity`: the mean pressure gradient that holds the velocity's mean over the box, along periodic axes.

A unit force along an axis adds e − ∇φ to the rate. As much of that is added as gives

    d⟨u⟩/dt = dU/dt + (U − ⟨u⟩)/τ

where the miss is that of the step's start. Bodies count with their own velocity.
"""

import numpy as np

from pariim.arrays import Floats, sums_by
from pariim.case import Case
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.grid.grid import Vector
from pariim.operators import nodewise
from pariim.operators.cell_weights import cell_weights
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.physics.flow import Flow
from pariim.physics.projection import Projection

_BLOCKED = 3e-3  # of a unit force: a way along which it moves less of the fluid is shut, but for the solver's tolerance


class BulkVelocity:
    def __init__(self, case: Case, bodies: list[Body], region: Region, projection: Projection) -> None:
        assert case.fluid.bulk_velocity
        self._grid = grid = region.grid
        self._axes, self._projection = np.flatnonzero(grid.periodic), projection
        self._wanted = [case.fluid.bulk_velocity[axis] for axis in self._axes]
        self._moving = [wall for wall, body in enumerate(bodies, 2 * grid.ndim) if body.moves or body.spec.travels]
        # Across a wall that moves the velocity is continuous, so the plain sum over the nodes has no jitter.
        rule = SideRule(region, region.kinds.dirichlet)
        ends, cells = cell_weights(region, rule), grid.is_owned * grid.unit_volume * grid.volumes_at(slice(None))
        cells[rule.nodes] *= rule.weights
        slivers = ends.sliver * ~np.isin(region.crossings.far[ends.crossing], self._moving)
        self._shares = (cells + sums_by(ends.node, slivers, grid.size)) / np.prod(case.domain.lengths)
        self._potentials, self._pushes = [grid.field() for _ in self._axes], [grid.vector() for _ in self._axes]
        self._respond(region, 0.0)

    def _respond(self, region: Region, t: float) -> None:
        self._region, projection = region, self._projection
        for axis, potential, push in zip(self._axes, self._potentials, self._pushes):
            projection.source.flat[:], slopes = 0, region.normal[axis] * ~region.outlet
            series = ("bulk", axis) if region.series.moves else None
            projection.solver.solve(potential, region, projection.source, slopes, t, series, np.inf)
            projection.write_push(push, potential, slopes)
            push[axis].flat += region.inside
        self._gains = np.transpose([self._of_fluid(push, region) for push in self._pushes])
        self._fluid = float(self._grid.team.sum(self._shares @ region.inside))
        values, ways = np.linalg.eigh((self._gains + self._gains.T) / 2)
        ways = ways[:, values > _BLOCKED * self._fluid]
        self._per_gain = ways @ np.linalg.inv(ways.T @ self._gains @ ways) @ ways.T
        for formula, passes in zip(self._wanted, np.diag(self._per_gain @ self._gains)):
            if passes < 0.01 and not formula.is_zero:
                raise CaseError(
                    f"{formula.key}: {f'at t = {t:.6g} ' * (t > 0)}the bodies leave the fluid no way along this axis. "
                    f"Make this entry 0{', and drive it by fluid.pressure_gradient' * region.touches}."
                )

    def _of_fluid(self, vector: Vector, region: Region) -> Floats:
        return self._grid.team.sum([self._shares @ (vector[axis].flat * region.inside) for axis in self._axes])

    def _lacking(self, vector: Vector, flow: Flow, is_rate: bool) -> Floats:
        """By how much the mean of the velocity, or of its rate, falls short."""
        solid, region, t = np.zeros(len(self._axes)), flow.region, flow.t
        for wall in self._moving:
            nodes = np.flatnonzero((region.material == wall) & self._grid.is_owned)
            for place, axis in enumerate(self._axes if len(nodes) else ()):
                rigid = flow.walls.velocity[axis].conditions.rigid(wall)
                values = (rigid.derivative("t") if is_rate else rigid)(self._grid.points(nodes), t)
                solid[place] += self._shares[nodes] @ values
        wanted = [(each.derivative("t") if is_rate else each).at(t) for each in self._wanted]
        return wanted - self._of_fluid(vector, region) - (self._grid.team.sum(solid) if self._moving else 0.0)

    def miss(self, flow: Flow) -> Floats:
        return self._lacking(flow.velocity, flow, False)

    def jump(self, before: float, after: float) -> float:
        return max(abs(each.at(after) - each.at(before)) for each in self._wanted)

    def bring_up_to_speed(self, flow: Flow) -> None:
        """By an impulse, which leaves the `flow` out of date."""
        for amount, push in zip(self._amounts(flow, self.miss(flow)), self._pushes):
            for u, added in zip(flow.velocity, push):
                nodewise.add_multiple(u.flat, amount, added.flat, flow.region.inside, 0.0)

    def _amounts(self, flow: Flow, gain: Floats) -> Floats:
        if flow.region is not self._region:
            self._respond(flow.region, flow.t)
        return self._per_gain @ gain

    def drive(self, flow: Flow, rate: Vector, catching_up: Floats, projection: Projection) -> Floats:
        """Add to a projected rate, and to the pressure. Returns ∇P/ρ."""
        force, gain = np.zeros(self._grid.ndim), self._lacking(rate, flow, True) + catching_up
        if projection.solves:
            force[self._axes] = self._amounts(flow, gain)
            for amount, potential, push in zip(force[self._axes], self._potentials, self._pushes):
                projection.add_potential(rate, potential, push, amount)
        else:  # the pressure that goes with it is among the search's unknowns
            force[self._axes] = self._per_gain @ self._gains @ gain / self._fluid
            projection.add_force(flow, rate, force)
        return -force
