"""Derivatives in one compiled call each: a bulk kernel everywhere, corrected with ghosts in the rows near walls.

Fields are flat, and those that are differentiated must have their halos filled. Ghosts are (ghost, crossing).
"""

from typing import NamedTuple

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.operators import bulk, near
from pariim.operators.bulk import Components


class Stencils(NamedTuple):
    """All that the derivatives need to know of a region."""

    inside: Bools
    strides: bulk.Strides
    metric: bulk.Metric
    weights: tuple[bulk.Weights, ...]  # first, second, and the upwind difference's odd and even parts
    lines: tuple[near.Lines, ...]


@exact
def transport(
    out: Floats,
    f: Floats,
    velocity: Components,
    uniform: float,
    varying: Floats | None,
    diffused: Floats,
    advected: Floats,
    upwinds: Floats,
    on: Stencils,
) -> None:
    """κ Δf − u·∇f, with κ either `uniform` or `varying`. Each term has its own ghosts."""
    bulk.transport(out, f, velocity, uniform, varying, on.inside, on.strides, on.metric, on.weights)
    near.correct_second(out, on.lines, f, diffused, uniform, varying)
    for axis in range(len(velocity)):
        near.correct_advection(out, on.lines[axis], velocity[axis], f, advected, upwinds)


@exact
def laplacian(out: Floats, f: Floats, ghosts: Floats, on: Stencils) -> None:
    bulk.laplacian(out, f, on.inside, on.strides, on.metric, on.weights[0], on.weights[1])
    near.correct_second(out, on.lines, f, ghosts, 1.0, None)


@exact
def divergence(out: Floats, vector: Components, ghosts: Components, on: Stencils) -> None:
    bulk.divergence(out, vector, on.inside, on.strides, on.metric, on.weights[0])
    for axis in range(len(vector)):
        near.correct_first(out, on.lines[axis], vector[axis], ghosts[axis], 1.0)


@exact
def add_slope(out: Floats, f: Floats, axis: int, factor: float, ghosts: Floats, on: Stencils) -> None:
    bulk.add_slope(out, f, factor, axis, on.inside, on.strides, on.metric, on.weights[0])
    near.correct_first(out, on.lines[axis], f, ghosts, factor)


@exact
def add_gradient(out: Components, f: Floats, factor: float, ghosts: Floats, on: Stencils) -> None:
    for axis in range(len(out)):
        add_slope(out[axis], f, axis, factor, ghosts, on)


@exact
def laplacian_at(out: Floats, f: Floats, ghosts: Floats, nodes: Ints, on: Stencils) -> None:
    """On a few nodes alone, as is the next. The stencils' lines must have been cut down to those."""
    bulk.laplacian_at(out, f, nodes, on.strides, on.metric, on.weights[0], on.weights[1])
    near.correct_second(out, on.lines, f, ghosts, 1.0, None)


@exact
def slope_at(out: Floats, f: Floats, axis: int, ghosts: Floats, nodes: Ints, on: Stencils) -> None:
    bulk.slope_at(out, f, axis, nodes, on.strides, on.metric, on.weights[0])
    near.correct_first(out, on.lines[axis], f, ghosts, 1.0)
