"""Segments of a plane curve as polynomials in tau from 0 to 1, laid out (segment, axis, power)."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from pariim.arrays import Floats, dot

POWERS = np.arange(8)
NODES = (1 - np.cos(np.pi * POWERS / POWERS[-1])) / 2  # Chebyshev's, with both ends
_VANDERMONDE = NODES[:, None] ** POWERS


def interpolate(values: Floats) -> Floats:
    """The segments through `values`, shaped (axis, segment, node)."""
    start, chord = values[..., :1], values[..., -1:] - values[..., :1]
    bulge = values - start - chord * NODES  # solving for this alone keeps the power basis well behaved
    coefficients = np.linalg.solve(_VANDERMONDE, bulge.reshape(-1, len(NODES)).T).T.reshape(values.shape)
    coefficients[..., :1] += start
    coefficients[..., 1:2] += chord
    return np.ascontiguousarray(coefficients.swapaxes(0, 1))


def evaluate(coefficients: Floats, tau: Floats, derivative: int = 0) -> Floats:
    """(axis, segment, sample), at a `tau` shaped (sample,) or (segment, sample)."""
    for _ in range(derivative):
        coefficients = coefficients[..., 1:] * POWERS[1 : coefficients.shape[-1]]
    powers = np.vander(tau.ravel(), coefficients.shape[-1], increasing=True).reshape(*tau.shape, coefficients.shape[-1])
    return (coefficients @ powers.swapaxes(-1, -2)).swapaxes(0, 1)


def cross(a: Floats, b: Floats) -> Floats:
    return a[0] * b[1] - a[1] * b[0]


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def turning(before: Floats, after: Floats) -> Floats:
    """The angle from one direction to another, positive to the left."""
    return np.arctan2(cross(before, after), dot(before, after))


def normals(coefficients: Floats, tau: Floats) -> Floats:
    """Unit vectors to the right of the direction of travel."""
    slope = evaluate(coefficients, tau, 1)
    return np.array([slope[1], -slope[0]]) / np.maximum(norm(slope), 1e-300)


def curvatures(coefficients: Floats, tau: Floats) -> Floats:
    """Positive where the curve turns left."""
    slope = evaluate(coefficients, tau, 1)
    return cross(slope, evaluate(coefficients, tau, 2)) / norm(slope) ** 3


@cache
def gauss_rule(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = leggauss(count)
    return (nodes + 1) / 2, weights / 2


_LENGTH_NODES, _LENGTH_WEIGHTS = gauss_rule(6)


def lengths(coefficients: Floats, tau: Floats | float = 1.0) -> Floats:
    """The length of each segment from its start to its `tau`."""
    return tau * (norm(evaluate(coefficients, np.multiply.outer(tau, _LENGTH_NODES), 1)) @ _LENGTH_WEIGHTS)
