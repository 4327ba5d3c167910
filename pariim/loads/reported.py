"""The loads that a run reports where walls move: those that act, less their noise."""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.body import Body
from pariim.loads.integrals import Loads
from pariim.loads.smoothing import Smoothing
from pariim.physics.robust import MovingWallFlow
from pariim.physics.state import State

# On a body of more cells the filter remembers more of them, as the square root. Refining then gains twice: less of the
# jitter passes, and the force's own changes are followed more closely.
_FEW_CELLS = 40


class SmoothedLoads:
    def __init__(self, bodies: list[Body], flow: MovingWallFlow, loads: Loads, state: State) -> None:
        self._size = min(body.size for body in bodies if body.moves)
        self._flow, self._loads, self._smoothing = flow, loads, Smoothing(state)

    def update(self, t: float) -> None:
        """After every step, so that the result does not depend on when it is asked for."""
        flow, loads = self._flow, self._loads
        loads.follow(t)
        widest = flow.region.crossings.widths[:, flow.region.fixed_count :].max(initial=flow.grid.axes.finest)
        speed, width = flow.grid.team.max([max(flow.speed(), flow.wall_speed(t)), widest])
        width *= np.sqrt(max(self._size / width / _FEW_CELLS, 1))
        with np.errstate(all="ignore"):
            self._smoothing.add(loads.acting(flow.acting_pressure, loads.viscous(t), t), t, speed / width)

    @property
    def parts(self) -> Floats:
        return self._smoothing.values

    def save(self, state: State) -> None:
        self._smoothing.save(state)
