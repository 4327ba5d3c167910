"""Derivatives of fields on a region, and the fits that give their ghosts.

Arguments that are differentiated must have their halos filled.
"""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.grid.grid import Field, Vector, flats
from pariim.operators import derivatives
from pariim.operators.closure import Closed, Closure
from pariim.operators.gaps import bridged
from pariim.operators.region import FREE_ROWS, Region
from pariim.operators.sampler import sample, sample_each
from pariim.stencils.fits import GHOSTS, Row

CLOSED_ROWS = (*GHOSTS, Row.NORMAL_SLOPE)


def free_fits(region: Region, fields: Vector) -> Floats:
    """Field by field, two ghosts and the wall's value, from the nodes alone."""
    return sample_each(region.fits.sampler(region.kinds.free, FREE_ROWS), flats(fields))


def fit_at_sides(region: Region, field: Field) -> Floats:
    """The same for one field, as the projection takes them, and zero on bodies."""
    return sample(region.at_sides, field.flat)


def diffused_fits(region: Region, fields: Vector, closure: Closure, data: Sequence[Floats]) -> Closed:
    """The closed ones, as diffusion takes them."""
    return bridged(region.gaps, closure.closing(CLOSED_ROWS), flats(fields), tuple(data))


def transport(
    out: Vector,
    region: Region,
    fields: Vector,
    velocity: Vector,
    diffusivity: float | Floats,
    closed: Closed,
    entering: Bools,
    level: Floats,
) -> None:
    """κ Δf − u·∇f of each field."""
    kappa = (1.0, diffusivity) if isinstance(diffusivity, np.ndarray) else (diffusivity, np.zeros(0))
    at_walls = closed, entering, level, region.advection
    derivatives.transport(flats(out), flats(fields), flats(velocity), *kappa, *at_walls, region.stencils)


def laplacian(out: Floats, region: Region, field: Field, ghosts: Floats) -> None:
    derivatives.laplacian(out, field.flat, ghosts, region.stencils)


def slope(out: Field, region: Region, field: Field, axis: int, ghosts: Floats) -> None:
    derivatives.slopes((out.flat,), field.flat, axis, 1.0, False, ghosts, region.stencils)


def curl(out: Field, region: Region, vector: Vector, axis: int, ghosts: Floats) -> None:
    """Its component along one axis."""
    a, b = (axis + 1) % 3, (axis + 2) % 3
    slope(out, region, vector[b], a, ghosts[b])
    derivatives.slopes((out.flat,), vector[a].flat, b, -1.0, True, ghosts[a], region.stencils)


def add_gradient(out: Vector, region: Region, field: Field, factor: float, ghosts: Floats) -> None:
    """out += factor ∇f"""
    derivatives.slopes(flats(out), field.flat, 0, factor, True, ghosts, region.stencils)


def gradient(out: Vector, region: Region, field: Field, ghosts: Floats, factor: float = 1.0) -> None:
    derivatives.slopes(flats(out), field.flat, 0, factor, False, ghosts, region.stencils)
