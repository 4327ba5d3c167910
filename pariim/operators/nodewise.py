"""Sums, multiples and extremes of fields, node by node. Only those that are `inside` count."""

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.compiled import inlined, vectorised
from pariim.operators.bulk import Components, Weights

_STRETCH = 1024  # values, which stay in the nearest cache while all parts are added


@vectorised
def add_multiple(out: Floats, factor: float, f: Floats, inside: Bools, zero: float) -> None:
    """out += factor (f − zero)"""
    for i in range(len(out)):
        term = factor * (f[i] - zero)
        out[i] += term if inside[i] else 0.0


@vectorised
def add_multiples(out: Floats, weights: Weights, parts: Components) -> None:
    """out += Σ weight part, everywhere."""
    for first in range(0, len(out), _STRETCH):
        sums = out[first : first + _STRETCH]
        for k in range(len(parts)):
            weight, part = weights[k], parts[k][first:]
            for i in range(len(sums)):
                sums[i] += weight * part[i]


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


@inlined
def _bits(value: float, counts: bool) -> np.int64:
    """Positive floats, NaN above all, are ordered as their bits are, and an integer maximum vectorises."""
    bits = np.float64(value).view(np.int64) & 0x7FFFFFFFFFFFFFFF
    return bits if counts else np.int64(0)
