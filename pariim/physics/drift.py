"""How far a step's start is from continuity, and the rate g at which the step removes that drift d.

An explicit step takes g = d/τ, which holds d at τ times what the scheme adds to it. An implicit step is many τ long,
and would overshoot. With its own length for τ it would leave so much more drift that a force at an edge moved by 0.3%.
So it keeps τ, and steers g to the same balance by what the step before has shown:

    g ← g + k (2 d − d⁻ − τ g) / (τ + Δt)
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.operators import nodewise
from pariim.physics.mass import MassFlows

_GAIN = 0.75  # k, which is stable even if a projection removes 1.75 times what it is asked to
_FADING = 0.85  # of Δt, with each explicit step. A sudden return to d/τ would show in the pressure


class Drift(NamedTuple):
    """What the projection holds through a step. `inner` and `leak` are g times its `tau`."""

    tau: float
    inner: Floats  # the divergence, in a work array
    leak: Floats  # n·(u − u_b) at the crossings
    negligible: float  # a residual of the pressure solve that adds nothing to the drift
    theta: float  # of the open sides
    mass: MassFlows
    leak_rate: Floats | None = None  # if the step blends pressures
    plain: "Drift | None" = None  # d and τ themselves, if g is steered

    def left(self, implicit_step: float) -> "Past | None":
        """For the next step. `implicit_step` is the length of this one, or zero if it is explicit."""
        plain = self.plain or self
        if (dt := implicit_step or _FADING * (self.tau - plain.tau)) < plain.tau:
            return None
        weights = ((1 - _GAIN) * plain.tau + dt) / self.tau, -_GAIN
        return Past(plain.tau + dt, _sum(weights, self.inner, plain.inner), _sum(weights, self.leak, plain.leak))


class Past(NamedTuple):
    """τ + Δt, and all of the next g times that but the next d's part."""

    tau: float
    inner: Floats
    leak: Floats

    def steered(self, plain: Drift) -> Drift:
        inner, leak = _sum((1.0, 2 * _GAIN), self.inner, plain.inner), _sum((1.0, 2 * _GAIN), self.leak, plain.leak)
        return Drift(
            self.tau, inner, leak, plain.negligible * plain.tau / self.tau, plain.theta, plain.mass, None, plain
        )


def _sum(weights: tuple[float, float], *parts: Floats) -> Floats:
    nodewise.combine(total := np.empty_like(parts[0]), weights, parts)
    return total
