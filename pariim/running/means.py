"""Time means and variances of the fields on a rank's own cells, by the trapezoidal rule over the steps."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from pariim.arrays import Floats
from pariim.output.blocks import Fields
from pariim.physics.stored import Stored
from pariim.stepping.timeline import has_reached, same_time

_PREFIX = "means."
_SUMS = ("weight", "mean", "squares")


class Means:
    """Each cell counts only the time in which it has a value. Sums are of deviations, which keeps their digits."""

    def __init__(self, asked_from: float | None) -> None:
        self._asked_from, self.start, self.span = asked_from, asked_from or 0.0, 0.0
        self._sums: dict[str, Floats] = {}
        self._latest: tuple[float, Mapping[str, Floats]] | None = None

    def has_begun(self, time: float) -> bool:
        return self._asked_from is not None and has_reached(time, self.start)

    def add(self, time: float, fields: Mapping[str, Floats]) -> None:
        if self._latest and time > self._latest[0]:
            before, earlier = self._latest
            self._weigh(earlier, (time - before) / 2)
            self._weigh(fields, (time - before) / 2)
            self.span = time - self.start
        self._latest = time, fields

    def _weigh(self, fields: Mapping[str, Floats], duration: float) -> None:
        """West's update of a weighted mean and variance."""
        before, after = {}, {}
        for name in fields.keys() - {"fluid"}:
            weight, mean, squares = (self._sum(f"{name}.{kind}", fields[name]) for kind in _SUMS)
            has_value = np.isfinite(fields[name])
            weight += duration * has_value
            before[name] = np.where(has_value, fields[name] - mean, 0.0)
            change = before[name] * duration / np.maximum(weight, duration)
            mean += change
            after[name] = before[name] - change
            squares += duration * before[name] * after[name]
        for a, b in combinations([name for name in "uvw" if name in fields], 2):
            self._sum(a + b, fields[a])[:] += duration * before[a] * after[b]

    def _sum(self, name: str, like: Floats) -> Floats:
        if name not in self._sums:
            self._sums[name] = np.zeros(like.shape)
        return self._sums[name]

    def fields(self) -> Fields:
        """NaN where a field never had a value."""
        pairs = [pair for pair in ("uv", "uw", "vw") if pair in self._sums]
        fields = {f"{pair}_covariance": self._sums[pair] / self._sums["u.weight"] for pair in pairs}
        for name in sorted(key.removesuffix(".mean") for key in self._sums if key.endswith(".mean")):
            weight, mean, squares = (self._sums[f"{name}.{kind}"] for kind in _SUMS)
            fields[name] = np.where(weight > 0, mean, np.nan)
            fields[f"{name}_variance"] = squares / np.where(weight > 0, weight, np.nan)
        return {**fields, "fluid": self._sums["q.weight" if "q" in fields else "vorticity.weight"] > 0}

    def save(self, state: Stored) -> None:
        if self._asked_from is not None and self.span:
            state.scalars.update({f"{_PREFIX}asked_from": self._asked_from, f"{_PREFIX}start": self.start})
            state.fields.update({_PREFIX + name: self._sums[name] for name in sorted(self._sums)})

    def restore(self, state: Stored) -> str | None:
        """Returns a warning if the means cannot start where they are asked to."""
        if self._asked_from is None:
            return None
        if state.scalars.get(f"{_PREFIX}asked_from") == self._asked_from:
            self.start = state.scalars[f"{_PREFIX}start"]
            self.span = state.time - self.start
            own = (name for name in state.fields if name.startswith(_PREFIX))
            self._sums = {name.removeprefix(_PREFIX): state.fields[name] for name in own}
        elif state.time > self.start and not same_time(state.time, self.start):
            self.start = state.time
            return (
                f"output.average_from = {self._asked_from:g} has passed, so the means start at t = {state.time:.10g}."
            )
        return None
