"""Keeps the temperature between the least and the greatest that a case gives, as the maximum principle does.

A scheme of high order overshoots at a front that is sharper than the cells. After each step, what lies beyond the
bounds goes to the nodes nearby that have room for it, so no heat is lost. A resolved field is never touched.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case, Formula
from pariim.case.formulas.inputs import inputs_in
from pariim.case.formulas.intervals import enclose
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.grid.partition import HALO
from pariim.operators import nodewise
from pariim.operators.region import Region

_SLACK = 0.002  # of the range: a smooth field may touch its bound, and pass it by the scheme's error
_LATTICE = 12  # boxes along each axis, over which a formula is bounded


def given_bounds(case: Case, box_moves: bool) -> Floats:
    """The largest T and −T of the start and the walls, at any time. Infinite where heat is added or removed."""
    assert case.heat
    walls, solids = (*case.conditions, *case.bodies), [body.solid for body in case.bodies if body.solid]
    starts = case.initial.temperature, *(solid.initial for solid in solids)
    values = [_extremes(each, case, box_moves) for each in (*starts, *(wall.temperature for wall in walls)) if each]
    gains = case.heat.source, *(wall.heat_flux for wall in walls), *(solid.source for solid in solids)
    is_lifted = np.any([_extremes(each, case, box_moves) > 0 for each in gains if each], 0)
    is_lifted |= any(not (solid.jump.is_zero and solid.flux_jump.is_zero) for solid in solids)
    return np.where(is_lifted, np.inf, np.max(values, 0))


def _extremes(formula: Formula, case: Case, box_moves: bool) -> Floats:
    if inputs_in(formula.node):  # a script may set it to anything
        return np.full(2, np.inf)
    edges = np.linspace(case.domain.lower, case.domain.upper, _LATTICE + 1).T
    edges[:, [0, -1]] += box_moves * 1e6 * np.outer(case.domain.lengths, [-1, 1])
    index, corners = np.indices((_LATTICE,) * case.ndim).reshape(case.ndim, -1), np.zeros((2, 4, _LATTICE**case.ndim))
    corners[:, : case.ndim], corners[1, 3] = [np.take_along_axis(edges, index + i, 1) for i in (0, 1)], case.time.end
    bounds = enclose(formula.node, *corners)
    return np.nan_to_num([np.fmax.reduce(bounds.high), np.fmax.reduce(-bounds.low)], nan=np.inf, posinf=np.inf)


def keep_within(bounds: Floats, temperature: Field, region: Region, capacities: Floats) -> float:
    """Returns by how much it had passed them, if that was beyond the slack. Collective."""
    grid, values = region.grid, temperature.flat
    extremes = grid.team.max(nodewise.extremes(values, region.inside))
    span = np.where(bounds < np.inf, bounds, extremes).sum()
    slack = _SLACK * span + 1e-12 * np.abs(extremes).max()
    beyond = np.where((extremes - bounds > slack) & (extremes - bounds < span), extremes - bounds, 0.0)
    for sign, bound in zip(np.array([1, -1])[beyond > 0], bounds[beyond > 0]):
        grid.fill_halos(temperature)
        excess = np.maximum(sign * values - bound - slack / 2, 0)
        room = np.maximum(bound + slack / 2 - sign * values, 0) * _within_reach(
            excess, region.blocked, np.array(grid.strides)
        )
        room *= region.inside
        given, taken = grid.team.sum([capacities @ excess, capacities @ room])
        # No node takes more than it has room for. What is then left stays where it is.
        rate = min(given / max(taken, 1e-300), 1 / (2 * grid.ndim * HALO * beyond.max()))
        values += sign * rate * (room - excess * region.inside * taken / max(given, 1e-300))
    return float(beyond.max())


@exact
def _within_reach(excess: Floats, blocked: Ints, strides: Ints) -> Floats:
    """Summed along each node's lines, as far as the halo or a wall."""
    total = np.zeros(len(excess))
    for source, amount in enumerate(excess):
        for direction in range(2 * len(strides) if amount else 0):
            node, step = source, strides[direction // 2] * (1 if direction % 2 else -1)
            for _ in range(HALO):
                node = (node - step) % len(excess)
                if blocked[node] >> direction & 1:
                    break
                total[node] += amount
    return total
