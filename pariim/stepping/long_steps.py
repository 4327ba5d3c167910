"""Steps beyond the limit of diffusion, taken whenever they are cheaper than the usual ones and accurate enough."""

import numpy as np

from pariim.case import Case
from pariim.operators import bulk
from pariim.physics.runge_kutta import stages_of
from pariim.stepping.chebyshev import MOST_STAGES, Recurrence, chebyshev_stages, reach, stages_needed
from pariim.stepping.rates import Rates

_STIFFNESS = 2.7  # the fastest decay, in units of one over the usual stable step
_WORTHWHILE = 1.25  # times as fast
_HOPE = 1.05  # what each usual step adds to the length that is thought accurate
_SAFETY, _MOST_GROWTH = 0.8, 2.0


def has_long_steps(case: Case, moves: bool) -> bool:
    """A step or an integrator that the user has chosen is kept to."""
    scheme = case.scheme
    return not moves and not case.time.step and not scheme.given_integrator and scheme.variant == "robust"


class LongSteps:
    def __init__(self, case: Case, rates: Rates, accurate: float) -> None:
        """`accurate` is the length whose error is thought to meet the tolerance, or zero if that is not known."""
        self._rates, self._pace, self.accurate = rates, rates.pace, accurate
        self._tolerance, self._usual_stages = case.time.tolerance, len(stages_of(case.scheme.integrator))
        self._recurrences: list[Recurrence] = []

    def longest(self) -> float:
        pace = self._pace
        self.accurate = min(max(_HOPE * self.accurate, pace.nominal), _MOST_GROWTH * pace.without_diffusion)
        return min(self.accurate, pace.without_diffusion, reach(MOST_STAGES) * pace.stable_step / _STIFFNESS)

    def _count(self, dt: float) -> int:
        return stages_needed(_STIFFNESS * dt / self._pace.stable_step)

    def pays(self, dt: float) -> bool:
        usual = self._usual_stages * dt / self._pace.nominal
        return dt > self._pace.nominal and _WORTHWHILE * self._count(dt) < usual

    def attempt(self, t: float, dt: float) -> bool:
        """Whether the step was accurate enough. If not, the fields are as they were, but their rates are not."""
        unknowns = self._rates.unknowns
        self._recurrences = self._recurrences or [Recurrence(len(each.value.flat)) for each in unknowns]
        for unknown, recurrence in zip(unknowns, self._recurrences):
            recurrence.begin(unknown.value.flat, unknown.rate.flat)
        for stage in chebyshev_stages(self._count(dt)):
            for unknown, recurrence in zip(unknowns, self._recurrences):
                recurrence.advance(unknown.value.flat, unknown.rate.flat, stage, dt)
            self._rates.share(t + stage.end * dt)
            if stage.end < 1:
                self._rates.afresh(t + stage.end * dt)
        excess = self._error() / self._tolerance
        self.accurate = min(dt * _SAFETY / np.cbrt(max(excess, 1e-30)), _MOST_GROWTH * max(dt, self.accurate))
        if excess > 1:
            for unknown, recurrence in zip(unknowns, self._recurrences):
                unknown.value.flat[:] = recurrence.origin
            self._rates.share(t)
        return excess <= 1

    def _error(self) -> float:
        """The largest, as a share of the top speed or of the temperatures' range."""
        pairs = list(zip(self._rates.unknowns, self._recurrences))
        errors = [bulk.largest_magnitude(each.error, None, unknown.walls.region.inside) for unknown, each in pairs]
        scales = [self._pace.scale_of(unknown) for unknown, _ in pairs]
        return float((self._rates.team.max(errors) / np.maximum(scales, 1e-150)).max())
