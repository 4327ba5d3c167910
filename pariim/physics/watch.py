"""Notices a solution that has blown up: one far beyond anything that its data could have driven it to."""

import numpy as np

from pariim.arrays import Floats
from pariim.errors import SolverError
from pariim.grid.grid import Field
from pariim.operators.region import Region

_BEYOND_REASON = 1000


class Watch:
    def __init__(self, name: str, advice: str) -> None:
        self._name, self._advice = name, advice
        self.scale = 0.0

    def allow(self, at_walls: float, gained: float) -> None:
        """Account for the wall's values, and for what sources can add within a step."""
        self.scale = max(self.scale, at_walls) + gained

    def check(self, largest: float, fields: tuple[Field, ...], region: Region, t: float) -> None:
        self.scale = self.scale or largest  # the start, or whatever first stirs from zero
        if largest < np.inf and largest <= max(_BEYOND_REASON, 4 * max(region.grid.cells)) * self.scale:
            return
        size = "is no longer finite" if largest == np.inf else f"has reached {largest:.3g}"
        x, y = worst_point(fields, region)
        raise SolverError(
            f"The solution diverged at t = {t:.6g}: the {self._name} {size} near x = {x:.4g}, y = {y:.4g}. "
            + self._advice
        )


def worst_point(fields: tuple[Field, ...], region: Region) -> Floats:
    sizes = np.nan_to_num(np.abs([field.flat for field in fields]).max(0), nan=np.inf)
    node = np.argmax(np.where(region.inside, sizes, -1))
    point = region.grid.points(np.array([node]))[:, 0]
    candidates = region.grid.team.comm.allgather((sizes[node] * region.inside[node], *point))
    return np.array(max(candidates)[1:])
