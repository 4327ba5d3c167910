"""A free body's deformation, less the rigid motion that would give it momentum or angular momentum.

With r the way from the centre of mass, the place is m₀ + Q r. The turn Q follows Q′ = Q W, where the spin W cancels
the angular momentum of r′. That depends on the deformation alone, and so is integrated apart from the flow.
"""

from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.errors import CaseError
from pariim.geometry.deforming.maps import Map, determinant
from pariim.geometry.moving.turning import spin_matrix, with_torques
from pariim.geometry.polynomials import gauss_rule
from pariim.geometry.wall import Material

_TOLERANCE, _LOST = 1e-9, 1e-4  # radians in a step of the integration: allowed, and what shows a stroke was missed
_FEWEST_STEPS = 40  # in a run, so that their stages meet any stroke that lasts a hundredth of it


class _Mean(NamedTuple):
    """The rigid motion that is taken out, on the axes of the map that it is taken from."""

    center: Floats  # (order in time, axis, 1)
    spin: Floats  # W
    spin_rate: Floats
    spread: Floats  # the mass's covariance
    spread_rate: Floats


class WithoutRecoil(Map):
    def __init__(self, inner: Map, points: Floats, volumes: Floats, turns: Bools, end: float) -> None:
        """The `points` and their `volumes` fill the shape. Only about the axes that `turns` names may it be turned."""
        from scipy.integrate import DOP853  # slow to import, and only swimmers need it

        self.key, self._inner, self._points, self._volumes, self._turns = inner.key, inner, points, volumes, turns
        masses = volumes * determinant(inner.gradient(points, 0.0))  # it is uniform at the start
        self._shares, self._mean, self._turn = masses / masses.sum(), lru_cache(8)(self._find), lru_cache(8)(self._read)
        self._home, self._end, self._ndim = self._mean(0.0).center[0], end, len(points)
        self.material = lru_cache(2)(self._material)
        self._ends: list[float] = []
        self._pieces: list = []
        start = np.eye(self._ndim).ravel()
        self._solver = DOP853(self._turning, 0.0, start, end, end / _FEWEST_STEPS, _TOLERANCE, _TOLERANCE)

    def _relative(self, t: float, orders: int) -> tuple[Floats, Floats]:
        motion = np.array([self._inner.motion(self._points, t, order) for order in range(orders)])
        center = (motion @ self._shares)[..., None]
        return center, motion - center

    def _spin(self, spread: Floats, momentum: Floats) -> Floats:
        """The angular velocity that has this angular momentum."""
        turning, spin = np.ix_(self._turns, self._turns), np.zeros(len(momentum))
        spin[self._turns] = np.linalg.solve(gyration(spread)[turning], momentum[self._turns])
        return spin

    def _moment(self, vectors: Floats, levers: Floats) -> Floats:
        return with_torques(vectors, levers)[len(levers) :] @ self._shares

    def _find(self, t: float) -> _Mean:
        center, (r, velocity, acceleration) = self._relative(t, 3)
        spread, half_rate = (r * self._shares) @ r.T, (r * self._shares) @ velocity.T
        spin, rate = -self._spin(spread, self._moment(velocity, r)), half_rate + half_rate.T
        spin_rate = -self._spin(spread, self._moment(acceleration, r) + gyration(rate) @ spin)
        return _Mean(center, _matrix(spin), _matrix(spin_rate), spread, rate)

    def _turning(self, t: float, turn: Floats) -> Floats:
        r, velocity = self._relative(t, 2)[1]
        spin = -self._spin((r * self._shares) @ r.T, self._moment(velocity, r))
        return (turn.reshape(len(r), -1) @ _matrix(spin)).ravel()

    def _read(self, t: float) -> Floats:
        """Q. The integration takes the same steps whenever it is asked, so a resumed run meets the same turn."""
        while t and self._solver.t < min(t, self._end):
            if self._solver.step():
                raise CaseError(f"{self.key}: has no finite speed near t = {self._solver.t:.6g}. Make it smooth there.")
            self._ends.append(self._solver.t)
            self._pieces.append(self._solver.dense_output())
        if not t:
            return np.eye(self._ndim)
        piece = self._pieces[min(bisect_left(self._ends, t), len(self._ends) - 1)]
        length = piece.t - piece.t_old
        before, turn, after = piece(t + 1e-4 * length * np.array([-1, 0, 1])).T.reshape(3, self._ndim, -1)
        if t < self._end and np.abs((after - before) / 2e-4 - length * turn @ self._mean(t).spin).max() > _LOST:
            raise CaseError(
                f"{self.key}: its stroke at t = {t:.6g} is too brief to be found in a run as long as time.end = "
                f"{self._end:g}. Let it start more gently, or shorten the run."
            )
        return turn

    def motion(self, points: Floats, t: float, order: int = 0) -> Floats:
        mean = self._mean(t)
        r = [self._inner.motion(points, t, each) - mean.center[each] for each in range(order + 1)]
        if order == 2:
            return self._turn(t) @ (r[2] + mean.spin @ (2 * r[1] + mean.spin @ r[0]) + mean.spin_rate @ r[0])
        return self._turn(t) @ (r[1] + mean.spin @ r[0]) if order else self._turn(t) @ r[0] + self._home

    def gradient(self, points: Floats, t: float, order: int = 0) -> Floats:
        gradient = self._inner.gradient(points, t)
        if order:
            gradient = self._inner.gradient(points, t, 1) + np.tensordot(self._mean(t).spin, gradient, 1)
        return np.tensordot(self._turn(t), gradient, 1)

    def _material(self, t: float) -> Material:
        mean, turn = self._mean(t), self._turn(t)
        volumes = self._volumes * determinant(self._inner.gradient(self._points, t))
        centroid = self.motion(self._points, t) @ volumes / volumes.sum()
        rate = mean.spread_rate + mean.spin @ mean.spread - mean.spread @ mean.spin
        inertia, inertia_rate = (gyration(turn @ each @ turn.T) for each in (mean.spread, rate))
        return Material(float(volumes.sum()), centroid, self._home[:, 0], inertia, inertia_rate)


def filling(points: Floats, areas: Floats, across: Floats) -> tuple[Floats, Floats]:
    """A rule for a shape's volume, from its wall's: along the rays to it from a plane with the normal `across`."""
    heights, (along, weights) = across @ points, gauss_rule(4)
    heights = heights - (heights.min() + heights.max()) / 2
    inner = points[..., None] - np.multiply.outer(np.outer(across, heights), along)
    return inner.reshape(len(points), -1), np.outer(heights * (across @ areas), weights).ravel()


def gyration(spread: Floats) -> Floats:
    """The inertia of a unit mass that has this covariance, as a matrix over the rotations."""
    return np.trace(spread) * np.eye(3) - spread if len(spread) == 3 else np.full((1, 1), np.trace(spread))


def _matrix(spin: Floats) -> Floats:
    """Of Ω ×."""
    ndim = 3 if len(spin) == 3 else 2
    return spin_matrix(np.r_[np.zeros(ndim), spin], ndim)
