"""Notices a solution that has blown up: one far beyond anything that its data could have driven it to."""

import numpy as np

from pariim.arrays import Floats
from pariim.case.domain import SIDE_NAMES
from pariim.case.values import described
from pariim.errors import SolverError
from pariim.grid.grid import Field
from pariim.operators.region import Region

_BEYOND_REASON = 1000
_NEAR_A_SIDE = 4  # cells


class Watch:
    def __init__(self, name: str) -> None:
        self._name, self.scale, self._has_looked = name, 0.0, False

    def allow(self, at_walls: float, gained: float) -> None:
        """Account for the wall's values, and for what sources can add within a step."""
        self.scale = max(self.scale, at_walls) + gained

    def check(
        self, largest: float, fields: tuple[Field, ...], region: Region, t: float, step_is_to_blame: bool
    ) -> None:
        if not (self._has_looked and self.scale):  # the start or a checkpoint, or whatever first stirs from zero
            self.scale, self._has_looked = max(self.scale, largest), True
        if largest < np.inf and largest <= max(_BEYOND_REASON, 4 * max(region.grid.cells)) * self.scale:
            return
        size = "is no longer finite" if largest == np.inf else f"has reached {largest:.3g}"
        point = worst_point(fields, region)
        advice = (
            "Shorten or remove time.step, which is above the stable one." if step_is_to_blame else _cure(region, point)
        )
        raise SolverError(
            f"The solution diverged at t = {t:.6g}: the {self._name} {size} near {described(point)}. {advice}"
        )


def _cure(region: Region, point: Floats) -> str:
    index = region.grid.index(point[:, None])[:, 0]
    for side in (*region.series.outflow_sides, *region.series.open_sides):
        axis, is_upper = divmod(side, 2)
        if abs(index[axis] - is_upper * (region.grid.cells[axis] - 1)) < _NEAR_A_SIDE:
            other = ', or make it "open" if fluid is to enter there' if side in region.series.outflow_sides else ""
            return f"The step is not at fault. That is at boundary.{SIDE_NAMES[side]}: move it further away{other}."
    return "The step is not at fault: the flow or the walls are too fine for the cells there. Refine the grid."


def worst_point(fields: tuple[Field, ...], region: Region) -> Floats:
    sizes = np.nan_to_num(np.abs([field.flat for field in fields]).max(0), nan=np.inf)
    node = np.argmax(np.where(region.inside, sizes, -1))
    point = region.grid.points(np.array([node]))[:, 0]
    candidates = region.grid.team.comm.allgather((sizes[node] * region.inside[node], *point))
    return np.array(max(candidates)[1:])
