"""The marching scheme's own steady state, as one system for velocity, temperature and the acting pressure.

A rank's part of a vector holds its own nodes' values side by side. The pressure gradients on those outlets that need
one of their own follow on the last rank. Unknowns and equations are scaled to be of order one at most.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.operators import bulk
from pariim.physics.robust import FixedWallFlow
from pariim.stepping.rates import Rates


class Equations:
    def __init__(self, rates: Rates) -> None:
        self.rates, self.grid = rates, rates.flow.grid
        self.flow = rates.flow if isinstance(rates.flow, FixedWallFlow) else None
        self.fields, self._residuals = [each.value for each in rates.unknowns], [each.rate for each in rates.unknowns]
        insides = [each.walls.region.inside for each in rates.unknowns]
        if self.flow:
            self.fields.append(self.flow.acting_pressure)
            self._residuals.append(self.grid.field())
            insides.append(self.flow.region.inside)
        self.nodes = np.flatnonzero(self.grid.is_owned)
        self.per_width = np.array([self.grid.metric_at(axis, self.nodes).per_width for axis in range(self.grid.ndim)])
        self.inside = np.array(insides)[:, self.nodes].T  # (node, field)
        self._gradients = np.zeros(len(self.flow.solver.outlets.others) if self.flow else 0)
        self.extra = len(self._gradients) * (self.grid.team.rank == self.grid.team.size - 1)
        self.size = self.inside.size + self.extra
        self.is_stepped = np.arange(len(self.fields)) < len(rates.unknowns)  # by field: whether it has a ∂/∂t
        self.rescale()

    def rescale(self) -> None:
        """For the fields as they are now."""
        rates, grid, pace = self.rates, self.grid, self.rates.pace
        viscosity, per_width = rates.flow.case.fluid.viscosity, self.per_width.max(0)
        speed = pace.speed_scale or viscosity / min(rates.flow.case.domain.lengths)
        scales = [pace.scale_of(each) or (1.0 if each.name == "temperature" else speed) for each in rates.unknowns]
        diffusivities = [self.diffusivity(each.name) for each in rates.unknowns]
        # One over the time in which a node follows its neighbours.
        quickness = [speed * per_width + 4 * each * per_width**2 for each in diffusivities]
        sizes = [scale * each for scale, each in zip(scales, quickness)]
        if self.flow:
            scales.append(speed * (speed + viscosity / grid.axes.finest))
            sizes.append(speed * per_width)
        self.scales, self.weights = np.array(scales), self.inside / np.array(sizes).T
        self._gradient_scale = speed / pace.nominal

    def diffusivity(self, name: str) -> Floats:
        """At the rank's own nodes."""
        heat, viscosity = self.rates.heat, self.rates.flow.case.fluid.viscosity
        values = heat.diffusivity if heat and name == "temperature" else viscosity
        return np.broadcast_to(values, self.grid.size)[self.nodes]

    def by_node(self, vector: Floats) -> Floats:
        return vector[: self.inside.size].reshape(self.inside.shape)

    def read(self) -> Floats:
        values = np.column_stack([field.owned.ravel() for field in self.fields]) * self.inside / self.scales
        return np.append(values, self._gradients[: self.extra] / self._gradient_scale)

    def write(self, vector: Floats) -> None:
        for field, values, scale in zip(self.fields, self.by_node(vector).T, self.scales):
            np.multiply(values.reshape(field.owned.shape), scale, out=field.owned)
        if len(self._gradients):
            own = vector[self.inside.size :] if self.extra else np.zeros(len(self._gradients))
            self._gradients = self.grid.team.sum(own) * self._gradient_scale
        self.rates.share(0.0)

    def evaluate(self, out: Floats) -> None:
        """−∂/∂t of each unknown, and the divergence that the pressure leaves, for the fields as they are now."""
        moment = self.rates.start_of_step(0.0)
        if self.flow:
            excess = self.flow.imbalance(self._residuals[-1], moment, self._gradients)
            out[self.inside.size :] = excess[: self.extra] / self.scales[-1]
        if self.rates.heat:
            self.rates.heat.evaluate(moment)
        for field, values, is_stepped in zip(self._residuals, self.by_node(out).T, self.is_stepped):
            np.multiply(field.owned, -1.0 if is_stepped else 1.0, out=values.reshape(field.owned.shape))
        self.by_node(out)[:] *= self.weights

    def change_rate(self) -> float:
        """The largest |∂/∂t| at the latest evaluation. A divergence counts with the acceleration that removes it."""
        rates = [bulk.largest_magnitude(each.rate.flat, each.walls.region.inside) for each in self.rates.unknowns]
        if self.flow:
            left = np.abs(self._residuals[-1].flat[self.nodes]) * self.inside[:, -1] / self.per_width.max(0)
            rates += [self.flow.change_rate(), left.max() / self.rates.pace.nominal]
        return float(self.grid.team.max(max(rates)))
