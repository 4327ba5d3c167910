"""All that the next step depends on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.physics.drift import Past

UNREST = 20  # steps after a sudden change, in which the drift makes the pressure rough


class Watch(NamedTuple):
    """What the data can have driven the solution to, by which a blow-up is told."""

    speed: float = 0.0
    temperature: float = 0.0
    blames_step: bool = False  # a fixed one, for having been too long
    unrest: int = 0  # steps for which a blow-up may still be under way


@dataclass(frozen=True, eq=False)
class State:
    """Nothing in it is ever written to."""

    time: float
    instant: float  # at which the data are taken: where they jump, just before that time or just after it
    step: int
    values: Floats  # the `flat` array of this rank's `Values`
    acceleration: Floats  # of the free coordinates at the latest stage, from which the search for the next starts
    earlier: tuple[float, Floats] | None = None  # a stage's time and rates, which give ∂²/∂t² on walls that move
    dt: float = 0.0  # the step that led here
    body_step: float = np.inf  # what springs and contact allowed then
    accurate_step: float = 0.0  # the long step that is thought to meet the tolerance
    past: Past | None = None  # of the drift, after implicit steps
    gain: float = 1.7  # in wide steps, the implicit one that is thought accurate. At first it is too short to pay
    smooth_from: int = UNREST  # the step from which the pressure is thought smooth enough in time to be blended
    change_rate: float | None = None  # the largest |Δu/Δt|, in the published variant, whose rates are not projected
    overshoot: float = 0.0  # by which that step left the temperature's bounds, before it was put back
    warming_rate: float | None = None  # the largest |ΔT/Δt| of such a step, which the rates do not show
    watch: Watch = Watch()  # noqa: RUF009

    def has_values_of(self, other: "State") -> bool:
        """Whether the two are the same flow, with the bodies in the same places."""
        return self.values is other.values and self.acceleration is other.acceleration and self.instant == other.instant
