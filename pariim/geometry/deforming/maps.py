"""Maps of space. Points are (axis, point) in the body's own frame, and gradients (component, axis, point)."""

from abc import ABC, abstractmethod

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Formula
from pariim.geometry.moving.turning import cross
from pariim.geometry.polynomials import norm

_NEWTON_STEPS = 12  # from a cell away, four reach round-off


class Map(ABC):
    key: str  # of the case

    @abstractmethod
    def motion(self, points: Floats, t: float, order: int = 0) -> Floats:
        """Where these points of the shape are, or the derivative of this order by time, up to the second."""

    @abstractmethod
    def gradient(self, points: Floats, t: float, order: int = 0) -> Floats:
        """Of `motion`, up to the first order."""

    def origins(self, places: Floats, t: float, guess: Floats, tolerance: float) -> Floats:
        """The points that it carries to these places. Far from the wall, where there may be none, the best found."""
        best, misses, busy = guess.copy(), np.full(guess.shape[1], np.inf), np.arange(guess.shape[1])
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                miss = places[:, busy] - self.motion(guess, t)
                is_better = (size := norm(miss)) < misses[busy]
                best[:, busy[is_better]], misses[busy[is_better]] = guess[:, is_better], size[is_better]
                if not (goes_on := size > tolerance).any():
                    break
                busy, guess = busy[goes_on], guess[:, goes_on]
                guess = guess + times(inverse(self.gradient(guess, t)), miss[:, goes_on])
        return best


class FormulaMap(Map):
    def __init__(self, formulas: tuple[Formula, ...]) -> None:
        self.key, self._formulas = formulas[0].key.removesuffix("[0]"), [formulas]
        for _ in range(2):
            self._formulas.append(tuple(each.derivative("t") for each in self._formulas[-1]))

    def motion(self, points: Floats, t: float, order: int = 0) -> Floats:
        return np.array([each.unchecked(points, t) for each in self._formulas[order]])

    def gradient(self, points: Floats, t: float, order: int = 0) -> Floats:
        axes = "xyz"[: len(points)]
        return np.array([[each.derivative(by).unchecked(points, t) for by in axes] for each in self._formulas[order]])


def times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices * vectors).sum(1)


def cofactors(gradient: Floats) -> Floats:
    """They carry a normal times its area, by Nanson's formula."""
    if len(gradient) == 2:
        return np.array([[gradient[1, 1], -gradient[1, 0]], [-gradient[0, 1], gradient[0, 0]]])
    return np.array([cross(gradient[row - 2], gradient[row - 1]) for row in range(3)])


def determinant(gradient: Floats) -> Floats:
    return dot(gradient[0], cofactors(gradient)[0])


def inverse(gradient: Floats) -> Floats:
    """Unlike numpy's, it lets a singular matrix pass."""
    minors = cofactors(gradient)
    return minors.swapaxes(0, 1) / dot(gradient[0], minors[0])
