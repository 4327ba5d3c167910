"""Low-storage Runge-Kutta schemes: each stage does v ← A v + Δt k, then u ← u + B v."""

from dataclasses import dataclass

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
    keep: float  # A
    take: float  # B
    start: float  # when its rate is evaluated
    end: float
    lag: float  # it starts from u(start) + lag Δt² u_tt
    weights: tuple[float, ...]  # it ends at u⁰ + Δt Σ weights[j] k_j
    is_remembered: bool  # its rate and the next step's first give u_tt


def stages_of(integrator: str) -> list[Stage]:
    keeps, takes = _COEFFICIENTS[integrator]
    tableau, register = np.zeros((len(keeps) + 1, len(keeps))), np.zeros(len(keeps))
    for i, (keep, take) in enumerate(zip(keeps, takes)):
        register = keep * register + np.eye(len(keeps))[i]
        tableau[i + 1] = tableau[i] + take * register
    times = np.r_[tableau[:-1].sum(1), 1.0]
    lags, remembered = tableau @ times[:-1] - times**2 / 2, np.argmin(np.abs(times - 0.7))
    return [
        Stage(i, float(keep), float(take), times[i], times[i + 1], lags[i], tuple(tableau[i + 1]), i == remembered)
        for i, (keep, take) in enumerate(zip(keeps, takes))
    ]


def amplification(stages: list[Stage], z: np.ndarray) -> np.ndarray:
    """What a step multiplies u by if Δt u′ = z u."""
    u, v = np.ones_like(z), np.zeros_like(z)
    for stage in stages:
        v = stage.keep * v + z * u
        u = u + stage.take * v
    return u


@vectorised
def integrate(value: Floats, register: Floats, rate: Floats, keep: float, take: float, dt: float) -> None:
    for i in range(len(value)):
        register[i] = keep * register[i] + dt * rate[i]
        value[i] += take * register[i]
