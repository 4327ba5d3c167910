"""The Stokes flows at a no-slip wedge, whose faces lie at θ = ±α:

    ψ = r^(λ+1) f(θ),   sin 2λα ± λ sin 2α = 0

With the upper sign the fluid goes round the tip, and with the lower it meets or leaves it head on. The least λ of each
is singular: 0.544 and 0.909 at a right-angled body. The others may be complex.
"""

from functools import cache

import numpy as np

from pariim.arrays import Floats

_HIGHEST = 2.7  # of the real part of λ


def wedge_flows(points: np.ndarray, alpha: float, count: int | None = None) -> tuple[np.ndarray, Floats]:
    """(flow, point), the two singular ones first. Points and velocities are complex, and pressures are for ν = 1."""
    r, theta, flows = np.maximum(np.abs(points), 1e-3), np.angle(points), []
    for exponent, sign in _exponents(alpha)[:count]:
        a, b, phase = exponent + 1, exponent - 1, (1 - sign) * np.pi / 4
        first, second = np.cos(b * alpha - phase), -np.cos(a * alpha - phase)
        first, second = np.array([first, second]) / np.hypot(abs(first), abs(second))
        f = first * np.cos(a * theta - phase) + second * np.cos(b * theta - phase)
        slope = -a * first * np.sin(a * theta - phase) - b * second * np.sin(b * theta - phase)
        flow = r**exponent * np.array([slope, -a * f, -4 * exponent * second * np.sin(b * theta - phase) / r])
        flows += [flow.real, flow.imag] if exponent.imag else [flow.real]
    radial, around, pressure = np.swapaxes(flows, 0, 1)
    return (radial + 1j * around) * np.exp(1j * theta), pressure


def flows_along(points: np.ndarray, alpha: float) -> Floats:
    """(flow, point): the speeds along an edge, r^λ sin λ(θ + α). They have no pressure, and the first is singular."""
    exponents = np.arange(1, _HIGHEST * 2 * alpha / np.pi)[:, None] * np.pi / (2 * alpha)
    return np.abs(points) ** exponents * np.sin(exponents * (np.angle(points) + alpha))


@cache
def _exponents(alpha: float) -> list[tuple[complex, int]]:
    """With their signs."""
    (first, *round_it), (second, *head_on) = ([(root, sign) for root in _roots(alpha, sign)] for sign in (1, -1))
    return [first, second, *round_it, *head_on]


def _roots(alpha: float, sign: int) -> list[complex]:
    """By Newton's method from many starts. 0 and 1 give no flow."""
    roots, slope = np.arange(0.4, _HIGHEST + 0.2, 0.02) + 0.05j, sign * np.sin(2 * alpha)
    for _ in range(60):
        change = (np.sin(2 * roots * alpha) + slope * roots) / (2 * alpha * np.cos(2 * roots * alpha) + slope)
        roots = roots - change / np.maximum(5 * np.abs(change), 1)
    roots = roots[(np.abs(change) < 1e-9) & (roots.real > 0.4) & (roots.real < _HIGHEST) & (np.abs(roots - 1) > 1e-6)]
    roots = np.sort(roots.real + 1j * np.abs(roots.imag) * (np.abs(roots.imag) > 1e-9))
    return list(roots[np.abs(np.diff(roots, prepend=0)) > 1e-6])
