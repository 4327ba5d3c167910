"""Derivatives in one compiled call each: a bulk kernel everywhere, corrected with ghosts in the rows near walls.

Fields are flat, and those that are differentiated must have their halos filled. Ghosts are (ghost, crossing).
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact, inlined
from pariim.grid.ranks import Ranks
from pariim.lanes import LANES
from pariim.operators import bulk, near
from pariim.operators.bulk import Components
from pariim.operators.closure import Closed
from pariim.operators.sampler import Sampler, sample_each
from pariim.records import record

_SLAB = 2048  # runs


@record
class Stencils:
    """All that the derivatives need to know of a region."""

    ranks: Ranks
    runs: Ints
    inside: Bools
    strides: bulk.Strides
    metric: bulk.Metric
    weights: tuple[bulk.Weights, ...]  # first, second, and the upwind difference's odd and even parts
    lines: tuple[near.Lines, ...]


@record
class Advection:
    """And what it needs besides."""

    upwinds: Floats
    owners: Ints
    lets_out: Bools
    outflow: Sampler
    has_inflow: bool  # a fit of its own. Else it is the closed one of diffusion
    inflow: Sampler
    inflow_on_wall: Floats


@exact
def transport(
    out: Components,
    fields: Components,
    velocity: Components,
    uniform: float,
    varying: Floats,
    closed: Closed,
    entering: Bools,
    level: Floats,
    by: Advection,
    on: Stencils,
) -> None:
    """κ Δf − u·∇f of each field, with a `uniform` κ if the `varying` one is empty."""
    advected = _advected(fields, closed, entering, level, by)
    for start in range(0, len(on.runs), _SLAB):
        runs, nodes = _slab(on.runs, start)
        bulk.transport(out, fields, velocity, uniform, varying, runs, on.inside, on.strides, on.metric, on.weights)
        for k in range(len(fields)):
            near.correct_second(out[k], on.lines, fields[k], closed.rows[k].ravel(), uniform, varying, nodes)
            for axis in range(len(velocity)):
                lines, ghosts = on.lines[axis], advected[k].ravel()
                near.correct_advection(out[k], lines, velocity[axis], fields[k], ghosts, by.upwinds, nodes)


@exact
def _advected(fields: Components, closed: Closed, entering: Bools, level: Floats, by: Advection) -> Floats:
    """Its ghosts take the wall's value only where the flow is `entering`.

    What enters where no value is given would feed on a polynomial through the nodes. There a share of the ghosts is
    `level` with the nearest node.
    """
    ghosts, lets_out, on_wall = sample_each(by.outflow, fields), by.lets_out, by.inflow_on_wall
    inflow = sample_each(by.inflow, fields) if by.has_inflow else closed.fitted
    for k in range(len(fields)):
        for ghost in range(ghosts.shape[1]):
            own, given, wall = ghosts[k, ghost], inflow[k, ghost], closed.wall[k]
            for i in range(len(own) * by.has_inflow):
                given[i] += on_wall[ghost, i] * wall[i]
            for i in range(len(own)):
                free, taken_in = own[i], given[i]
                own[i] = free if lets_out[i] > entering[i] else taken_in
        for i in range(len(entering)):
            for ghost in range(ghosts.shape[1] if level[k, i] and lets_out[i] <= entering[i] else 0):
                ghosts[k, ghost, i] += level[k, i] * (fields[k][by.owners[i]] - ghosts[k, ghost, i])
    return ghosts


@inlined
def _slab(runs: Ints, first: int) -> tuple[Ints, near.Span]:
    """So few nodes at a time that their corrections find them in the cache."""
    part = runs[first : first + _SLAB]
    return part, (np.int64(part[0, -1]), np.int64(part[-1, -1]) + LANES)


@exact
def laplacian(out: Floats, f: Floats, ghosts: Floats, on: Stencils) -> None:
    for start in range(0, len(on.runs), _SLAB):
        runs, nodes = _slab(on.runs, start)
        bulk.laplacian(out, f, runs, on.inside, on.strides, on.metric, on.weights)
        near.correct_second(out, on.lines, f, ghosts.ravel(), 1.0, f[:0], nodes)


@exact
def divergence(out: Floats, vector: Components, ghosts: Floats, on: Stencils) -> None:
    for start in range(0, len(on.runs), _SLAB):
        runs, nodes = _slab(on.runs, start)
        bulk.divergence(out, vector, runs, on.inside, on.strides, on.metric, on.weights[0])
        for axis in range(len(vector)):
            near.correct_first(out, on.lines[axis], vector[axis], ghosts[axis].ravel(), 1.0, nodes)


@exact
def slopes(out: Components, f: Floats, first: int, factor: float, adds: bool, ghosts: Floats, on: Stencils) -> None:
    """Along the axes from the `first` on, times a factor. Unless it `adds`, it overwrites."""
    for start in range(0, len(on.runs), _SLAB):
        runs, nodes = _slab(on.runs, start)
        for k in range(len(out)):
            bulk.slope(out[k], f, factor, adds, first + k, runs, on.inside, on.strides, on.metric, on.weights[0])
            near.correct_first(out[k], on.lines[first + k], f, ghosts.ravel(), factor, nodes)
