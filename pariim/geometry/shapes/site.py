"""Where a shape stands in the box when the run starts."""

from dataclasses import dataclass

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.box import Box

MARGIN = 32  # cells beyond the box: no stencil looks further


@dataclass(frozen=True)
class Site:
    box: Box
    middle: Floats
    rotation: Floats
    moves: bool

    def to_lab(self, points: Floats) -> Floats:
        return (points.T @ self.rotation.T + self.middle).T

    def from_lab(self, points: Floats) -> Floats:
        return ((points.T - self.middle) @ self.rotation).T

    def remoteness(self, points: Floats) -> Floats:
        """How far points of the shape stay from anything that the grid can see."""
        if self.moves:
            return np.zeros(points.shape[1:])
        return np.maximum(self.box.beyond(self.to_lab(points)) - MARGIN * self.box.spacing, 0)
