"""Low-storage Runge-Kutta schemes: each stage does v ← a v + Δt f(y), then y ← y + b v."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.stepping.integrator import System


class RungeKutta(NamedTuple):
    a: tuple[float, ...]
    b: tuple[float, ...]

    def step(self, system: System, y: Floats, rate: Floats, dt: float) -> None:
        (v,) = system.registers(1)
        for stage, (a, b) in enumerate(zip(self.a, self.b)):
            _add(y, v, system.rhs() if stage else rate, a, b, dt)

    def tableau(self) -> Floats:
        """Stage i ends at y⁰ + Δt Σ tableau[i, j] fⱼ."""
        rows, v = np.zeros((len(self.a),) * 2), np.zeros(len(self.a))
        for stage, (a, b) in enumerate(zip(self.a, self.b)):
            v = a * v + np.eye(len(v))[stage]
            rows[stage:] += b * v
        return rows


SCHEMES = {
    "rk2": RungeKutta((0.0, -1 / 2), (1 / 2, 1.0)),
    "rk3": RungeKutta((0.0, -5 / 9, -153 / 128), (1 / 3, 15 / 16, 8 / 15)),  # Williamson
    "rk4": RungeKutta(  # Carpenter and Kennedy
        (
            0.0,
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


@vectorised
def _add(y: Floats, v: Floats, rate: Floats, a: float, b: float, dt: float) -> None:
    for i in range(len(y)):
        v[i] = a * v[i] + dt * rate[i]
        y[i] += b * v[i]
