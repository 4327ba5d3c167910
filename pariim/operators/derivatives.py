"""Derivatives in one compiled call each: a bulk kernel everywhere, corrected with ghosts in the rows near walls.

Fields are flat, and those that are differentiated must have their halos filled. Ghosts are (ghost, crossing).
"""


from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.ranks import Ranks
from pariim.operators import bulk, near
from pariim.operators.bulk import Components
from pariim.operators.closure import Closed
from pariim.operators.sampler import Sampler, sample
from pariim.records import record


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
    varying: Floats | None,
    closed: Closed,
    entering: Bools,
    level: Floats,
    by: Advection,
    on: Stencils,
) -> None:
    """κ Δf − u·∇f of each field, with κ either `uniform` or `varying`."""
    bulk.transport(out, fields, velocity, uniform, varying, on.runs, on.inside, on.strides, on.metric, on.weights)
    for k in range(len(fields)):
        f, advected = fields[k], _advected(fields[k], closed.fitted[k], closed.wall[k], entering, level[k], by)
        near.correct_second(out[k], on.lines, f, closed.rows[k], uniform, varying)
        for axis in range(len(velocity)):
            near.correct_advection(out[k], on.lines[axis], velocity[axis], f, advected, by.upwinds)


@exact
def _advected(f: Floats, closed: Floats, wall: Floats, entering: Bools, level: Floats, by: Advection) -> Floats:
    """Its ghosts take the wall's value only where the flow is `entering`.

    What enters where no value is given would feed on a polynomial through the nodes. There a share of the ghosts is
    `level` with the nearest node.
    """
    ghosts, lets_out, on_wall = sample(by.outflow, f), by.lets_out, by.inflow_on_wall
    if by.has_inflow:
        closed = sample(by.inflow, f)
        for ghost in range(len(ghosts)):
            for i in range(len(entering)):
                closed[ghost, i] += on_wall[ghost, i] * wall[i]
    for ghost in range(len(ghosts)):
        for i in range(len(entering)):
            given, free = closed[ghost, i], ghosts[ghost, i]
            ghosts[ghost, i] = free if lets_out[i] > entering[i] else given
    for i in range(len(entering)):
        for ghost in range(len(ghosts) if level[i] and lets_out[i] <= entering[i] else 0):
            ghosts[ghost, i] += level[i] * (f[by.owners[i]] - ghosts[ghost, i])
    return ghosts


@exact
def laplacian(out: Floats, f: Floats, ghosts: Floats, on: Stencils) -> None:
    bulk.laplacian(out, f, on.runs, on.inside, on.strides, on.metric, on.weights)
    near.correct_second(out, on.lines, f, ghosts, 1.0, None)


@exact
def divergence(out: Floats, vector: Components, ghosts: Floats, on: Stencils) -> None:
    bulk.divergence(out, vector, on.runs, on.inside, on.strides, on.metric, on.weights[0])
    for axis in range(len(vector)):
        near.correct_first(out, on.lines[axis], vector[axis], ghosts[axis], 1.0)


@exact
def curl(out: Floats, vector: Components, axis: int, ghosts: Floats, on: Stencils) -> None:
    """Its component along one axis."""
    a, b = (axis + 1) % 3, (axis + 2) % 3
    for of, along, sign in ((b, a, 1.0), (a, b, -1.0)):
        slope(out, vector[of], along, sign, sign < 0, ghosts[of], on)


@exact
def slope(out: Floats, f: Floats, axis: int, factor: float, adds: bool, ghosts: Floats, on: Stencils) -> None:
    """Times a factor. Unless it `adds`, it overwrites."""
    bulk.slope(out, f, factor, adds, axis, on.runs, on.inside, on.strides, on.metric, on.weights[0])
    near.correct_first(out, on.lines[axis], f, ghosts, factor)


@exact
def gradient(out: Components, f: Floats, factor: float, adds: bool, ghosts: Floats, on: Stencils) -> None:
    for axis in range(len(out)):
        slope(out[axis], f, axis, factor, adds, ghosts, on)
