"""The pressure reported where walls move: the acting one's trend, with the momentum pressure's quick changes.

    p = pₘ + B,   (1 + T ∂ₜ)² B = pₐ − pₘ,   T = h / U

The acting pressure pₐ is right on average, but jumps as nodes appear. The momentum pressure pₘ is smooth, but biased
where the wall layer is thin. Only their difference is smoothed, so the flow's own changes pass without delay.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.grid.grid import Field
from pariim.operators.handover import Handover
from pariim.physics.momentum_pressure import MomentumPressure
from pariim.physics.navier_stokes import NavierStokes
from pariim.physics.state import State


class BlendedPressure:
    def __init__(self, flow: NavierStokes) -> None:
        self._flow, self._momentum, self._time = flow, MomentumPressure(flow), 0.0
        self._smoothed = {"pressure_gap": flow.grid.field(), "pressure_bias": flow.grid.field()}  # once, and twice

    def update(self, acting: Field, t: float, harmless: float) -> None:
        """At the start of every step, so that the result does not depend on when it is asked for."""
        flow = self._flow
        self._momentum.find(t, harmless)
        widest = flow.region.crossings.widths[:, flow.region.fixed_count :].max(initial=flow.grid.axes.finest)
        speed, width = flow.grid.team.max([max(flow.speed(), flow.wall_speed(t)), widest])
        share, self._time = -np.expm1(-(t - self._time) * speed / width), t
        _smooth(*(field.flat for field in self._smoothed.values()), acting.flat, self._momentum.p.flat, share)

    def follow(self, handover: Handover) -> None:
        handover.carry_unchanged(*self._smoothed.values())

    def write_to(self, p: Field) -> None:
        np.add(self._momentum.p.flat, self._smoothed["pressure_bias"].flat, out=p.flat)

    def save(self, state: State) -> None:
        state.fields.update({name: field.owned for name, field in self._smoothed.items()})

    def restore(self, state: State) -> None:
        """Without the stored fields, B builds up again within a few T."""
        self._time = state.time
        for name, field in self._smoothed.items():
            field.owned[:] = state.fields.get(name, 0.0)


@vectorised
def _smooth(once: Floats, twice: Floats, acting: Floats, momentum: Floats, share: float) -> None:
    for i in range(len(once)):
        once[i] += share * (acting[i] - momentum[i] - once[i])
        twice[i] += share * (once[i] - twice[i])
