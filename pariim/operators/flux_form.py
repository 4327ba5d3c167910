"""What turns the upwind difference u·∇f into a difference of fluxes, so that a scalar is conserved on any grid.

Summed by parts, u·∇f leaves f times a divergence of u that is of the advection's order. The projection has removed
that of its own. So f is also carried by μ, the difference between the two velocities on a face, and the dissipation
takes |u| on the faces too. Faces within three cells of a wall along their line are left as they are.
"""

from functools import cached_property

import numpy as np
from numpy import uint64

from pariim.arrays import Floats, Ints
from pariim.compiled import inlined, vectorised
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field, Vector
from pariim.operators.region import Region
from pariim.stencils.differences import REACH

_HALF = 3  # nodes on either side of a face
Weights = tuple[float, float, float]  # from a face outwards


class FluxForm:
    """On one region. It acts in the fluid only, since a solid's velocity is linear."""

    def __init__(self, region: Region, corrects: bool) -> None:
        """Without a projection the velocity has no divergence of either order, and nothing `corrects` it."""
        self._region, self._grid, differences = region, region.grid, region.differences
        self._odd, even = (
            (differences.upwind + sign * differences.upwind[::-1])[REACH + 1 : -1] / 2 for sign in (-1, 1)
        )
        excess = (self._odd - differences.first[REACH + 1 : -1]) * corrects
        self._mu, self._dissipation = (tuple(np.cumsum(each[::-1])[::-1].tolist()) for each in (excess, even))
        self._is_clear = []  # by axis, of the face beyond each node
        for axis, stride in enumerate(self._grid.strides):
            is_cut = (region.blocked & 2 << 2 * axis > 0) | (region.material != FLUID)
            self._is_clear.append(~np.any([np.roll(is_cut, away * stride) for away in range(1 - _HALF, _HALF)], 0))

    @cached_property
    def _widths(self) -> list[tuple[float, Floats | None]]:
        """By axis, 1/h as a common factor and one for each node."""
        grid = self._grid
        return [(1 / grid.axes.finest, None) if grid.is_uniform else (1.0, grid.per_width(k)) for k in range(grid.ndim)]

    def correct(self, out: Field, f: Field, velocity: Vector, scratch: Floats) -> None:
        grid, weights = self._grid, (self._mu, self._dissipation)
        for axis, (u, is_clear, widths) in enumerate(zip(velocity, self._is_clear, self._widths)):
            _at_faces(scratch, f.flat, u.flat, is_clear, grid.strides[axis], *weights)
            _add_to_nodes(out.flat, scratch, self._region.inside, grid.strides[axis], *widths)

    def fluxes(self, nodes: Ints, axis: int, f: Field, u: Field, zero: float) -> Floats:
        """Of f − `zero` through the faces beyond some nodes, per unit area. Near a wall they are of second order."""
        weights = self._odd, self._mu, self._dissipation
        return _fluxes(nodes, f.flat, zero, u.flat, self._is_clear[axis], self._grid.strides[axis], *weights)


@inlined
def _across(f: Floats, i: int, stride: int, weights: Weights, sign: float) -> float:
    """Σ weight (the node ahead ± the one behind), for the face beyond node i."""
    step = uint64(stride)
    near = weights[0] * (f[i + step] + sign * f[i]) + weights[1] * (f[i + step + step] + sign * f[i - step])
    return near + weights[2] * (f[i + step + step + step] + sign * f[i - step - step])


@inlined
def _at_face(f: Floats, u: Floats, i: int, stride: int, mu: Weights, dissipation: Weights) -> float:
    """What the face beyond node i adds to the rate of either of its nodes."""
    ahead = i + uint64(stride)
    carried = _across(u, i, stride, mu, 1.0) * (f[ahead] - f[i])
    return (carried - (abs(u[ahead]) - abs(u[i])) * _across(f, i, stride, dissipation, -1.0)) / 2


@vectorised
def _fluxes(
    nodes: Ints,
    f: Floats,
    zero: float,
    u: Floats,
    is_clear: np.ndarray,
    stride: int,
    odd: Floats,
    mu: Weights,
    dissipation: Weights,
) -> Floats:
    fluxes = np.zeros(len(nodes))
    for face, node in enumerate(nodes):
        i, ahead = uint64(node), uint64(node + stride)
        if not is_clear[i]:
            fluxes[face] = (u[i] * (f[ahead] - zero) + u[ahead] * (f[i] - zero)) / 2
            continue
        for apart in range(1, _HALF + 1):
            for first in range(node + (1 - apart) * stride, node + stride, stride):
                last = first + apart * stride
                fluxes[face] += odd[apart - 1] * (u[first] * (f[last] - zero) + u[last] * (f[first] - zero))
        fluxes[face] -= _across(u, i, stride, mu, 1.0) * ((f[i] + f[ahead]) / 2 - zero)
        fluxes[face] += (abs(u[i]) + abs(u[ahead])) / 2 * _across(f, i, stride, dissipation, -1.0)
    return fluxes


@vectorised
def _at_faces(
    out: Floats, f: Floats, u: Floats, is_clear: np.ndarray, stride: int, mu: Weights, dissipation: Weights
) -> None:
    for i in range(uint64((_HALF - 1) * stride), uint64(len(out) - _HALF * stride)):
        change = _at_face(f, u, i, stride, mu, dissipation)
        out[i] = change if is_clear[i] else 0.0


@vectorised
def _add_to_nodes(
    out: Floats, at_faces: Floats, inside: np.ndarray, stride: int, per_width: float, per_widths: Floats | None
) -> None:
    for i in range(uint64(_HALF * stride), uint64(len(out) - _HALF * stride)):
        change = (at_faces[i] + at_faces[i - uint64(stride)]) * (per_width if per_widths is None else per_widths[i])
        out[i] += change if inside[i] else 0.0
