"""Whether a flow that has come to rest would stay there. A disturbed copy of it is followed, off the record.

Its rates may be tiny while a disturbance grows out of round-off, as in a still layer that is heated from below.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from pariim.physics.stored import Stored
from pariim.stepping.controller import Controller
from pariim.stepping.disturbances import smooth_noise
from pariim.stepping.state import State
from pariim.stepping.storing import restore, store

_STIRRED = 1e-2  # of the flow's own speed, or of the one that buoyancy could give it
# The copy is back once its rates are this share of the disturbance, in the time that the flow takes to pass or to
# diffuse across. So a mode that grows a hundred times as slowly is still seen, if a tenth of the disturbance is in it.
_FADED = 1e-3
_GONE = 10.0  # times the disturbance
_LONGEST = 30.0  # of those times, or as long as the run so far
_PREFIX = "trial."


class Trial:
    def __init__(self, controller: Controller, base: State, length: float) -> None:
        """`length` is that of the flow's main features."""
        self._controller, self._stepper, self._base = controller, controller.stepper, base
        first, limits = controller.evaluate(base)
        case, spread = self._stepper.equations.case, float(limits.temperatures.sum())
        lift = float(np.linalg.norm(case.heat.buoyancy)) * spread if case.heat else 0.0
        speed = max(limits.top_speed, np.sqrt(lift * length))
        self._scales = {name: limits.scale_of(name, speed) or 1.0 for name in first.rates.fields}
        self._frequency = speed / length + np.pi**2 * case.fluid.viscosity / length**2
        self.verdict = None if speed and not first.flow.is_given else True  # whether the state lasts, once it is known
        if self.verdict is None:
            self.state = self.disturbed = self._stepper.disturbed(base, _STIRRED * speed * smooth_noise(first.flow))
            self._size = self._distance(self.state)
            self._end = min(base.time + max(base.time, _LONGEST / self._frequency), case.time.end)

    def step(self) -> None:
        self.state = self._controller.step(self.state, self._end)
        rates, distance = self._controller.evaluate(self.state)[0].rates, self._distance(self.state)
        steady, elapsed = self._stepper.equations.case.time.steady or 0.0, self.state.time - self._base.time
        creep = steady * elapsed / min(self._scales.values())  # what the undisturbed flow may still change by
        has_faded = self._norm(rates.flat) < _FADED * self._size * self._frequency
        if has_faded or self.state.time >= self._end or distance > _GONE * self._size + creep:
            self.verdict = bool(distance < self._size + creep)

    def _distance(self, state: State) -> float:
        return self._norm(state.values - self._base.values)

    def _norm(self, flat: np.ndarray) -> float:
        y, grid = self._stepper.space.y, self._stepper.equations.grid
        squares = sum(((y.owned_in(flat, name) / scale) ** 2).sum() for name, scale in self._scales.items())
        return float(np.sqrt(grid.team.sum(squares) / np.prod(grid.cells)))

    def save(self, stored: Stored) -> None:
        own = store(self.state, self._stepper.space)
        stored.fields.update({_PREFIX + name: values for name, values in own.fields.items()})
        stored.scalars[_PREFIX] = own.time, own.step, own.scalars

    def resumed(self, stored: Stored) -> Self:
        time, step, scalars = stored.scalars[_PREFIX]
        fields = {name.removeprefix(_PREFIX): each for name, each in stored.fields.items() if name.startswith(_PREFIX)}
        self.state = replace(restore(Stored(time, step, fields, scalars), self._stepper.space), watch=self._base.watch)
        return self

    @staticmethod
    def is_in(stored: Stored) -> bool:
        return _PREFIX in stored.scalars
