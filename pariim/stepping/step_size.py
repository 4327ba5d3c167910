"""How long a step may be. The limits of advection and diffusion add: CFL / its limit + Fourier / its limit ≤ 1."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from pariim.arrays import Floats
from pariim.case import Scheme
from pariim.physics.runge_kutta import Stage, amplification, stages_of
from pariim.stencils.differences import REACH, Differences

_SPECTRAL_RADIUS = {2: 11.4, 4: 13.6}  # of h² Δ with the corrections at walls, by order
_ADVECTION_MARGIN = 0.79  # for the stencils at walls
_DIFFUSION_MARGIN = 0.975
_TOLERATED_GROWTH = 1e-3  # per step: RK2 with fifth-order advection has some at any CFL number
_EVENED_STEPS = 4


@dataclass(frozen=True)
class Limits:
    cfl: float
    fourier: float

    @classmethod
    def of(cls, scheme: Scheme) -> "Limits":
        """By von Neumann's analysis, with the flow along a diagonal."""
        stages, waves = stages_of(scheme.integrator), np.linspace(0, np.pi, 65)
        symbol = np.exp(1j * np.outer(waves, np.arange(-REACH, REACH + 1))) @ Differences.of(scheme.order).upwind
        advection = _longest_stable(stages, -np.sqrt(2) * symbol)
        diffusion = _longest_stable(stages, -np.ones(1)) / _SPECTRAL_RADIUS[scheme.order[1]]
        return cls(_ADVECTION_MARGIN * advection, _DIFFUSION_MARGIN * diffusion)

    def rate(self, advection: Floats | float, diffusion: Floats | float) -> Floats | float:
        """One over the longest step, given |u|/h and κ/h²."""
        return advection / self.cfl + diffusion / self.fourier


def _longest_stable(stages: list[Stage], eigenvalues: np.ndarray) -> float:
    steps = np.arange(0, 6, 0.005)
    growth = np.abs(amplification(stages, np.outer(steps, eigenvalues))).max(1)
    return float(steps[np.argmax(growth > 1 + _TOLERATED_GROWTH) - 1])


def towards(remaining: float, wanted: float) -> float:
    """The step to take so that the last few before a stop are equal and none is a sliver."""
    count = ceil(remaining / wanted * (1 - 1e-9))
    return wanted if count > _EVENED_STEPS else remaining / max(count, 1)
