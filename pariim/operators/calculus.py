"""Derivatives on a region: a bulk kernel everywhere, corrected with ghosts in the rows near walls.

Arguments that are differentiated must have their halos filled.
"""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Bools, Floats, Ints, dot
from pariim.compiled import exact
from pariim.grid.grid import Field, Vector
from pariim.operators import bulk, near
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
    kinds, grid, inflow = region.kinds, region.grid, closed.rows if closed.fitted is None else closed.fitted
    if kinds.inflow != kinds.dirichlet:
        inflow = region.fits.sample(kinds.inflow, GHOSTS, field)
        inflow += region.fits.on_wall(kinds.inflow, GHOSTS) * closed.wall
    advected = region.fits.sample(kinds.outflow, GHOSTS, field, sides_only=not region.series.bodies_let_out)
    entering = entering if region.series.bodies_let_out else entering | ~region.crossings.on_side
    _let_in(advected, inflow, entering, level, field.flat, region.owners)

    uniform, varying = (1.0, diffusivity) if isinstance(diffusivity, np.ndarray) else (diffusivity, None)
    speeds = tuple(component.flat for component in velocity)
    bulk.transport(
        out.flat,
        field.flat,
        speeds,
        uniform,
        varying,
        region.inside,
        grid.strides,
        grid.metric,
        region.series.bulk_weights,
    )
    for lines, speed in zip(region.near.lines, speeds):
        near.correct_second(out.flat, lines, field.flat, closed.rows, uniform, varying)
        near.correct_advection(out.flat, lines, speed, field.flat, advected, region.differences.upwinds)


@exact
def _let_in(ghosts: Floats, inflow: Floats, entering: Bools, level: Floats, f: Floats, owners: Ints) -> None:
    for i in range(len(entering)):
        if entering[i]:
            for ghost in range(len(ghosts)):
                ghosts[ghost, i] = level[i] * f[owners[i]] + (1 - level[i]) * inflow[ghost, i]


def laplacian(out: Floats, region: Region, field: Field, ghosts: Floats) -> None:
    grid = region.grid
    bulk.laplacian(out, field.flat, region.inside, grid.strides, grid.metric, *region.series.bulk_weights[:2])
    for lines in region.near.lines:
        near.correct_second(out, lines, field.flat, ghosts, 1.0, None)


class Strip:
    """Derivatives on a few of a region's nodes. What lies elsewhere in the result is left as it was."""

    def __init__(self, region: Region, is_chosen: Bools) -> None:
        self._grid, self._weights = region.grid, region.series.bulk_weights
        self.nodes, self._lines = np.flatnonzero(is_chosen), [lines.among(is_chosen) for lines in region.near.lines]

    def laplacian(self, out: Floats, field: Field, ghosts: Floats) -> None:
        bulk.laplacian_at(out, field.flat, self.nodes, self._grid.strides, self._grid.metric, *self._weights[:2])
        for lines in self._lines:
            near.correct_second(out, lines, field.flat, ghosts, 1.0, None)

    def slope(self, out: Floats, field: Field, axis: int, ghosts: Floats) -> None:
        bulk.slope_at(out, field.flat, axis, self.nodes, self._grid.strides, self._grid.metric, self._weights[0])
        near.correct_first(out, self._lines[axis], field.flat, ghosts, 1.0)


def divergence(out: Field, region: Region, vector: Vector) -> Floats:
    """∇·v with free ghosts. Returns v·n at the crossings."""
    fitted = [projected_fit(region, component) for component in vector]
    divergence_with(out, region, vector, fitted)
    return dot(region.normal, [fit[-1] for fit in fitted])


def divergence_with(out: Field, region: Region, vector: Vector, ghosts: Sequence[Floats]) -> None:
    grid, components = region.grid, tuple(component.flat for component in vector)
    bulk.divergence(out.flat, components, region.inside, grid.strides, grid.metric, region.series.bulk_weights[0])
    for lines, values, beyond in zip(region.near.lines, components, ghosts):
        near.correct_first(out.flat, lines, values, beyond, 1.0)


def curl(out: Field, region: Region, vector: Vector, ghosts: Sequence[Floats], axis: int = 2) -> None:
    """Its component along one axis."""
    a, b = (axis + 1) % 3, (axis + 2) % 3
    out.flat[:] = 0
    add_slope(out, region, vector[b], a, 1.0, ghosts[b])
    add_slope(out, region, vector[a], b, -1.0, ghosts[a])


def add_slope(out: Field, region: Region, field: Field, axis: int, factor: float, ghosts: Floats) -> None:
    grid, first = region.grid, region.series.bulk_weights[0]
    bulk.add_slope(out.flat, field.flat, factor, axis, region.inside, grid.strides, grid.metric, first)
    near.correct_first(out.flat, region.near.lines[axis], field.flat, ghosts, factor)


def add_gradient(out: Vector, region: Region, field: Field, factor: float, ghosts: Floats | None = None) -> None:
    """out += factor ∇f, with free ghosts unless others are given."""
    ghosts = free_fit(region, field) if ghosts is None else ghosts
    for axis, component in enumerate(out):
        add_slope(component, region, field, axis, factor, ghosts)


def gradient(out: Vector, region: Region, field: Field, ghosts: Floats | None = None, factor: float = 1.0) -> None:
    for component in out:
        component.flat[:] = 0
    add_gradient(out, region, field, factor, ghosts)
