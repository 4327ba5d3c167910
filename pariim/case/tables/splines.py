"""Splines through rows, or among them.

Noise is taken out by least squares on fewer knots, which unlike a penalty does not shrink a swing. A piece is halved
while that gains more than chance would, so the knots gather where the data change.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pariim.arrays import Floats, Ints

# A further knot gains σ² χ²₁ by chance, which seldom passes this plus twice the logarithm of their number.
_CHANCE = 4.0
_MISS = 2.0, 16.0  # a piece of m rows misses them if its squares exceed σ² (2 m + 16), even if σ is a third too low
_FEWEST_PIECES = 4
_ORDER_OF_NOISE = 6  # of the differences that show it: those of a sine with 20 rows a period are 3e-5 of its swing
_MOST_WINDOWS = 20_000


def through(x: Floats, y: Floats, repeats: bool) -> tuple[Floats, Floats]:
    """The cubic spline's knots and coefficients. If it `repeats`, the last row is the first again."""
    from scipy.interpolate import CubicSpline

    return x, CubicSpline(x, y, bc_type="periodic" if repeats else "not-a-knot").c


def among(x: Floats, y: Floats, repeats: bool, noise: float, degree: int) -> tuple[Floats, Floats]:
    """The same for a spline of an odd degree that misses the rows by about the `noise`."""
    degree = min(degree, len(x) // 2 * 2 - 1)
    # Without the rows next to the ends, there are never more unknowns than rows.
    rows = np.arange(len(x)) if repeats else np.r_[0, (degree + 1) // 2 : len(x) - (degree + 1) // 2, len(x) - 1]
    chosen = np.unique(np.linspace(0, len(rows) - 1, _FEWEST_PIECES + 1).round().astype(int))
    spline, misses = _fitted(x, y, x[rows[chosen]], degree, repeats)
    while len(finer := _halved(chosen, np.diff(chosen) > 1)) > len(chosen):
        better, left = _fitted(x, y, x[rows[finer]], degree, repeats)
        starts = rows[chosen]
        gains, squares = (np.add.reduceat((each / noise) ** 2, starts[:-1]) for each in (misses - left, misses))
        is_poor = (gains > _CHANCE + 2 * np.log(len(gains))) | (squares > _MISS[0] * np.diff(starts) + _MISS[1])
        is_poor |= np.median(gains) > _CHANCE
        if len(halved := _halved(chosen, is_poor & (np.diff(chosen) > 1))) == len(chosen):
            break
        chosen = halved
        spline, misses = (
            (better, left) if len(chosen) == len(finer) else _fitted(x, y, x[rows[chosen]], degree, repeats)
        )
    knots, factorials = x[rows[chosen]], np.cumprod(np.r_[1, 1 : degree + 1])
    return knots, np.array([spline(knots[:-1], power) / factorials[power] for power in range(degree, -1, -1)])


def _halved(knots: Ints, pieces: np.ndarray) -> Ints:
    return np.union1d(knots, ((knots[1:] + knots[:-1]) // 2)[pieces])


def _fitted(x: Floats, y: Floats, knots: Floats, degree: int, repeats: bool) -> tuple[Any, Floats]:
    """The spline, and by how much it misses each row."""
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    count, places = len(knots) - 1, np.arange(-degree, len(knots) + degree)
    padded = np.pad(knots, degree, "edge")
    if repeats:
        padded = knots[places % count] + places // count * (knots[-1] - knots[0])
        padded[degree:-degree] = knots
    unknowns = np.arange(count + degree) % (count if repeats else count + degree)
    basis, mean = BSpline.design_matrix(x[: len(x) - repeats], padded, degree), y.mean()
    basis = sparse.csr_array((basis.data, unknowns[basis.indices], basis.indptr), (basis.shape[0], unknowns.max() + 1))
    weights = np.atleast_1d(spsolve((basis.T @ basis).tocsc(), basis.T @ (y[: len(x) - repeats] - mean)))
    spline = BSpline(padded, weights[unknowns] + mean, degree)
    return spline, y - spline(x)


def scatter(x: Floats, y: Floats, order: int = _ORDER_OF_NOISE) -> Floats:
    """Divided differences of a high order, scaled so that of noise they show its size."""
    stride = len(x) // _MOST_WINDOWS + 1
    places, values = (sliding_window_view(each, order + 1)[::stride] for each in (x, y))
    apart = (places[:, :, None] - places[:, None]) / np.ptp(places, axis=1)[:, None, None]
    weights = 1 / (apart + np.eye(order + 1)).prod(2)
    return (weights * (values - values[:, :1])).sum(1) / np.linalg.norm(weights, axis=1)
