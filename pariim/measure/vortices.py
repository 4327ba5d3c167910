"""The vorticity's components, and q."""

from itertools import combinations_with_replacement

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Grid
from pariim.operators.calculus import slope
from pariim.physics.flow import Flow


class Vortices:
    def __init__(self, grid: Grid) -> None:
        self._axes = {"vorticity": 2} if grid.ndim == 2 else {f"vorticity_{a}": n for n, a in enumerate("xyz")}
        self.components = {name: grid.field() for name in self._axes}

    def update(self, flow: Flow) -> None:
        for name, axis in self._axes.items():
            flow.vorticity(self.components[name], axis)

    def q(self, flow: Flow) -> Floats:
        """−½ ∂ⱼuᵢ ∂ᵢuⱼ on the rank's own cells: by how much rotation exceeds strain."""
        ghosts, q = flow.ghosts, np.zeros(flow.grid.own.shape)
        first, second, _ = self.components.values()  # borrowed, to spare two fields
        for i, j in combinations_with_replacement(range(3), 2):
            for out, of, along in ((first, i, j), (second, j, i)):
                slope(out, flow.region, flow.velocity[of], along, ghosts[of])
            first.flat *= second.flat
            first.flat *= 0.5 if i == j else 1.0
            q -= first.owned
        self.update(flow)
        return q
