"""The nearest point on a mesh."""

import igl
import numpy as np

from pariim.arrays import Floats, Ints
from pariim.geometry.surfaces.mesh import Mesh


class Nearest:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self._tree = (np.ascontiguousarray(mesh.points.T), mesh.triangles), igl.AABB()
        self._tree.init(*self._mesh)

    def __call__(self, targets: Floats) -> tuple[Ints, Floats]:
        """The triangle, and the point on it."""
        _, triangle, points = self._tree.squared_distance(*self._mesh, targets.T)
        return triangle, points.T
