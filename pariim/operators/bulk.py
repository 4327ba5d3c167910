"""Stencils away from walls, as single flat loops over a padded block.

Results are zero wherever `inside` is not set, halos included. Indices are unsigned so that the loops vectorise.
"""

import numpy as np
from numpy import uint64

from pariim.arrays import Bools, Floats
from pariim.compiled import inlined, vectorised

Strides = tuple[int, ...]


@inlined
def _span(size: int, strides: Strides) -> range:
    return range(uint64(4 * strides[-1]), uint64(size - 4 * strides[-1]))


@inlined
def _odd(f: Floats, i: int, distance: int) -> float:
    return f[i + uint64(distance)] - f[i - uint64(distance)]


@inlined
def _even(f: Floats, i: int, distance: int) -> float:
    return f[i + uint64(distance)] + f[i - uint64(distance)]


@inlined
def _slope(f: Floats, i: int, stride: int, a: float, b: float) -> float:
    return a * _odd(f, i, stride) + b * _odd(f, i, 2 * stride)


@inlined
def _symmetric(f: Floats, i: int, stride: int, w: tuple[float, ...]) -> float:
    return w[0] * f[i] + w[1] * _even(f, i, stride) + w[2] * _even(f, i, 2 * stride)


@inlined
def _advection(f: Floats, i: int, stride: int, u: float, odd: tuple[float, ...], even: tuple[float, ...]) -> float:
    """An upwind difference is a central one plus a dissipation that does not depend on the wind's sign."""
    central = _slope(f, i, stride, odd[1], odd[2]) + odd[3] * _odd(f, i, 3 * stride)
    return u * central + abs(u) * (_symmetric(f, i, stride, even) + even[3] * _even(f, i, 3 * stride))


@vectorised
def transport(
    out: Floats,
    f: Floats,
    u: Floats,
    v: Floats,
    uniform: float,
    varying: Floats | None,
    inside: Bools,
    strides: Strides,
    second: tuple[float, ...],
    odd: tuple[float, ...],
    even: tuple[float, ...],
) -> None:
    """κ Δf − u·∇f, with κ either `uniform` or `varying`."""
    for i in _span(len(out), strides):
        diffusivity = uniform if varying is None else varying[i]
        diffusion = _symmetric(f, i, 1, second) + _symmetric(f, i, strides[1], second)
        advection = _advection(f, i, 1, u[i], odd, even) + _advection(f, i, strides[1], v[i], odd, even)
        out[i] = diffusivity * diffusion - advection if inside[i] else 0.0


@vectorised
def slopes_added(
    out: Floats, f: Floats, g: Floats, sign: float, inside: Bools, strides: Strides, a: float, b: float
) -> None:
    """∂f/∂x + sign ∂g/∂y: a divergence or a curl."""
    for i in _span(len(out), strides):
        total = _slope(f, i, 1, a, b) + sign * _slope(g, i, strides[1], a, b)
        out[i] = total if inside[i] else 0.0


@vectorised
def add_slope(out: Floats, f: Floats, inside: Bools, strides: Strides, axis: int, a: float, b: float) -> None:
    stride = strides[axis]
    for i in _span(len(out), strides):
        total = out[i] + _slope(f, i, stride, a, b)
        out[i] = total if inside[i] else 0.0


@vectorised
def laplacian(out: Floats, f: Floats, inside: Bools, strides: Strides, second: tuple[float, ...]) -> None:
    for i in _span(len(out), strides):
        total = _symmetric(f, i, 1, second) + _symmetric(f, i, strides[1], second)
        out[i] = total if inside[i] else 0.0


@vectorised
def add_multiple(out: Floats, factor: float, f: Floats, inside: Bools, zero: float) -> None:
    """out += factor (f − zero)"""
    for i in range(len(out)):
        term = factor * (f[i] - zero)
        out[i] += term if inside[i] else 0.0


@vectorised
def clear_outside(f: Floats, inside: Bools) -> None:
    for i in range(len(f)):
        value = f[i]
        f[i] = value if inside[i] else 0.0


@vectorised
def sum_of_squares(f: Floats, inside: Bools) -> float:
    total = 0.0
    for i in range(len(f)):
        square = f[i] * f[i]
        total += square if inside[i] else 0.0
    return total


@vectorised
def largest_magnitude(f: Floats, g: Floats | None, inside: Bools) -> float:
    """Of a scalar f or a vector (f, g); infinite if any value is not finite."""
    # Positive floats, NaN above all, are ordered as their bits are, and an integer maximum vectorises.
    bits, nothing = np.int64(0), np.int64(0)
    for i in range(len(f)):
        square = f[i] * f[i] if g is None else f[i] * f[i] + g[i] * g[i]
        size = np.float64(square).view(np.int64) & 0x7FFFFFFFFFFFFFFF
        bits = max(bits, size if inside[i] else nothing)
    largest = np.int64(bits).view(np.float64)
    return np.sqrt(largest) if largest < np.inf else np.inf


@vectorised
def extremes(f: Floats, inside: Bools) -> tuple[float, float]:
    """The largest of f and of −f; infinite if any value is not finite."""
    highest = depth = -np.inf
    for i in range(len(f)):
        if inside[i]:
            if not np.isfinite(f[i]):
                return np.inf, np.inf
            highest, depth = max(highest, f[i]), max(depth, -f[i])
    return highest, depth
