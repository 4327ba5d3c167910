"""The frame of a box that follows a body, and may turn with it. At the start it is the lab's."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case.values import AXES
from pariim.geometry.moving.path import Path
from pariim.geometry.moving.turning import rigid_velocity, spin_matrix, turned


class Moment(NamedTuple):
    """A point x of the box lies at `rotation` x + `displacement` in the lab."""

    rotation: Floats
    displacement: Floats
    rates: Floats  # the pivot's velocity followed by the angular one, on the box's axes
    spin: Floats  # the matrix of Ω ×, on those axes


class Frame:
    """Vectors are (axis, ...). A body's coordinates, their rates and its loads are (coordinate, ...)."""

    def __init__(self, followed: Path | None = None, ndim: int = 2, turns: bool = False, reach: float = np.inf) -> None:
        """Beyond the `reach` from the pivot, stencils may be widened: see operators/thin_lines.py."""
        self.ndim, self.reach = ndim, reach
        self.turns = followed is not None and turns and bool(followed.varies[ndim:].any())
        self.followed = followed if followed is not None and (self.turns or followed.varies[:ndim].any()) else None
        self.moves, self.is_wide = self.followed is not None, self.turns and reach < np.inf
        self.pivot = self.followed.at(0.0, 0)[:ndim] if self.followed else np.zeros(ndim)
        self._unturn = self.followed.rotation(0.0).T if self.followed else np.eye(ndim)
        self._moment = lru_cache(8)(self._find)

    def at(self, t: float) -> Moment:
        """Not to be written to."""
        return self._moment(t, self.followed.placings) if self.followed else self._moment(0.0, 0)

    def _find(self, t: float, _placings: int) -> Moment:
        ndim, path = self.ndim, self.followed
        if path is None:
            return Moment(np.eye(ndim), np.zeros(ndim), np.zeros(3 * (ndim - 1)), np.zeros((ndim, ndim)))
        rotation, rates = path.rotation(t) @ self._unturn if self.turns else np.eye(ndim), path.at(t, 1).copy()
        rates[ndim:] *= self.turns
        rates = turned(rotation.T, rates)
        spin = spin_matrix(rates, ndim)
        return Moment(rotation, path.at(t, 0)[:ndim] - rotation @ self.pivot, rates, spin)

    def to_lab(self, points: Floats, t: float) -> Floats:
        return (self.onto_lab(points, t).T + self.at(t).displacement).T if self.moves else points

    def to_box(self, points: Floats, t: float) -> Floats:
        return self.onto_box((points.T - self.at(t).displacement).T, t) if self.moves else points

    def onto_lab(self, vectors: Floats, t: float) -> Floats:
        """The components, on the lab's axes, of vectors or of loads."""
        return turned(self.at(t).rotation, vectors) if self.turns else vectors

    def onto_box(self, vectors: Floats, t: float) -> Floats:
        return turned(self.at(t).rotation.T, vectors) if self.turns else vectors

    def spin_on(self, vectors: Floats, t: float) -> Floats:
        """Ω × v: how fast the components on the box's axes of a vector that is fixed in the lab fall."""
        return turned(self.at(t).spin, vectors)

    def velocity(self, points: Floats, t: float) -> Floats:
        """Of the box's own points, on its axes."""
        return rigid_velocity(self.at(t).rates, points, self.pivot)

    def sweeps(self, variables: frozenset[str]) -> bool:
        """Whether the box's points move along any of these."""
        return self.followed is not None and any(
            name in variables for name, moves in zip(AXES[: self.ndim], self.followed.varies) if moves or self.turns
        )

    def carries(self, path: Path) -> bool:
        """Whether a centre keeps its place in the box. In one that turns, the case sees to it that all do."""
        if self.turns or path is self.followed:
            return True
        if self.followed is None:
            return not path.varies[: self.ndim].any()
        pairs = zip(path.formulas[:-1], self.followed.formulas)
        is_free = any((each.free < self.ndim).any() for each in (path, self.followed))
        return not is_free and all(a.derivative("t").node is b.derivative("t").node for a, b in pairs)


LAB = Frame()
