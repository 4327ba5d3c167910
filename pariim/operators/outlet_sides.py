"""The sides of the box on which the pressure is given, and the order of the projection's fits there."""

from typing import NamedTuple

import numpy as np

from pariim.case import Case
from pariim.geometry.axes import Axes

_LONG = 1.5  # times the narrowest cell along the side
# Where an outlet has long cells, a higher polynomial magnifies what varies along it, from step to step.
COARSE_ORDER = 2


class OutletSides(NamedTuple):
    all: tuple[int, ...] = ()
    coarse: tuple[int, ...] = ()  # where cells are long across the side

    @classmethod
    def of(cls, case: Case, axes: Axes) -> "OutletSides":
        sides = tuple(wall for wall, side in enumerate(case.boundary.sides) if side.has_pressure)
        return cls(sides, tuple(side for side in sides if _is_coarse(side, axes)))


def _is_coarse(side: int, axes: Axes) -> bool:
    across, is_upper = divmod(side, 2)
    length = axes[across].widths(np.array(is_upper * axes[across].cells - 0.5))
    return bool(length > _LONG * min(axis.narrowest for axis in axes if axis is not axes[across]))
