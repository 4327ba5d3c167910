"""How long a step may be.

At walls, and all over a uniform grid, the limits of advection and diffusion add: CFL / its limit + Fourier / its
limit ≤ 1. The other cells of a stretched grid need only keep their longer waves and their shortest one stable.
"""

from dataclasses import dataclass
from functools import cache
from math import ceil

import numpy as np

from pariim.arrays import Floats
from pariim.case import Scheme
from pariim.stencils.differences import REACH, Differences
from pariim.stepping.integrator import Integrator, amplification
from pariim.stepping.runge_kutta import SCHEMES

_SPECTRAL_RADIUS = {2: {2: 11.4, 4: 13.6}, 3: {2: 17.1, 4: 20.4}}  # of h² Δ with walls, by axes and by order
_ADVECTION_MARGIN = 0.79  # for the stencils at walls
_DIFFUSION_MARGIN = 0.975
_DECAY_MARGINS = {"rk2": 0.85, "rk3": 0.85, "rk4": 0.7}  # for the waves between, which both turn and decay
_TOLERATED_GROWTH = 1e-3  # per step: RK2 with fifth-order advection has some at any CFL number
_EVENED_STEPS = 4


@dataclass(frozen=True)
class Limits:
    ndim: int
    cfl: float
    fourier: float
    upwind_decay: float  # Δt |λ| of the shortest wave, over its limit: for a unit CFL number
    diffusive_decay: float  # and for a unit Fourier number

    @classmethod
    @cache
    def of(cls, scheme: Scheme, ndim: int = 2) -> "Limits":
        """By von Neumann's analysis, with the flow along a diagonal."""
        integrator, waves = SCHEMES[scheme.integrator], np.linspace(0, np.pi, 65)
        symbol = np.exp(1j * np.outer(waves, np.arange(-REACH, REACH + 1))) @ Differences.of(scheme.order).upwind
        advection = _longest_stable(integrator, -np.sqrt(ndim) * symbol)
        decay, shortest = _longest_stable(integrator, -np.ones(1)), (-1.0) ** np.arange(-REACH, REACH + 1)
        decays = np.array([symbol[-1].real, -ndim * shortest @ Differences.of(scheme.order).second]) / decay
        decays /= _DECAY_MARGINS[scheme.integrator]
        diffusion = decay / _SPECTRAL_RADIUS[ndim][scheme.order[1]]
        return cls(ndim, _ADVECTION_MARGIN * advection, _DIFFUSION_MARGIN * diffusion, *decays.tolist())

    def in_the_bulk(self, diffusivity: float) -> tuple[float, float, float]:
        """The weights of `bulk.fastest_rates`."""
        return 1 / (self.ndim**0.5 * self.cfl), self.upwind_decay, self.diffusive_decay * diffusivity

    def rate(self, advection: Floats | float, diffusion: Floats | float) -> Floats | float:
        """One over the longest step, given |u|/h and κ/h²."""
        return advection / self.cfl + diffusion / self.fourier


def _longest_stable(integrator: Integrator, eigenvalues: np.ndarray) -> float:
    steps = np.arange(0, 6, 0.005)
    growth = np.abs(amplification(integrator, np.outer(steps, eigenvalues))).max(1)
    return float(steps[np.argmax(growth > 1 + _TOLERATED_GROWTH) - 1])


def towards(remaining: float, wanted: float) -> float:
    """The step to take so that the last few before a stop are equal and none is a sliver."""
    count = ceil(remaining / wanted * (1 - 1e-9))
    return wanted if count > _EVENED_STEPS else remaining / max(count, 1)
