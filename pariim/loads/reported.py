"""The filtered loads that `output.smooth_forces` adds where walls move: those that act, less their noise."""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.body import Body
from pariim.loads.integrals import Loads
from pariim.loads.smoothing import Smoothing
from pariim.physics.equations import Evaluation
from pariim.physics.projection import Projection
from pariim.physics.stored import Stored

# On a body of more cells the filter remembers more of them, as the square root. Refining then gains twice: less of the
# jitter passes, and the force's own changes are followed more closely.
_FEW_CELLS = 40


class SmoothedLoads:
    def __init__(self, bodies: list[Body], projection: Projection, loads: Loads, state: Stored) -> None:
        self._size = min(body.size for body in bodies if body.moves)
        self._pressure, self._loads, self._smoothing = projection.pressure, loads, Smoothing(state)

    def update(self, now: Evaluation) -> None:
        """After every step, so that the result does not depend on when it is asked for."""
        flow, loads = now.flow, self._loads
        loads.follow(flow)
        widest = flow.region.crossings.widths[:, flow.region.fixed_count :].max(initial=flow.grid.axes.finest)
        speed, width = flow.grid.team.max([max(flow.speed, flow.wall_speed), widest])
        width *= np.sqrt(max(self._size / width / _FEW_CELLS, 1))
        with np.errstate(all="ignore"):
            acting = loads.acting(flow, now.rates.velocity, self._pressure, loads.viscous(flow))
            acting[0] += now.held.residual_loads()
            self._smoothing.add(acting, flow.t, speed / width)

    @property
    def parts(self) -> Floats:
        return self._smoothing.values

    def save(self, state: Stored) -> None:
        self._smoothing.save(state)
