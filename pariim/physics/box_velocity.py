"""The velocity w of a moving box's own points. What carries things across the grid is u − w."""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import exact, vectorised
from pariim.grid.grid import Grid, Vector
from pariim.operators.region import Region

_ROUND_OFF = 1e-12  # on a wall that the box carries, u − w must be exactly 0: its sign chooses between two fits


class BoxVelocity:
    """On the nodes of the rank's block."""

    def __init__(self, grid: Grid) -> None:
        self._frame = frame = grid.frame
        self._levers = np.ascontiguousarray((grid.points().T - frame.pivot).T) if frame.turns else None

    def subtract(self, out: Vector, velocity: Vector, t: float) -> None:
        box = self._frame.at(t)
        for relative, u, speed, spin in zip(out, velocity, box.rates, box.spin):
            _subtract(relative.flat, u.flat, speed, tuple(spin), self._levers)


def relative_to_grid(region: Region, velocity: Sequence[Floats], t: float) -> Sequence[Floats]:
    """u − w at its crossings."""
    frame = region.grid.frame
    if not frame.turns:
        return [u - speed for u, speed in zip(velocity, frame.at(t).rates)] if frame.moves else velocity
    return list(_beyond_round_off(tuple(velocity), frame.velocity(region.points, t)))


@exact
def _beyond_round_off(velocity: tuple[Floats, ...], own: Floats) -> Floats:
    for axis in range(len(velocity)):
        for i, u in enumerate(velocity[axis]):
            own[axis, i] = u - own[axis, i] if abs(u - own[axis, i]) > _ROUND_OFF * abs(own[axis, i]) else 0.0
    return own


@vectorised
def _subtract(out: Floats, u: Floats, speed: float, spin: tuple[float, ...], levers: Floats | None) -> None:
    for i in range(len(out)):
        w = speed
        if levers is not None:
            w += spin[0] * levers[0, i] + spin[1] * levers[1, i]
            w += spin[-1] * levers[-1, i] if len(spin) == 3 else 0.0
        out[i] = u[i] - w
