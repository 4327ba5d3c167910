"""What the temperatures that a case gives say about those that it can reach, and about its buoyancy."""

import numpy as np

from pariim.case import Case
from pariim.operators import nodewise
from pariim.physics.flow import Scalar
from pariim.physics.heat import Heat

_CLEARLY = 0.03  # of the range
_PUT_BACK = 0.1  # of the range, in each step: where a hot wall meets a cold inflow half of this is met on any grid
_LASTING = 20  # steps: a sudden start overshoots for fewer
_FAR = 0.1  # of the range, between the surroundings and the reference temperature


class TemperatureRange:
    """By the maximum principle: that of the start and of the walls so far, unless heat is added or removed."""

    def __init__(self, case: Case, heat: Heat, temperature: Scalar) -> None:
        self._case, self._heat, self._team = case, heat, temperature.region.grid.team
        # Both are held as the largest of T and of −T.
        self._limits = self._team.max(nodewise.extremes(temperature.field.flat, temperature.region.inside))
        self._is_lifted = np.zeros(2, bool)
        for made in (case.heat, *(body.solid for body in case.bodies)):
            if made:
                self._is_lifted |= bool(made.source.variables) or made.source.at(0.0) * np.array([1, -1]) > 0
        self._is_lifted |= any(not body.solid.jump.is_zero for body in case.bodies if body.solid)
        self._steps_beyond = 0
        self._admit(temperature)

    def _admit(self, temperature: Scalar) -> None:
        (value, flux), given = temperature.exact, temperature.walls.given | self._heat.takes_in(temperature.region)
        own = [(sign * data).max(initial=-np.inf) for data in (value[given], -flux) for sign in (1, -1)]
        found = self._team.max(own)
        self._limits, self._is_lifted = np.maximum(self._limits, found[:2]), self._is_lifted | (found[2:] > 0)

    def left_by(
        self, temperature: Scalar, extremes: np.ndarray, t: float, overshoot: float = 0.0, lasting: int = _LASTING
    ) -> str | None:
        """A warning, if the largest T or −T is clearly beyond it, or each step has an `overshoot`. Collective."""
        if not temperature.walls.is_steady:
            self._admit(temperature)
        (high, depth), slack = self._limits, 1e-6 * np.abs(self._limits).max()
        span = np.where(self._is_lifted, np.maximum(extremes, self._limits), self._limits).sum()
        beyond = np.where(self._is_lifted, 0.0, extremes - self._limits)
        is_beyond = beyond.max() > _CLEARLY * span + slack or overshoot > _PUT_BACK * span + slack
        self._steps_beyond = self._steps_beyond + 1 if is_beyond else 0
        if self._steps_beyond < lasting:
            return None
        end = np.where(self._is_lifted, -np.inf, beyond).argmax()
        reached = max(extremes[end], self._limits[end] + overshoot) * (1, -1)[end]
        low, high = (f"{each:.6g}" for each in (0.0 - depth, high))
        given = f"lie between {low} and {high}"
        if self._is_lifted.any():
            given = f"are nowhere below {low}" if end else f"are nowhere above {high}"
        return (
            f"the temperature has reached {reached:.6g} at t = {t:.4g}, although its start and its walls {given}. "
            "A thermal layer or front is too thin for the cells: refine the grid."
        )

    def stray_reference(self, temperature: Scalar, outlets: int) -> str | None:
        """A warning, if the fluid at the outlets is buoyant itself, and so is driven between them. Collective."""
        region = temperature.region
        assert self._case.heat
        if self._case.heat.reference_temperature is None or not any(self._case.heat.buoyancy):
            return None
        if not (outlets > 1 or region.series.open_sides):
            return None
        own = region.outlet & region.counted
        given = temperature.walls.given | self._heat.takes_in(region)
        values = np.where(given, temperature.exact[0], temperature.field.flat[region.owners])
        total, count = self._team.sum([values[own].sum(), own.sum()])
        around, reference = total / max(count, 1), self._case.heat.reference_temperature
        if not count or abs(around - reference) <= _FAR * self._limits.sum() + 1e-9 * abs(reference):
            return None
        return (
            f"heat.reference_temperature is {reference:.6g}, but the fluid at the outlets is at {around:.6g}, so all "
            f"of it is buoyant and streams through them. Unless that is meant, set the key to {around:.6g}."
        )
