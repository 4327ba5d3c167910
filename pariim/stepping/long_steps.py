"""Steps beyond the limit of diffusion, taken whenever they are cheaper than the usual ones and accurate enough."""

import numpy as np

from pariim.case import Case
from pariim.geometry.laying.layout import Surveyor
from pariim.operators import bulk
from pariim.operators.handover import Handover
from pariim.physics.robust import MovingWallFlow
from pariim.physics.runge_kutta import stages_of
from pariim.physics.unknown import Unknown
from pariim.stepping.chebyshev import MOST_STAGES, ChebyshevStage, Recurrence, chebyshev_stages, reach, stages_needed
from pariim.stepping.rates import Rates

_STIFFNESS = 2.7  # the fastest decay, in units of one over the usual stable step
_WORTHWHILE = 1.25  # times as fast
_REGROWTH = 1.05  # what each usual step adds to the length that is thought accurate
_STIRRED, _MOST_STIRRED = 0.5, 1e-3  # of the speed that the divergence amounts to across a cell; of the top speed
_SAFETY, _MOST_GROWTH = 0.8, 2.0


def has_long_steps(case: Case) -> bool:
    """A step or an integrator that the user has chosen is kept to."""
    return not case.time.step and not case.scheme.given_integrator and case.scheme.variant == "robust"


class _Stepped:
    """One unknown in a long step."""

    def __init__(self, unknown: Unknown) -> None:
        grid, self.unknown = unknown.value.grid, unknown
        self._fields = [grid.field() for _ in range(4)]
        self.recurrence = Recurrence(field.flat for field in self._fields)
        self.start = np.zeros(grid.size) if unknown.walls.region.series.moves else self.recurrence.origin

    def begin(self) -> None:
        self.start[:] = self.unknown.value.flat
        self.recurrence.begin(self.unknown.value.flat, self.unknown.rate.flat)

    def advance(self, stage: ChebyshevStage, dt: float, handover: Handover | None) -> None:
        unknown = self.unknown
        wall_share = unknown.wall_share(handover) if handover else np.zeros(0)
        self.recurrence.advance(unknown.value.flat, unknown.rate.flat, stage, dt)
        if handover:
            unknown.forget_rates()
            unknown.follow(handover, wall_share)
            handover.carry(*self._fields)
            self.recurrence.origin[handover.nodes] += wall_share


class LongSteps:
    def __init__(self, case: Case, surveyor: Surveyor, rates: Rates, accurate: float) -> None:
        """`accurate` is the length whose error is thought to meet the tolerance, or zero if that is not known."""
        self._surveyor, self._rates, self._pace, self.accurate = surveyor, rates, rates.pace, accurate
        self._tolerance, self._usual_stages = case.time.tolerance, len(stages_of(case.scheme.integrator))
        self._stepped: list[_Stepped] = []
        self._free = rates.bodies.free if rates.bodies else None
        self._of_bodies = Recurrence(np.zeros((4, len(self._free.value) if self._free else 0)))

    def longest(self) -> float:
        pace = self._pace
        self.accurate = min(max(_REGROWTH * self.accurate, pace.nominal), _MOST_GROWTH * pace.without_diffusion)
        return min(self.accurate, pace.without_diffusion, reach(MOST_STAGES) * pace.stable_step / _STIFFNESS)

    def _count(self, dt: float) -> int:
        return stages_needed(_STIFFNESS * dt / self._pace.stable_step)

    def pays(self, dt: float) -> bool:
        usual = self._usual_stages * dt / self._pace.nominal
        return dt > self._pace.nominal and _WORTHWHILE * self._count(dt) < usual

    def attempt(self, t: float, dt: float, end: float) -> bool:
        """Whether the step was accurate enough. If not, the fields are as they were, but their rates are not."""
        self._stepped, free = self._stepped or [_Stepped(each) for each in self._rates.unknowns], self._free
        for each in self._stepped:
            each.begin()
        if free:
            self._of_bodies.begin(free.value, free.rate)
        for stage in chebyshev_stages(self._count(dt)):
            self._advance(stage, dt, end if stage.end == 1 else t + stage.end * dt)
            if stage.end < 1:
                self._rates.afresh(t + stage.end * dt)
        excess = np.nan_to_num(self._error() / max(self._tolerance, self._stirred_up()), nan=np.inf)
        self.accurate = min(dt * _SAFETY / np.cbrt(max(excess, 1e-30)), _MOST_GROWTH * max(dt, self.accurate))
        if excess > 1:
            self._go_back(t)
        return excess <= 1

    def _advance(self, stage: ChebyshevStage, dt: float, t: float) -> None:
        if self._free:
            self._of_bodies.advance(self._free.value, self._free.rate, stage, dt)
            self._free.place(t)
        layout, regions = self._surveyor.at(t), [each.unknown.walls.region for each in self._stepped]
        handovers = {region: Handover(region, layout) for region in dict.fromkeys(regions) if self._surveyor.moves}
        for each, region in zip(self._stepped, regions):
            each.advance(stage, dt, handovers.get(region))
        if handovers:
            self._rates.lay(layout)
        self._rates.share(t)

    def _go_back(self, t: float) -> None:
        for each in self._stepped:
            each.unknown.value.flat[:] = each.start
        if self._free:
            self._free.value[:] = self._of_bodies.origin
            self._free.place(t)
        self._rates.lay(self._surveyor.at(t))
        self._rates.share(t)

    def _stirred_up(self) -> float:
        """What a wall adds to the error by passing nodes, which a shorter step would not lessen."""
        flow = self._rates.flow
        if not isinstance(flow, MovingWallFlow):
            return 0.0
        divergence = float(self._rates.team.max(bulk.largest_magnitude(flow.divergence.flat, flow.region.inside)))
        return min(_STIRRED * divergence * flow.grid.axes.finest / max(self._pace.speed_scale, 1e-150), _MOST_STIRRED)

    def _error(self) -> float:
        """The largest, as a share of the top speed or of the temperatures' range."""
        pace, bodies = self._pace, self._rates.bodies
        errors = [bulk.largest_magnitude(e.recurrence.error, e.unknown.walls.region.inside) for e in self._stepped]
        scales = [pace.scale_of(each.unknown) for each in self._stepped]
        if bodies:
            errors.append(
                np.abs(self._of_bodies.error[len(bodies.levers) : 2 * len(bodies.levers)] * bodies.levers).max()
            )
            scales.append(pace.speed_scale)
        return float((self._rates.team.max(errors) / np.maximum(scales, 1e-150)).max())
