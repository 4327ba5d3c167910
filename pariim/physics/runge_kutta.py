"""Low-storage Runge-Kutta schemes: each stage does v ← a v + Δt k, then u ← u + b v."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised

_COEFFICIENTS = {
    "rk2": ((0, -1 / 2), (1 / 2, 1)),
    "rk3": ((0, -5 / 9, -153 / 128), (1 / 3, 15 / 16, 8 / 15)),  # Williamson
    "rk4": (  # Carpenter and Kennedy
        (
            0,
            -567301805773 / 1357537059087,
            -2404267990393 / 2016746695238,
            -3550918686646 / 2091501179385,
            -1275806237668 / 842570457699,
        ),
        (
            1432997174477 / 9575080441755,
            5161836677717 / 13612068292357,
            1720146321549 / 2090206949498,
            3134564353537 / 4481467310338,
            2277821191437 / 14882151754819,
        ),
    ),
}


@dataclass(frozen=True)
class Stage:
    """Times are fractions of the step."""

    index: int
    a: float
    b: float
    start: float  # when its rate is evaluated
    end: float
    lag: float  # it starts from u(start) + lag Δt² u_tt
    end_lag: float
    weights: tuple[float, ...]  # it ends at u⁰ + Δt Σ weights[j] k_j
    is_remembered: bool  # its rate and the next step's first give u_tt

    @property
    def is_first(self) -> bool:
        return self.index == 0


class Moment(NamedTuple):
    """Where a step stands. The first stage's rate comes before the step is chosen, and has the nominal one for `dt`."""

    stage: Stage
    origin: float
    dt: float

    @property
    def time(self) -> float:
        return self.origin + self.stage.start * self.dt


def stages_of(integrator: str) -> list[Stage]:
    all_a, all_b = _COEFFICIENTS[integrator]
    tableau, register = np.zeros((len(all_a) + 1, len(all_a))), np.zeros(len(all_a))
    for i, (a, b) in enumerate(zip(all_a, all_b)):
        register = a * register + np.eye(len(all_a))[i]
        tableau[i + 1] = tableau[i] + b * register
    times = np.r_[tableau[:-1].sum(1), 1.0]
    lags, remembered = tableau @ times[:-1] - times**2 / 2, np.argmin(np.abs(times - 0.7))
    return [
        Stage(
            i,
            float(a),
            float(b),
            times[i],
            times[i + 1],
            lags[i],
            lags[i + 1] * (i + 1 < len(all_a)),
            tuple(tableau[i + 1]),
            i == remembered,
        )
        for i, (a, b) in enumerate(zip(all_a, all_b))
    ]


def amplification(stages: list[Stage], z: np.ndarray) -> np.ndarray:
    """What a step multiplies u by if Δt u′ = z u."""
    u, v = np.ones_like(z), np.zeros_like(z)
    for stage in stages:
        v = stage.a * v + z * u
        u = u + stage.b * v
    return u


@vectorised
def integrate(value: Floats, register: Floats, rate: Floats, a: float, b: float, dt: float) -> None:
    for i in range(len(value)):
        register[i] = a * register[i] + dt * rate[i]
        value[i] += b * register[i]
