"""Stencils away from walls, as single flat loops over a padded block.

Results are zero wherever `inside` is not set, halos included. Indices are unsigned so that the loops vectorise.
A `metric` is None for square cells, whose size is then in the weights, and a kernel is compiled for either case.
So is it for two axes and for three, since a tuple's length is known to the compiler.
Squares are written as products, since a power can keep a loop from vectorising.
"""

import numpy as np
from numpy import uint64

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import inlined, vectorised

Strides = tuple[int, ...]
Components = tuple[Floats, ...]
Weights = tuple[float, ...]  # from the middle outwards
Metric = Floats | None  # (1/x′ or x″/x′³, axis, node)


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
def _slope(f: Floats, i: int, stride: int, w: Weights) -> float:
    return w[1] * _odd(f, i, stride) + w[2] * _odd(f, i, 2 * stride)


@inlined
def _symmetric(f: Floats, i: int, stride: int, w: Weights) -> float:
    return w[0] * f[i] + w[1] * _even(f, i, stride) + w[2] * _even(f, i, 2 * stride)


@inlined
def _advection(f: Floats, i: int, stride: int, u: float, odd: Weights, even: Weights) -> float:
    """An upwind difference is a central one plus a dissipation that does not depend on the velocity's sign."""
    central = _slope(f, i, stride, odd) + odd[3] * _odd(f, i, 3 * stride)
    return u * central + abs(u) * (_symmetric(f, i, stride, even) + even[3] * _even(f, i, 3 * stride))


@inlined
def _second(f: Floats, i: int, stride: int, first: Weights, second: Weights, per_width: float, bend: float) -> float:
    return per_width * per_width * _symmetric(f, i, stride, second) - bend * _slope(f, i, stride, first)


@inlined
def _laplacian(f: Floats, i: int, strides: Strides, second: Weights) -> float:
    total = _symmetric(f, i, 1, second) + _symmetric(f, i, strides[1], second)
    return total + _symmetric(f, i, strides[-1], second) if len(strides) == 3 else total


@inlined
def _stretched_laplacian(f: Floats, i: int, strides: Strides, metric: Floats, first: Weights, second: Weights) -> float:
    total = _second(f, i, 1, first, second, metric[0, 0, i], metric[1, 0, i])
    total += _second(f, i, strides[1], first, second, metric[0, 1, i], metric[1, 1, i])
    if len(strides) == 3:
        total += _second(f, i, strides[-1], first, second, metric[0, 2, i], metric[1, 2, i])
    return total


@vectorised
def transport(
    out: Floats,
    f: Floats,
    velocity: Components,
    uniform: float,
    varying: Floats | None,
    inside: Bools,
    strides: Strides,
    metric: Metric,
    weights: tuple[Weights, ...],
) -> None:
    """κ Δf − u·∇f, with κ either `uniform` or `varying`."""
    first, second, odd, even = weights
    u, v, w, last = velocity[0], velocity[1], velocity[-1], len(strides) - 1
    for i in _span(len(out), strides):
        diffusivity = uniform if varying is None else varying[i]
        if metric is None:
            diffusion = _laplacian(f, i, strides, second)
            along_x, along_y, along_z = u[i], v[i], w[i]
        else:
            diffusion = _stretched_laplacian(f, i, strides, metric, first, second)
            along_x, along_y, along_z = u[i] * metric[0, 0, i], v[i] * metric[0, 1, i], w[i] * metric[0, last, i]
        advection = _advection(f, i, 1, along_x, odd, even) + _advection(f, i, strides[1], along_y, odd, even)
        if len(strides) == 3:
            advection += _advection(f, i, strides[-1], along_z, odd, even)
        rate = diffusivity * diffusion - advection
        out[i] = rate if inside[i] else 0.0


@vectorised
def divergence(
    out: Floats, vector: Components, inside: Bools, strides: Strides, metric: Metric, first: Weights
) -> None:
    u, v, w = vector[0], vector[1], vector[-1]
    for i in _span(len(out), strides):
        total = (1.0 if metric is None else metric[0, 0, i]) * _slope(u, i, 1, first)
        total += (1.0 if metric is None else metric[0, 1, i]) * _slope(v, i, strides[1], first)
        if len(strides) == 3:
            total += (1.0 if metric is None else metric[0, 2, i]) * _slope(w, i, strides[-1], first)
        out[i] = total if inside[i] else 0.0


@vectorised
def add_slope(
    out: Floats, f: Floats, factor: float, axis: int, inside: Bools, strides: Strides, metric: Metric, first: Weights
) -> None:
    stride = strides[axis]
    for i in _span(len(out), strides):
        total = out[i] + factor * (1.0 if metric is None else metric[0, axis, i]) * _slope(f, i, stride, first)
        out[i] = total if inside[i] else 0.0


@vectorised
def laplacian(
    out: Floats, f: Floats, inside: Bools, strides: Strides, metric: Metric, first: Weights, second: Weights
) -> None:
    for i in _span(len(out), strides):
        if metric is None:
            total = _laplacian(f, i, strides, second)
        else:
            total = _stretched_laplacian(f, i, strides, metric, first, second)
        out[i] = total if inside[i] else 0.0


@vectorised
def slope_at(out: Floats, f: Floats, axis: int, nodes: Ints, strides: Strides, metric: Metric, first: Weights) -> None:
    """On a few nodes alone, as is the next."""
    for i in nodes:
        out[i] = (1.0 if metric is None else metric[0, axis, i]) * _slope(f, uint64(i), strides[axis], first)


@vectorised
def laplacian_at(
    out: Floats, f: Floats, nodes: Ints, strides: Strides, metric: Metric, first: Weights, second: Weights
) -> None:
    for i in nodes:
        if metric is None:
            out[i] = _laplacian(f, uint64(i), strides, second)
        else:
            out[i] = _stretched_laplacian(f, uint64(i), strides, metric, first, second)


@vectorised
def fastest_rates(
    velocity: Components, inside: Bools, metric: Metric, unit: float, usual: Weights, wide: Weights
) -> Floats:
    """Cell by cell, the largest |u/h|, and the largest `_step_rate` for each of two integrators.

    Without a metric, 1/h is the `unit`.
    """
    advection = first = second = np.int64(0)
    u, v, w = velocity[0], velocity[1], velocity[-1]
    for i in range(len(u)):
        x, y, z = unit, unit, unit * (len(velocity) == 3)
        if metric is not None:
            x, y, z = metric[0, 0, i], metric[0, 1, i], metric[0, 2, i] if len(velocity) == 3 else 0.0
        square, crossing = u[i] * u[i] * x * x + v[i] * v[i] * y * y, abs(u[i]) * x + abs(v[i]) * y
        if len(velocity) == 3:
            square, crossing = square + w[i] * w[i] * z * z, crossing + abs(w[i]) * z
        advection, diffusion = max(advection, _bits(square, inside[i])), (x * x + y * y + z * z) / len(velocity)
        first = max(first, _step_rate(crossing, diffusion, usual, inside[i]))
        second = max(second, _step_rate(crossing, diffusion, wide, inside[i]))
    rates = np.array([advection, first, second]).view(np.float64)
    rates[0] = np.sqrt(rates[0])
    return rates


@inlined
def _step_rate(crossing: float, diffusion: float, w: Weights, counts: bool) -> np.int64:
    """Of the longer waves or of the shortest, given Σ |uᵢ|/hᵢ and the mean of 1/hᵢ²."""
    return max(_bits(w[0] * crossing, counts), _bits(w[1] * crossing + w[2] * diffusion, counts))


@inlined
def _bits(value: float, counts: bool) -> np.int64:
    """Positive floats, NaN above all, are ordered as their bits are, and an integer maximum vectorises."""
    bits = np.float64(value).view(np.int64) & 0x7FFFFFFFFFFFFFFF
    return bits if counts else np.int64(0)


@vectorised
def add_multiple(out: Floats, factor: float, f: Floats, inside: Bools, zero: float) -> None:
    """out += factor (f − zero)"""
    for i in range(len(out)):
        term = factor * (f[i] - zero)
        out[i] += term if inside[i] else 0.0


@vectorised
def combine(out: Floats, weights: Weights, parts: Components) -> None:
    """out = Σ weight part, of two or three."""
    a, b, c, third = parts[0], parts[1], parts[-1], weights[-1] * (len(parts) == 3)
    for i in range(len(out)):
        out[i] = weights[0] * a[i] + weights[1] * b[i] + third * c[i]


@vectorised
def clear_outside(f: Floats, inside: Bools) -> None:
    for i in range(len(f)):
        value = f[i]
        f[i] = value if inside[i] else 0.0


@vectorised
def copy_inside(out: Floats, f: Floats, inside: Bools) -> None:
    for i in range(len(f)):
        value = f[i]
        out[i] = value if inside[i] else 0.0


@vectorised
def sum_of_squares(f: Floats, inside: Bools, volumes: Floats | None) -> float:
    total = 0.0
    for i in range(len(f)):
        square = f[i] * f[i] if volumes is None else f[i] * f[i] * volumes[i]
        total += square if inside[i] else 0.0
    return total


def largest_magnitude(f: Floats, inside: Bools) -> float:
    return longest((f,), inside)


@vectorised
def longest(vector: Components, inside: Bools) -> float:
    """Its greatest length; infinite if any value is not finite."""
    u, v, w, bits = vector[0], vector[len(vector) // 2], vector[-1], np.int64(0)
    for i in range(len(u)):
        square = u[i] * u[i] + v[i] * v[i] if len(vector) > 1 else u[i] * u[i]
        bits = max(bits, _bits(square + w[i] * w[i] if len(vector) == 3 else square, inside[i]))
    largest = np.int64(bits).view(np.float64)
    return np.sqrt(largest) if largest < np.inf else np.inf


@vectorised
def extremes(f: Floats, inside: Bools) -> tuple[float, float]:
    """The largest of f and of −f; infinite if any value is not finite."""
    highest = depth = none = _ordered(-np.inf)
    size = np.int64(0)
    for i in range(len(f)):
        above, below, size = _ordered(f[i]), _ordered(-f[i]), max(size, _bits(f[i], inside[i]))
        highest, depth = max(highest, above if inside[i] else none), max(depth, below if inside[i] else none)
    if not np.int64(size).view(np.float64) < np.inf:
        return np.inf, np.inf
    return float(np.int64(_flipped(highest)).view(np.float64)), float(np.int64(_flipped(depth)).view(np.float64))


@inlined
def _ordered(value: float) -> np.int64:
    """An integer that grows with the value."""
    return _flipped(np.float64(value).view(np.int64))


@inlined
def _flipped(bits: np.int64) -> np.int64:
    return bits ^ (bits >> 63) & 0x7FFFFFFFFFFFFFFF
