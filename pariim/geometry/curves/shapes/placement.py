"""Where a shape stands in the box when the run starts."""

from dataclasses import dataclass

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.geometry.box import Box
from pariim.geometry.moving.motion import Pose

SEARCH_MARGIN = 2.0  # cells beyond a side that does not wrap, up to which a level set is followed
_IN_SIGHT = 32  # cells beyond the box: no stencil looks further


@dataclass(frozen=True)
class Placement:
    box: Box
    pose: Pose  # of the shape's middle
    moves: bool

    def remoteness(self, points: Floats) -> Floats:
        """How far points of the shape stay from anything that the grid can see."""
        if self.moves:
            return np.zeros(points.shape[1:])
        return np.maximum(self.box.beyond(self.pose.place(points)) - _IN_SIGHT * self.box.spacing, 0)

    @property
    def aligned(self) -> Bools:
        """(lab's axis, own axis): which run along each other."""
        astray = [np.linalg.norm(np.delete(self.pose.rotation, k, 0), axis=0) for k in range(len(self.pose.center))]
        return np.array(astray) < 1e-12

    def without_spare_periods(self, size: Floats, corner_radius: float) -> Floats:
        """A fixed slab that lies along a periodic axis covers the same ground once it overlaps its own copies."""
        wraps = self.aligned & self.box.periodic[:, None] & (not self.moves)
        return np.minimum(size, np.where(wraps, 1.25 * self.box.lengths[:, None] + 2 * corner_radius, np.inf).min(0))
