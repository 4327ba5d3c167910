"""Derivatives of fields on a region, and the fits that give their ghosts.

Arguments that are differentiated must have their halos filled.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field, Vector, flats
from pariim.operators import derivatives
from pariim.operators.closure import Closed, Closure
from pariim.operators.region import Region
from pariim.stencils.fits import GHOSTS, Row

CLOSED_ROWS = (*GHOSTS, Row.NORMAL_SLOPE)
FREE_ROWS = (Row.GHOST_1, Row.GHOST_2, Row.VALUE)


def free_fit(region: Region, field: Field) -> Floats:
    """Two ghosts and the wall's value, from the field alone."""
    return region.fits.sample(region.kinds.free, FREE_ROWS, field)


def projected_fit(region: Region, field: Field, sides_only: bool = False) -> Floats:
    """The same, as the projection takes them."""
    return region.fits.sample(region.kinds.projected, FREE_ROWS, field, sides_only)


def diffused_fit(region: Region, field: Field, closure: Closure, data: Floats) -> Closed:
    """The closed fit as diffusion takes it."""
    return region.gaps.bridged(closure.evaluate(field, CLOSED_ROWS, data), field.flat, closure.given)


def transport(
    out: Field,
    region: Region,
    field: Field,
    velocity: Vector,
    diffusivity: float | Floats,
    closed: Closed,
    entering: Bools,
    level: Floats,
) -> None:
    """κ Δf − u·∇f. Advection takes the wall's value only where the flow is `entering`.

    What enters where no value is given would feed on a polynomial through the nodes. There a share of the ghosts is
    `level` with the nearest node.
    """
    kinds, inflow = region.kinds, closed.rows if closed.fitted is None else closed.fitted
    if kinds.inflow is not kinds.dirichlet:
        inflow = region.fits.sample(kinds.inflow, GHOSTS, field)
        inflow += region.fits.on_wall(kinds.inflow, GHOSTS) * closed.wall
    advected = region.fits.sample(kinds.outflow, GHOSTS, field, not region.series.bodies_let_out)
    _let_in(advected, inflow, entering, region.lets_out, level, field.flat, region.owners)
    kappa = (1.0, diffusivity) if isinstance(diffusivity, np.ndarray) else (diffusivity, None)
    ghosts = closed.rows, advected
    derivatives.transport(
        out.flat, field.flat, flats(velocity), *kappa, *ghosts, region.differences.upwinds, region.stencils
    )


@exact
def _let_in(
    ghosts: Floats, inflow: Floats, entering: Bools, lets_out: Bools, level: Floats, f: Floats, owners: Ints
) -> None:
    for ghost in range(len(ghosts)):
        for i in range(len(entering)):
            closed, free = inflow[ghost, i], ghosts[ghost, i]
            ghosts[ghost, i] = free if lets_out[i] > entering[i] else closed
    for i in range(len(entering)):
        for ghost in range(len(ghosts) if level[i] and lets_out[i] <= entering[i] else 0):
            ghosts[ghost, i] += level[i] * (f[owners[i]] - ghosts[ghost, i])


def laplacian(out: Floats, region: Region, field: Field, ghosts: Floats) -> None:
    derivatives.laplacian(out, field.flat, ghosts, region.stencils)


class Strip(NamedTuple):
    """A few of a region's nodes, as `derivatives.laplacian_at` and `slope_at` take them."""

    nodes: Ints
    stencils: derivatives.Stencils

    @classmethod
    def of(cls, region: Region, is_chosen: Bools) -> "Strip":
        lines = tuple(each.among(is_chosen) for each in region.near.lines)
        return cls(np.flatnonzero(is_chosen), region.stencils._replace(lines=lines))


def divergence(out: Field, region: Region, vector: Vector) -> Floats:
    """∇·v with free ghosts. Returns v·n at the crossings."""
    fitted = tuple([projected_fit(region, component) for component in vector])
    derivatives.divergence(out.flat, flats(vector), fitted, region.stencils)
    return normal_part(fitted, region.normal)


@exact
def normal_part(fits: tuple[Floats, ...], normal: Floats) -> Floats:
    """Of the values on the walls, in free fits of a vector's components."""
    total = np.zeros(normal.shape[1])
    for axis in range(len(fits)):
        values = fits[axis][-1]
        for i in range(len(total)):
            total[i] += normal[axis, i] * values[i]
    return total


def curl(out: Field, region: Region, vector: Vector, ghosts: Sequence[Floats], axis: int = 2) -> None:
    """Its component along one axis."""
    a, b = (axis + 1) % 3, (axis + 2) % 3
    out.flat[:] = 0
    add_slope(out, region, vector[b], a, 1.0, ghosts[b])
    add_slope(out, region, vector[a], b, -1.0, ghosts[a])


def add_slope(out: Field, region: Region, field: Field, axis: int, factor: float, ghosts: Floats) -> None:
    derivatives.add_slope(out.flat, field.flat, axis, factor, ghosts, region.stencils)


def add_gradient(out: Vector, region: Region, field: Field, factor: float, ghosts: Floats | None = None) -> None:
    """out += factor ∇f, with free ghosts unless others are given."""
    ghosts = free_fit(region, field) if ghosts is None else ghosts
    derivatives.add_gradient(flats(out), field.flat, factor, ghosts, region.stencils)


def gradient(out: Vector, region: Region, field: Field, ghosts: Floats | None = None, factor: float = 1.0) -> None:
    for component in out:
        component.flat[:] = 0
    add_gradient(out, region, field, factor, ghosts)
