"""A slender body whose own x axis bends by a curvature κ, and keeps its length. With complex numbers for x and y,

    θ = ∫ κ dx,   c = ∫ exp(iθ) dx,   place = c + i y exp(iθ)

Both integrals start at the body's own origin, which so keeps its place and heading. Past its ends the axis is straight.
"""

from functools import lru_cache

import numpy as np

from pariim.arrays import Floats
from pariim.case import Formula
from pariim.compiled import exact
from pariim.geometry.deforming.maps import Map
from pariim.geometry.polynomials import gauss_rule

_PANELS = 60  # a kink of κ at a round share of the length falls between two of them
_NODES = gauss_rule(6)[0]
_POWERS = np.arange(len(_NODES) + 1)
_AT_NODES = _NODES ** _POWERS[:, None]
_INTEGRATING = np.linalg.inv(_AT_NODES[:-1]) / _POWERS[1:]  # from values to the powers of their integral


class Bending(Map):
    def __init__(self, curvature: Formula, nose: float, tail: float) -> None:
        """The formula's x is the share of the way from the nose to the tail."""
        self.key, self._ends, self._width = curvature.key, (nose, tail), (tail - nose) / _PANELS
        self._curvatures = curvature, curvature.derivative("t"), curvature.derivative("t").derivative("t")
        self._shares = ((np.arange(_PANELS)[:, None] + _NODES) / _PANELS)[None]
        self._origin, self._axis = np.clip(np.zeros(1), nose, tail), lru_cache(8)(self._integrate)

    def _integrate(self, t: float) -> tuple[np.ndarray, np.ndarray]:
        """θ and c as polynomials, (order in time, panel, power)."""
        angles = self._integral(np.array([each(self._shares, t) for each in self._curvatures]))
        return angles, self._integral(_headings(angles @ _AT_NODES))

    def _integral(self, values: np.ndarray) -> np.ndarray:
        powers = values @ _INTEGRATING * self._width
        gains = powers.sum(-1, keepdims=True)
        powers = np.concatenate([np.cumsum(gains, 1) - gains, powers], -1)
        powers[..., 0] -= self._at(powers, self._origin)
        return powers

    def _at(self, powers: np.ndarray, x: Floats, is_slope: bool = False) -> np.ndarray:
        powers = (powers * _POWERS / self._width)[..., 1:] if is_slope else powers
        values = _by_panel(
            np.ascontiguousarray(powers).reshape(-1, *powers.shape[-2:]), (x - self._ends[0]) / self._width
        )
        return values.reshape(*powers.shape[:-2], -1)

    def _arms(self, points: Floats) -> tuple[Floats, np.ndarray]:
        """The nearest points of the straight axis, and the way from them."""
        x = np.clip(points[0], *self._ends)
        return x, points[0] - x + 1j * points[1]

    def motion(self, points: Floats, t: float, order: int = 0) -> Floats:
        (angles, axis), (x, arms) = self._axis(t), self._arms(points)
        flat = (
            self._at(axis[order], x)
            + arms * _headings(self._at(angles[: order + 1], x))[order]
            + self._origin * (not order)
        )
        return np.array([flat.real, flat.imag, *points[2:] * (not order)])

    def gradient(self, points: Floats, t: float, order: int = 0) -> Floats:
        angles, (x, arms) = self._axis(t)[0][: order + 1], self._arms(points)
        headings, bends = _headings(self._at(angles, x)), self._at(angles, x, is_slope=True) * (arms.real == 0)
        along = headings[order] * (1 + 1j * arms * bends[0]) + order * 1j * arms * headings[0] * bends[-1]
        gradient, flat = np.zeros((len(points), *points.shape)), np.array([along, 1j * headings[order]])
        gradient[:2, :2], gradient[2:, 2:] = [flat.real, flat.imag], not order
        return gradient


def _headings(angles: Floats) -> np.ndarray:
    """exp(iθ) and up to two derivatives by time, from those of θ."""
    factors = [1.0, 1j * angles[1]] if len(angles) > 1 else [1.0]
    factors += [1j * angles[2] - angles[1] ** 2] if len(angles) > 2 else []
    heading = np.exp(1j * angles[0])
    return np.array([factor * heading for factor in factors])


@exact
def _by_panel(powers: np.ndarray, along: Floats) -> np.ndarray:
    """Polynomials (row, panel, power), at places that are counted in panels."""
    values = np.zeros((len(powers), len(along)), powers.dtype)
    for i, place in enumerate(along):
        panel = int(min(place, _PANELS - 1)) if place > 0 else 0
        for row in range(len(powers)):
            for power in range(powers.shape[2] - 1, -1, -1):
                values[row, i] = values[row, i] * (place - panel) + powers[row, panel, power]
    return values
