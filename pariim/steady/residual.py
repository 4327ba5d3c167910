"""The marching scheme's own steady state, as one system for velocity, temperature and the acting pressure.

A rank's part of a vector holds its own nodes' values side by side. The pressure gradients on those outlets that need
one of their own follow on the last rank. Unknowns and equations are scaled to be of order one at most.
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing
from pariim.grid.grid import Field, Vector, flats
from pariim.operators import bulk, nodewise
from pariim.physics.continuity import excess
from pariim.physics.drift import Drift
from pariim.physics.equations import Evaluation
from pariim.physics.flow import Flow
from pariim.physics.projection import FixedWallProjection, Stage
from pariim.stepping.stability import Stability
from pariim.stepping.stages import Workspace

_EVEN = 1e-8  # of a temperature: a spread below this is round-off, and no measure of what sources will add


class _GivenPressure(FixedWallProjection):
    """A projection's twin, on the same fields, which takes the pressure as it stands and solves for nothing."""

    solves = False

    def __init__(self, projection: FixedWallProjection) -> None:
        vars(self).update(vars(projection))

    def solve(self, flow: Flow, data: Floats, drift: Drift, stage: Stage) -> None:
        self._data = data
        self.solver.note_source(flow.region, self.source)
        self.grid.fill_halos(self.pressure)

    def add_force(self, flow: Flow, rate: Vector, force: Floats) -> None:
        """As if F had held it."""
        super().add_force(flow, rate, force)
        self._data = self._data + force @ flow.region.normal * ~flow.region.outlet

    def imbalance(self, out: Field, now: Evaluation, gradients: Floats) -> Floats:
        """Set `out` to ∇·u + τ (∇·∇p − Δp), which is what the pressure's equation and ∇·(F − ∇p) differ by.

        `gradients` are those on the outlets that have their own. Returns by how much these miss their pressures.
        """
        flow, rate, outlets = now.flow, now.rates.velocity, self.solver.outlets
        slopes = self._data * ~flow.region.outflow - excess(out, flow.region, rate, flow.wall_acceleration(flow.t))
        self.source.flat -= out.flat
        self.unsolved(out, self.pressure, slopes + outlets.slopes(gradients, len(slopes)))
        out.flat *= now.held.drift.tau
        self.solver.current.project(out.flat)
        return outlets.misses(self.solver.current, self.pressure, self._data)


class Residual:
    """`now` is the latest evaluation, and `limits` are those of the fields when stock was last taken."""

    def __init__(self, space: Workspace, stability: Stability, first: Evaluation) -> None:
        self.equations, self.grid, self._y, self._stability = space.equations, space.equations.grid, space.y, stability
        projection, self.case, self.now = space.equations.projection, space.equations.case, first
        self.projection = _GivenPressure(projection) if isinstance(projection, FixedWallProjection) else None
        self.fields, self._residuals = list(space.y.fields.values()), list(first.rates.fields.values())
        insides = [each.region.inside for each in first.flow.unknowns]
        if self.projection:
            self.fields.append(self.projection.pressure)
            self._residuals.append(self.grid.field())
            insides.append(first.flow.region.inside)
        self.nodes = np.flatnonzero(self.grid.is_owned)
        self.per_width = np.array([self.grid.metric_at(axis, self.nodes).per_width for axis in range(self.grid.ndim)])
        self.inside = np.column_stack(insides)[self.nodes]  # (node, field)
        self._gradients = np.zeros(len(self.projection.solver.outlets.others) if self.projection else 0)
        self.extra = len(self._gradients) * (self.grid.team.rank == self.grid.team.size - 1)
        self.size = self.inside.size + self.extra
        self.is_stepped = np.arange(len(self.fields)) < len(space.y.fields)  # by field: whether it has a ∂/∂t
        self._zeros = np.zeros(len(self.fields))  # so that kelvin and Celsius are one system
        if heat := space.equations.heat:
            self._zeros[list(space.y.fields).index("temperature")] = heat.zero
        self.rescale()

    def rescale(self) -> None:
        """For the fields as they are now."""
        case, grid, flow = self.case, self.grid, self.equations.flow(self._y, self.now.flow.walls, 0.0)
        self.limits = limits = self._stability.limits(flow, np.inf)
        viscosity, per_width = case.fluid.viscosity, self.per_width.max(0)
        speed = self._stability.speed_scale(limits, float(grid.team.max(self.now.force)))
        speed = speed or viscosity / min(case.domain.lengths)
        is_even = limits.temperatures.sum() <= _EVEN * np.abs(limits.temperatures).max()
        scales = [
            1.0 if name == "temperature" and is_even else limits.scale_of(name, speed) or 1.0 for name in self._y.fields
        ]
        diffusivities = [self.diffusivity(name) for name in self._y.fields]
        # One over the time in which a node follows its neighbours.
        quickness = [speed * per_width + 4 * each * per_width**2 for each in diffusivities]
        sizes = [scale * each for scale, each in zip(scales, quickness)]
        if self.projection:
            scales.append(speed * (speed + viscosity / grid.axes.finest))
            sizes.append(speed * per_width)
        self.scales, self.weights = np.array(scales), self.inside / np.column_stack(sizes)
        self._gradient_scale = speed / limits.nominal

    def diffusivity(self, name: str) -> Floats:
        """At the rank's own nodes."""
        heat, region = self.equations.heat, self.now.flow.walls.regions[-1]
        values = heat.diffusivity(region) if heat and name == "temperature" else self.case.fluid.viscosity
        return np.broadcast_to(values, self.grid.size)[self.nodes]

    def by_node(self, vector: Floats) -> Floats:
        return vector[: self.inside.size].reshape(self.inside.shape)

    def read(self) -> Floats:
        values = (
            (np.column_stack([field.owned.ravel() for field in self.fields]) - self._zeros) * self.inside / self.scales
        )
        return np.append(values, self._gradients[: self.extra] / self._gradient_scale)

    def write(self, vector: Floats) -> None:
        _spread(flats(self.fields), self.nodes, self.by_node(vector), self.scales, self._zeros, self.inside)
        if len(self._gradients):
            own = vector[self.inside.size :] if self.extra else np.zeros(len(self._gradients))
            self._gradients = self.grid.team.sum(own) * self._gradient_scale

    def evaluate(self, out: Floats, holds_inflow: bool = True) -> None:
        """−∂/∂t of each unknown, and the divergence that the pressure leaves, for the fields as they are now.

        If it `holds_inflow`, fluid enters where it did before, so that the result is continuous.
        """
        equations, before = self.equations, self.now.flow
        flow = equations.flow(self._y, before.walls, 0.0)
        if holds_inflow:
            flow.enter_as(before)
        self.now = equations.rhs(flow, equations.hold(flow, self.limits.nominal), projection=self.projection)
        if self.projection:
            misses = self.projection.imbalance(self._residuals[-1], self.now, self._gradients)
            out[self.inside.size :] = misses[: self.extra] / self.scales[-1]
        _gather(self.by_node(out), flats(self._residuals), self.nodes, self.weights, self.is_stepped)

    def change_rate(self) -> float:
        """The largest |∂/∂t| at the latest evaluation. A divergence counts with the acceleration that removes it."""
        flow, of = self.now.flow, self.now.rates
        rates = [nodewise.largest_magnitude(of.fields[each.name].flat, each.region.inside) for each in flow.unknowns]
        if self.projection:
            left = np.abs(self._residuals[-1].flat[self.nodes]) * self.inside[:, -1] / self.per_width.max(0)
            rates += [nodewise.longest(tuple(u.flat for u in of.velocity), flow.region.inside)]
            rates += [left.max() / self.limits.nominal]
        return float(self.grid.team.max(max(rates)))


@borrowing
def _spread(fields: bulk.Components, nodes: Ints, values: Floats, scales: Floats, zeros: Floats, inside: Bools) -> None:
    for k, field in enumerate(fields):
        for place, node in enumerate(nodes):
            field[node] = values[place, k] * scales[k] + zeros[k] * inside[place, k]


@borrowing
def _gather(out: Floats, fields: bulk.Components, nodes: Ints, weights: Floats, is_negated: Bools) -> None:
    for k, field in enumerate(fields):
        for place, node in enumerate(nodes):
            out[place, k] = (-1.0 if is_negated[k] else 1.0) * weights[place, k] * field[node]
