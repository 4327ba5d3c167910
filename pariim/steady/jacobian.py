"""A Jacobian of low order, on the nearest nodes and staircase walls, which preconditions the true one.

In 2D it is factorised. In 3D it goes to multigrid, whose smoother needs it more strongly damped.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats
from pariim.grid.petsc import library
from pariim.operators import calculus
from pariim.operators.region import Region
from pariim.physics.flow import Scalar
from pariim.steady.residual import Residual

_UPWIND = {2: 0.2, 3: 1.0}  # of the first order's dissipation, by the number of axes
_LEAST_GAP = 0.4  # cells: the fits do not pin a node to a wall, however near
_SHIFT = 1e-6  # for the free level of a pool's pressure


class _Block(NamedTuple):
    """How one field's equation depends on a field."""

    row: int
    column: int
    around: Floats | None  # (direction, node)
    own: Floats | float


class _Walls(NamedTuple):
    """By (direction, node)."""

    met: Bools
    given: Bools
    gap: Floats


class Jacobian:
    def __init__(self, equations: Residual) -> None:
        self._equations, self._grid, grid = equations, equations.grid, equations.grid
        self._signs = np.tile([-1.0, 1.0], grid.ndim)[:, None]
        self._around = equations.nodes + (self._signs * np.repeat(grid.strides, 2)[:, None]).astype(np.int64)
        counts = grid.team.comm.allgather(equations.inside.size)
        self._first, self._total, numbers = sum(counts[: grid.team.rank]), sum(counts), grid.field()
        numbers.flat[equations.nodes] = self._first + len(equations.fields) * np.arange(len(equations.nodes))
        grid.fill_halos(numbers)
        self._numbers, self._gradient = numbers.flat.astype(library().IntType), grid.vector()
        per_width = np.repeat(equations.per_width, 2, 0)
        beside = np.array([grid.metric_at(way // 2, nodes).per_width for way, nodes in enumerate(self._around)])
        self._half, self._second = per_width / 2, 2 * per_width / (1 / per_width + 1 / beside)

    def rows(self, step: float, weights: Floats) -> sparse.csr_array:
        """This rank's, for a backward Euler step. The outlets' gradients are left to the iteration."""
        equations = self._equations
        own, parts = self._numbers[equations.nodes], []
        for block in self._blocks(step):
            rows, is_used = own - self._first + block.row, equations.inside[:, block.row]
            factors = weights[:, block.row] * equations.scales[block.column]
            parts.append((rows[is_used], own[is_used] + block.column, (factors * block.own)[is_used]))
            if block.around is not None:
                ways, nodes = np.nonzero(block.around)
                columns = self._numbers[self._around[ways, nodes]] + block.column
                parts.append((rows[nodes], columns, factors[nodes] * block.around[ways, nodes]))
        idle = np.flatnonzero(~equations.inside).astype(own.dtype)
        parts.append((idle, self._first + idle, np.ones(len(idle))))
        rows, columns, entries = map(np.concatenate, zip(*parts))
        del parts
        return sparse.csr_array((entries, (rows, columns)), shape=(equations.inside.size, self._total))

    def stencils(self, step: float, weights: Floats) -> Floats:
        """The same as (node, each way and then itself, row, column)."""
        equations, fields = self._equations, np.arange(len(self._equations.fields))
        entries = np.zeros((len(equations.nodes), len(self._signs) + 1, len(fields), len(fields)), np.float32)
        entries[:, -1, fields, fields] = ~equations.inside
        for block in self._blocks(step):
            factors = weights[:, block.row] * equations.scales[block.column]
            entries[:, -1, block.row, block.column] += factors * block.own
            if block.around is not None:
                entries[:, :-1, block.row, block.column] += (factors * block.around).T
        return entries

    def _blocks(self, step: float) -> Iterator[_Block]:
        equations, heat = self._equations, self._equations.case.heat
        for index, unknown in enumerate(equations.now.flow.unknowns):
            yield self._transport(index, unknown, step)
            if equations.projection:
                yield from self._carried(index, unknown)
        if equations.projection:
            yield from self._pressure(len(equations.fields) - 1, equations.now.flow.region, step)
            if heat:
                lifts = enumerate(heat.buoyancy)
                yield from (_Block(axis, self._grid.ndim, None, -lift) for axis, lift in lifts if lift)

    def _walls(self, region: Region, given: Bools) -> _Walls:
        """Where the region is not, all ways are walled."""
        crossings, own, nodes = region.crossings, region.counted, self._equations.nodes
        places = crossings.direction[own], np.searchsorted(nodes, region.owners[own])
        walls = _Walls(np.zeros(shape := self._around.shape, bool), np.zeros(shape, bool), np.ones(shape))
        walls.met[places], walls.given[places], walls.gap[places] = True, given[own], crossings.gap[own]
        return walls._replace(met=walls.met | ~region.inside[nodes])

    def _transport(self, index: int, unknown: Scalar, step: float) -> _Block:
        """1/Δt + u·∇ − κ Δ"""
        equations, region, closure = self._equations, unknown.region, unknown.walls.closure
        walls = self._walls(region, unknown.walls.given)
        velocity = np.repeat([u.flat[equations.nodes] for u in equations.now.flow.velocity], 2, 0)
        diffusion = equations.diffusivity(unknown.name) * self._second
        around = (self._signs * velocity - _UPWIND[self._grid.ndim] * np.abs(velocity)) * self._half - diffusion
        across = np.zeros(around.shape)
        if closure.beyond is not None:  # through a conducting wall, the two materials act in series
            own, gap = region.counted, np.clip(region.crossings.gap, _LEAST_GAP, 1 - _LEAST_GAP)
            shares = closure.far / (gap * closure.far + (1 - gap) * closure.near)
            across[region.crossings.direction[own], np.searchsorted(equations.nodes, region.owners[own])] = shares[own]
        linked = np.where(walls.met, -diffusion * across, around)
        held = np.where(walls.given, np.maximum(-around, diffusion) / np.maximum(walls.gap, _LEAST_GAP), 0.0)
        return _Block(index, index, linked, 1 / step + (held - linked).sum(0))

    def _carried(self, index: int, unknown: Scalar) -> Iterator[_Block]:
        """δu·∇f"""
        calculus.gradient(self._gradient, unknown.region, unknown.field, unknown.closed.rows)
        for axis, component in enumerate(self._gradient):
            yield _Block(index, axis, None, component.flat[self._equations.nodes] * self._equations.inside[:, axis])

    def _pressure(self, index: int, region: Region, step: float) -> Iterator[_Block]:
        """∇p, and ∇·u − τ Δp"""
        equations, walls = self._equations, self._walls(region, region.open)
        for axis, component in enumerate(equations.now.flow.components):
            central = self._signs * self._half * (np.arange(len(self._signs))[:, None] // 2 == axis)
            one_sided = (walls.met & ~walls.given)[np.arange(len(central)) ^ 1]
            yield _difference(axis, index, central * (1 + one_sided), walls)
            yield _difference(index, axis, central, self._walls(region, component.walls.given))
        damping = _difference(index, index, -self._damping_times(step) * self._second, walls)
        shift = _SHIFT * equations.limits.nominal / max(equations.case.domain.lengths) ** 2
        yield damping._replace(own=damping.own + shift)

    def _damping_times(self, step: float) -> Floats | float:
        """The scheme's own τ, or in 3D the time in which the velocity at each face follows its neighbours."""
        equations, flow, times = self._equations, self._equations.now.flow, self._gradient[0]
        if self._grid.ndim == 2:
            return equations.limits.nominal
        speeds = np.abs([u.flat[equations.nodes] for u in flow.velocity])
        rates = (speeds + 2 * equations.case.fluid.viscosity * equations.per_width) * equations.per_width
        times.flat[equations.nodes] = 1 / (1 / step + rates.sum(0))
        self._grid.fill_halos(times)
        return np.minimum(times.flat[equations.nodes], times.flat[self._around])


def _difference(row: int, column: int, weights: Floats, walls: _Walls) -> _Block:
    """Σ weight (neighbour − own). Beyond a wall lies the node's mirror image, which is odd if the value is given."""
    linked = weights * ~walls.met
    return _Block(row, column, linked, -(linked + 2 * weights * walls.given).sum(0))
