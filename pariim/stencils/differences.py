"""Finite differences on nine points, from four cells below a node to four above, for unit spacing."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from math import factorial, prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pariim.arrays import Bools, Floats

REACH = 4


def difference(first: int, last: int, derivative: int) -> Floats:
    """The weights of the most accurate difference on the nodes from `first` to `last`."""
    weights = np.zeros(2 * REACH + 1)
    for node in range(first, last + 1):
        others = [other for other in range(first, last + 1) if other != node]
        coefficient = round(np.poly(others)[::-1][derivative]) * factorial(derivative)
        weights[REACH + node] = Fraction(coefficient, prod(node - other for other in others))
    return weights


def side_ghosts(fit_order: int, value_is_zero: bool, count: int) -> Floats:
    """(ghost, node), furthest ghost first: beyond the lower side of the box, where the value or the slope is zero."""
    powers = np.delete(np.arange(fit_order), 0 if value_is_zero else 1)
    values = (np.arange(-REACH, len(powers))[:, None] + 0.5) ** powers
    return values[:REACH] @ np.linalg.inv(values[REACH:]) @ np.eye(len(powers), count)


@cache
def side_weights(fit_order: int) -> tuple[Floats, Floats]:
    """What the differences conserve on a line that starts at a side of the box, with fits of this order there.

    First the nodes' weights, less 1, with which the second difference sums to the given slope: a quadrature of the
    scheme's order. Then the weights of what the first difference sums to with them: the value on the side.
    """
    count, half = 8 * fit_order, max(fit_order // 2 - 1, 1)
    free = np.pad(lagrange(np.arange(fit_order) * 1.0, np.arange(-REACH, 0.0)), ((0, 0), (0, count - fit_order)))
    closed = side_ghosts(fit_order, False, count)
    first, second = (
        sliding_window_view(np.vstack([ghosts, np.eye(count), ghosts[::-1, ::-1]]), 2 * REACH + 1, 0)
        @ difference(-half, half, k)
        for k, ghosts in ((1, free), (2, closed))
    )
    weights = np.linalg.svd(second.T)[2][-1]
    weights /= weights[count // 2]
    # The weights beyond the fit's nodes are under 1e-4. Without them both must still be exact for the same powers.
    powers, added = (np.arange(count // 2) + 0.5) ** np.arange(2 * half)[:, None], weights[: count // 2] - 1
    kept, nearest = np.array([added, -(weights @ first)[: count // 2]])[:, :fit_order], powers[:, :fit_order]
    misses = np.array([powers @ added, np.eye(2 * half)[0]]) - kept @ nearest.T
    misses[0, 0] = -kept[0].sum()
    added, value = kept + np.linalg.lstsq(nearest, misses.T, rcond=None)[0].T
    return added, value


def lagrange(places: Floats, at: Floats, used: Bools | bool = True) -> Floats:
    """(..., place): the weights that interpolate `at` a point (...) between the `used` ones of some places."""
    used = np.broadcast_to(used, places.shape)
    others = ~np.eye(places.shape[-1], dtype=bool) & used[..., None, :] & used[..., None]
    apart, away = places[..., None] - places[..., None, :], np.asarray(at)[..., None, None] - places[..., None, :]
    return np.where(others, away / np.where(others, apart, 1), 1).prod(-1) * used


@dataclass(frozen=True, eq=False)
class Differences:
    """The stencils of scheme (advection order, order of the rest). Upwind ones are for a positive velocity."""

    first: Floats
    second: Floats
    upwind: Floats
    upwind_near_wall: Floats
    fit_order: int
    advection_fit_order: int

    @classmethod
    @cache
    def of(cls, order: tuple[int, ...]) -> "Differences":
        advection, central = order
        behind, half = (advection + 1) // 2, central // 2
        upwind = difference(-behind, behind - 1, 1)
        # With a wall's ghosts the usual fifth-order stencil is unstable, and the one leaning a cell further is not.
        near_wall = difference(-4, 1, 1) if advection == 5 else upwind
        return cls(
            difference(-half, half, 1), difference(-half, half, 2), upwind, near_wall, central + 2, advection + 1
        )

    @cached_property
    def upwinds(self) -> Floats:
        return np.array([self.upwind, self.upwind_near_wall])

    def second_of_waves(self, angles: Floats) -> Floats:
        """What the second difference multiplies waves by that turn through these angles in a cell."""
        return -2 * np.sin(np.outer(angles, np.arange(-REACH, REACH + 1)) / 2) ** 2 @ self.second

    def halves(self, width: float) -> tuple[tuple[float, ...], ...]:
        """From the middle outwards: the first and second differences, and the upwind one's odd and even parts."""
        odd, even = (self.upwind - self.upwind[::-1]) / 2, (self.upwind + self.upwind[::-1]) / 2
        parts = self.first / width, self.second / width**2, odd / width, even / width
        return tuple(tuple(part[REACH:-1].tolist()) for part in parts)
