"""Where parallel lines meet closed loops of polynomial segments."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.geometry.wall import Hits, Lines


def hits_of(coefficients: Floats, successor: Ints, lines: Lines) -> Hits:
    x, y = lines.direction
    turn = np.array([[x, y], [-y, x]])
    starts, heights = turn @ lines.origins
    order = heights.argsort()
    rows = _along_x(turn @ coefficients, successor, heights[order]).T
    line, tangent = order[rows[0].astype(np.int64)], turn.T @ rows[4:]
    normal = np.array([tangent[1], -tangent[0]])
    return Hits(line, rows[1] - starts[line], rows[2].astype(np.int64), normal, rows[3] * tangent * tangent[:, None])


@exact
def _along_x(coefficients: Floats, successor: Ints, heights: Floats) -> Floats:
    """Rows of (line, x, +1 entering or -1 leaving, curvature, the tangent)."""
    rows = []
    for segment in range(len(coefficients)):
        height = coefficients[segment, 1]
        # A segment ends exactly where the next begins, so no line slips between the two.
        start, end = height[0], coefficients[successor[segment], 1, 0]
        turn, summit = 1.0, end
        if height[1] * with_derivatives(height, 1.0)[1] < 0:
            turn = _root(height, 1, 0.0, 0.0, 1.0, height[1] < 0)
            summit = with_derivatives(height, turn)[0]
        for low, high, a, b in ((0.0, turn, start, summit), (turn, 1.0, summit, end)):
            for line in range(np.searchsorted(heights, min(a, b)), np.searchsorted(heights, max(a, b))):
                tau = _root(height, 0, heights[line], low, high, b > a)
                x, dx, ddx = with_derivatives(coefficients[segment, 0], tau)
                _, dy, ddy = with_derivatives(height, tau)
                speed, entering = np.hypot(dx, dy), -1.0 if b > a else 1.0
                rows.append((float(line), x, entering, (dx * ddy - dy * ddx) / speed**3, dx / speed, dy / speed))
    return np.array(rows) if rows else np.zeros((0, 6))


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
