"""The nearest point on a set of segments, found through bounding circles round runs of them."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.geometry.curves.hits import with_derivatives
from pariim.geometry.polynomials import lengths, norm

_RUN = 16  # segments: about the square root of a usual count, which balances the two searches


class Nearest(NamedTuple):
    segment: Ints  # -1 if none is within reach
    tau: Floats
    distance: Floats  # at most the reach


class Proximity:
    def __init__(self, coefficients: Floats) -> None:
        self.coefficients = np.ascontiguousarray(coefficients)
        middles, radii = (coefficients[..., 0] + coefficients.sum(-1)).T / 2, lengths(coefficients) / 2
        self._circles = np.column_stack([*middles, radii])
        starts = np.arange(0, len(radii), _RUN)
        hubs = middles[:, (starts + np.minimum(starts + _RUN, len(radii))) // 2]
        spans = norm(middles - hubs[:, np.arange(len(radii)) // _RUN]) + radii
        self._runs = np.column_stack([*hubs, np.maximum.reduceat(spans, starts)])

    def nearest(self, points: Floats, reach: float = np.inf) -> Nearest:
        found = Nearest(np.empty(points.shape[1], np.int64), np.empty(points.shape[1]), np.empty(points.shape[1]))
        _search(self.coefficients, self._circles, self._runs, np.array(points, float, order="C"), float(reach), *found)
        return found


@exact
def _search(
    coefficients: Floats,
    circles: Floats,
    runs: Floats,
    points: Floats,
    reach: float,
    segments: Ints,
    taus: Floats,
    distances: Floats,
) -> None:
    for k in range(points.shape[1]):
        x, y = points[0, k], points[1, k]
        segments[k], taus[k], distances[k] = -1, 0.0, reach
        first, least = 0, np.inf
        for run in range(len(runs)):
            gap = _gap(runs, run, x, y)
            if gap < least:
                first, least = run, gap
        for count in range(len(runs) if least < reach else 0):
            run = (first + count) % len(runs)
            if _gap(runs, run, x, y) < distances[k]:
                for segment in range(run * _RUN, min((run + 1) * _RUN, len(circles))):
                    if _gap(circles, segment, x, y) < distances[k]:
                        tau, distance = _foot(coefficients[segment], x, y)
                        if distance < distances[k]:
                            segments[k], taus[k], distances[k] = segment, tau, distance


@exact
def _gap(circles: Floats, row: int, x: float, y: float) -> float:
    return ((circles[row, 0] - x) ** 2 + (circles[row, 1] - y) ** 2) ** 0.5 - circles[row, 2]


@exact
def _foot(segment: Floats, x: float, y: float) -> tuple[float, float]:
    """Newton's method on the squared distance. Where that is concave, the step runs to an end."""
    tau, squared = 0.5, 0.0
    for _ in range(30):
        squared, slope, speed, bend = 0.0, 0.0, 0.0, 0.0
        for axis in range(2):
            value, first, second = with_derivatives(segment[axis], tau)
            value -= y if axis else x
            squared, slope = squared + value * value, slope + value * first
            speed, bend = speed + first * first, bend + value * second
        after = min(max(tau - slope / max(speed + bend, 1e-6 * speed), 0.0), 1.0)
        if abs(after - tau) < 1e-12:
            break
        tau = after
    return tau, squared**0.5
