"""Where parallel lines meet closed loops of polynomial segments."""

import numpy as np

from pariim.arrays import Complex, Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.geometry.wall import Hits, Lines


def hits_of(coefficients: Floats, successor: Ints, lines: Lines) -> Hits:
    """Vectors are complex numbers here, which are turned so that the lines run along x."""
    direction = complex(*lines.direction)
    origins = (lines.origins[0] + 1j * lines.origins[1]) * direction.conjugate()
    order = origins.imag.argsort()
    return _hits(_along_x(coefficients, successor, direction, origins.imag[order]), order, origins, direction)


@exact
def _along_x(coefficients: Floats, successor: Ints, direction: complex, heights: Floats) -> Floats:
    """Rows of (line, x, +1 entering or -1 leaving, curvature, the tangent)."""
    rows, (along, across) = [], np.empty((2, len(coefficients), coefficients.shape[2]))
    for segment in range(len(coefficients)):
        for power in range(coefficients.shape[2]):
            turned = complex(coefficients[segment, 0, power], coefficients[segment, 1, power]) * direction.conjugate()
            along[segment, power], across[segment, power] = turned.real, turned.imag
    for segment, height in enumerate(across):
        # A segment ends exactly where the next begins, so no line slips between the two.
        start, end = height[0], across[successor[segment], 0]
        turn, summit = 1.0, end
        if height[1] * with_derivatives(height, 1.0)[1] < 0:
            turn = _root(height, 1, 0.0, 0.0, 1.0, height[1] < 0)
            summit = with_derivatives(height, turn)[0]
        for low, high, a, b in ((0.0, turn, start, summit), (turn, 1.0, summit, end)):
            for line in range(np.searchsorted(heights, min(a, b)), np.searchsorted(heights, max(a, b))):
                tau = _root(height, 0, heights[line], low, high, b > a)
                x, dx, ddx = with_derivatives(along[segment], tau)
                _, dy, ddy = with_derivatives(height, tau)
                speed, entering = np.hypot(dx, dy), -1.0 if b > a else 1.0
                rows.append((float(line), x, entering, (dx * ddy - dy * ddx) / speed**3, dx / speed, dy / speed))
    return np.array(rows) if rows else np.zeros((0, 6))


@exact
def _hits(rows: Floats, order: Ints, origins: Complex, direction: complex) -> Hits:
    count = len(rows)
    line, entering, along = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    normal, bending = np.empty((2, count)), np.empty((2, 2, count))
    for k in range(count):
        line[k], entering[k], tangent = order[int(rows[k, 0])], rows[k, 2], complex(rows[k, 4], rows[k, 5]) * direction
        along[k], (x, y), curvature = rows[k, 1] - origins[line[k]].real, (tangent.real, tangent.imag), rows[k, 3]
        normal[0, k], normal[1, k] = y, -x
        bending[0, 0, k], bending[1, 1, k] = curvature * x * x, curvature * y * y
        bending[0, 1, k] = bending[1, 0, k] = curvature * x * y
    return Hits(line, along, entering, normal, bending)


@borrowing
def with_derivatives(polynomial: Floats, tau: float) -> tuple[float, float, float]:
    value, slope, bend = 0.0, 0.0, 0.0
    for power in range(len(polynomial) - 1, -1, -1):
        value, slope, bend = value * tau + polynomial[power], slope * tau + value, bend * tau + 2 * slope
    return value, slope, bend


@borrowing
def _root(polynomial: Floats, derivative: int, level: float, low: float, high: float, rising: bool) -> float:
    """By Newton's method where that stays between the bounds, and else by bisection."""
    tau = (low + high) / 2
    for _ in range(54):
        found = with_derivatives(polynomial, tau)
        low, high = (tau, high) if (found[derivative] < level) == rising else (low, tau)
        step = (found[derivative] - level) / found[derivative + 1]
        if abs(step) < 1e-14:
            return min(max(tau - step, low), high)
        tau = tau - step if low < tau - step < high else (low + high) / 2
    return tau
