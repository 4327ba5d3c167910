"""The low-order Jacobian's LU factors or multigrid cycle, which serve on while the fields and their scales change."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing
from pariim.grid.heap import release_freed_memory
from pariim.grid.petsc import library
from pariim.steady.jacobian import Jacobian
from pariim.steady.multigrid import cycle_of
from pariim.steady.plane import PlaneFactors
from pariim.steady.residual import Residual

_PREFIX = "steady_factors_"


def factors_of(equations: Residual) -> "Factors":
    return _Factorisation(equations) if equations.grid.ndim == 2 else _Cycle(equations)


class Factors(ABC):
    def __init__(self, equations: Residual) -> None:
        self._equations, self._jacobian, self._team = equations, Jacobian(equations), equations.grid.team
        self._levels = np.zeros(equations.grid.size)

    def renew(self, step: float) -> None:
        """For the fields at their latest evaluation."""
        self.destroy()
        self._scales, self._weights = self._equations.scales, self._renewed(step)

    def follow_scales(self) -> None:
        equations = self._equations
        self._of_rows = self._weights / np.where(equations.inside, equations.weights, 1.0)
        self._of_columns = self._scales / equations.scales * equations.inside

    def apply(self, residual: Floats, change: Floats) -> None:
        equations, change[:] = self._equations, residual
        nodes = equations.by_node(change)
        nodes *= self._of_rows
        self._solve(nodes)
        nodes *= self._of_columns
        if equations.projection:
            self._levels[equations.nodes] = nodes[:, -1]
            equations.projection.solver.current.remove_levels(self._levels)
            nodes[:, -1] = self._levels[equations.nodes]

    def sharpen(self) -> bool:
        """Returns whether a renewal would now make them more precise."""
        return False

    @abstractmethod
    def _renewed(self, step: float) -> Floats:
        """Returns the weights that it has given the rows."""

    @abstractmethod
    def _solve(self, values: Floats) -> None: ...

    @abstractmethod
    def destroy(self) -> None: ...


class _Factorisation(Factors):
    """Rounded factors could not hold a level that is all but free. So a node of each such pool pins its pressure.

    What the pin would drain goes to the pool's multiplier, as in the pressure's own system.
    """

    def __init__(self, equations: Residual) -> None:
        super().__init__(equations)
        may_be_coarse = not equations.case.boundary.far  # whose cells differ too much for 16 bits
        self._factors = PlaneFactors(equations.grid, equations.inside.any(1), _PREFIX, may_be_coarse)
        self._pins = np.zeros(0, int)
        self._response: Floats | None = None
        if equations.projection and (system := equations.projection.solver.current).floating.any():
            self._pools, fluid = system.pools.of(equations.nodes), np.flatnonzero(equations.inside[:, -1])
            self._count = system.pools.count
            numbers, last = equations.grid.start + equations.nodes[fluid], np.zeros(self._count)
            np.maximum.at(last, self._pools[fluid], numbers)
            self._pins = fluid[np.isin(numbers, self._team.max(last)[system.floating])]

    def _renewed(self, step: float) -> Floats:
        equations, self._response = self._equations, None
        entries = self._jacobian.stencils(step, equations.weights)
        entries[self._pins, -1, -1, -1] += 1
        release_freed_memory()
        self._factors.renew(entries)
        del entries
        release_freed_memory()
        if equations.projection and (system := equations.projection.solver.current).floating.any():
            (nodes, _, column), response = system.columns(), np.zeros(equations.inside.shape)
            response[np.searchsorted(equations.nodes, nodes), -1] = column
            response *= equations.weights
            self._factors.solve(response)
            self._response = response / np.where(system.floating, self._at_pins(response), np.inf)[self._pools, None]
        return equations.weights

    def sharpen(self) -> bool:
        return self._factors.sharpen()

    def _at_pins(self, values: Floats) -> Floats:
        return self._team.sum(np.bincount(self._pools[self._pins], values[self._pins, -1], self._count))

    def _solve(self, values: Floats) -> None:
        self._factors.solve(values)
        if self._response is not None:
            _drain(values, self._response, self._pools, self._at_pins(values))

    def destroy(self) -> None:
        self._factors.destroy()


@borrowing
def _drain(values: Floats, response: Floats, pools: Ints, drained: Floats) -> None:
    for node, pool in enumerate(pools):
        for k in range(values.shape[1]):
            values[node, k] -= response[node, k] * drained[pool]


class _Cycle(Factors):
    def __init__(self, equations: Residual) -> None:
        super().__init__(equations)
        self._held = list[Any]()

    def _renewed(self, step: float) -> Floats:
        """Multigrid adds up the cells' balances, and so wants them times their volumes."""
        equations, grid = self._equations, self._equations.grid
        typical = self._team.max((equations.weights * equations.per_width.max(0)[:, None]).max(0)) * grid.axes.finest
        weights = equations.inside * typical * np.reshape(grid.volumes_at(equations.nodes), (-1, 1))
        cycle = cycle_of(partial(self._jacobian.rows, step, weights), grid, equations.inside, _PREFIX)
        source = library().Vec().createMPI((equations.inside.size, None), comm=self._team.comm)
        self._held = [cycle, source.duplicate(), source]
        return weights

    def _solve(self, values: Floats) -> None:
        cycle, solution, source = self._held
        source.setArray(values.ravel())
        cycle.apply(source, solution)
        values[:] = solution.array_r.reshape(values.shape)

    def destroy(self) -> None:
        while self._held:
            self._held.pop().destroy()
