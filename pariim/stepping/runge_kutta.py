"""Low-storage Runge-Kutta schemes: each stage does v ← a v + Δt f(y), then y ← y + b v + c Δt f."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.stepping.integrator import System


class RungeKutta(NamedTuple):
    a: tuple[float, ...]
    b: tuple[float, ...]
    blends: tuple[tuple[float, ...], ...] = ()  # by stage: that of the earlier pressures which may stand for its own
    c: tuple[float, ...] = ()

    @property
    def cost(self) -> float:
        """In stages, of which one that solves for no pressure counts half."""
        return len(self.a) - sum(map(bool, self.blends)) / 2

    def step(self, system: System, y: Floats, rate: Floats, dt: float) -> None:
        (v,) = system.registers(1)
        for stage, (a, b, c, blend) in enumerate(zip(self.a, self.b, self.c or repeat(0.0), self.blends or repeat(()))):
            _add(y, v, system.rhs(blend=blend) if stage else rate, a, b, c, dt)

    def tableau(self) -> Floats:
        """Stage i ends at y⁰ + Δt Σ tableau[i, j] fⱼ."""
        rows, v = np.zeros((len(self.a),) * 2), np.zeros(len(self.a))
        for stage, (a, b, c, rate) in enumerate(zip(self.a, self.b, self.c or repeat(0.0), np.eye(len(v)))):
            v = a * v + rate
            rows[stage:] += b * v + c * rate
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
# Of third order, with Radau's stages at 1/3 and 1. The last meets the walls of the step's end, which saves laying any.
RADAU = RungeKutta((0.0, -4 / 5, -5.0), (1 / 3, 5 / 3, 1 / 4), c=(0.0, 1 / 3, 0.0))
# Of third order in five stages, also with two of their pressures blended. Its free coefficients make the stable step
# about twice RK3's, for upwind advection with diffusion. tests/stepping/test_wide.py checks both.
WIDE = RungeKutta(
    (0.0, -0.6792634869052515, -1.451800258174422, 0.8967397015452067, -0.6007090388803948),
    (0.13030083051033253, 0.8889194769177863, 0.4701122491578423, 0.2095208173529427, 0.2105540248736272),
    (
        (),
        (),
        (-2.1880822426992137, 3.1880822426992137),
        (),
        (6.545987521921942, -8.714236950666464, 0.0, 3.1682494287445224),
    ),
)


@vectorised
def _add(y: Floats, v: Floats, rate: Floats, a: float, b: float, c: float, dt: float) -> None:
    for i in range(len(y)):
        v[i] = a * v[i] + dt * rate[i]
        y[i] += b * v[i] + c * dt * rate[i]
