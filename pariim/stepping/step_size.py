"""How long a step may be.

At walls, and all over a uniform grid, the limits of advection and diffusion add: CFL / its limit + Fourier / its
limit ≤ 1. The other cells of a stretched grid need only keep their longer waves and their shortest one stable, and so
do those of any grid in a wide step.
"""

from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import NamedTuple

import numpy as np

from pariim.case import Case, Scheme
from pariim.stencils.differences import REACH, Differences
from pariim.stepping.integrator import Integrator, amplification
from pariim.stepping.runge_kutta import RADAU, SCHEMES, WIDE, RungeKutta

_SPECTRAL_RADIUS = {2: {2: 11.4, 4: 13.6}, 3: {2: 17.1, 4: 20.4}}  # of h² Δ with walls, by axes and by order
_ADVECTION_MARGIN = 0.79  # for the stencils at walls
_DIFFUSION_MARGIN = 0.975
_DECAY_MARGINS = {"rk2": 0.85, "rk3": 0.85, "rk4": 0.7}  # for the waves between, which both turn and decay
# Of the wide integrator: away from walls, and for diffusion at them, where blended pressures grow from 0.86 on.
_WIDE_MARGIN, _WIDE_DIFFUSION_MARGIN = 0.9, 0.8
_WIDE_LESSER = 0.65  # its stable region bulges where advection and diffusion meet
_TOLERATED_GROWTH = 1e-3  # per step: RK2 with fifth-order advection has some at any CFL number
_EVENED_STEPS = 4


def usual_integrator(case: Case, walls_cross: bool) -> RungeKutta:
    """A free body is not at a step's last stage just where it ends, so its wall would be laid again in any case."""
    ends_as_laid = walls_cross and case.scheme.variant == "robust" and not _has_free_bodies(case)
    return RADAU if ends_as_laid and case.scheme.integrator == "rk3" else SCHEMES[case.scheme.integrator]


def _has_free_bodies(case: Case) -> bool:
    return any(body.free.mountings for body in case.bodies)


def may_go_implicit(case: Case, walls_cross: bool) -> bool:
    """Whether the user leaves the steps to us, and neither a wall that crosses the grid nor a Windkessel paces them."""
    scheme, time = case.scheme, case.time
    is_set = scheme.given_integrator or time.step or time.cfl or time.seeks_steady_state or scheme.variant != "robust"
    is_paced = walls_cross or any(side.has_windkessel for side in case.conditions)
    return scheme.integrator == "rk3" and not (is_set or is_paced or case.fluid.velocity)


def may_go_wide(case: Case, walls_cross: bool) -> bool:
    """A pressure that answers a free body is too stiff to be blended."""
    return may_go_implicit(case, walls_cross) and not _has_free_bodies(case)


@dataclass(frozen=True)
class Limits:
    ndim: int
    cfl: float
    fourier: float
    lesser: float  # how much the lesser of the two counts where they add
    bulk_cfl: float
    upwind_decay: float  # Δt |λ| of the shortest wave, over its limit: for a unit CFL number
    diffusive_decay: float  # and for a unit Fourier number

    @classmethod
    @cache
    def of(cls, scheme: Scheme, ndim: int = 2, is_wide: bool = False) -> "Limits":
        """By von Neumann's analysis, with the flow along a diagonal."""
        integrator, waves = WIDE if is_wide else SCHEMES[scheme.integrator], np.linspace(0, np.pi, 65)
        margins = _DIFFUSION_MARGIN, _ADVECTION_MARGIN, _DECAY_MARGINS[scheme.integrator]
        at_walls, in_bulk, between = (_WIDE_DIFFUSION_MARGIN, _WIDE_MARGIN, _WIDE_MARGIN) if is_wide else margins
        symbol = np.exp(1j * np.outer(waves, np.arange(-REACH, REACH + 1))) @ Differences.of(scheme.order).upwind
        advection = _longest_stable(integrator, -np.sqrt(ndim) * symbol)
        decay, shortest = _longest_stable(integrator, -np.ones(1)), (-1.0) ** np.arange(-REACH, REACH + 1)
        decays = np.array([symbol[-1].real, -ndim * shortest @ Differences.of(scheme.order).second]) / decay
        diffusion = decay / _SPECTRAL_RADIUS[ndim][scheme.order[1]]
        cfl, lesser = _ADVECTION_MARGIN * advection, _WIDE_LESSER if is_wide else 1.0
        return cls(ndim, cfl, at_walls * diffusion, lesser, in_bulk * advection, *(decays / between).tolist())

    def in_the_bulk(self, diffusivity: float) -> tuple[float, float, float]:
        """The weights of `bulk.fastest_rates`."""
        return 1 / (self.ndim**0.5 * self.bulk_cfl), self.upwind_decay, self.diffusive_decay * diffusivity


def _longest_stable(integrator: Integrator, eigenvalues: np.ndarray) -> float:
    steps = np.arange(0, 6, 0.005)
    growth = np.abs(amplification(integrator, np.outer(steps, eigenvalues))).max(1)
    return float(steps[np.argmax(growth > 1 + _TOLERATED_GROWTH) - 1])


def towards(remaining: float, wanted: float) -> float:
    """The step to take so that the last few before a stop are equal and none is a sliver."""
    count = ceil(remaining / wanted * (1 - 1e-9))
    return wanted if count > _EVENED_STEPS else remaining / max(count, 1)


class Stop(NamedTuple):
    """What no step may pass."""

    time: float
    instant: float

    def step_from(self, time: float, longest: float) -> float:
        return towards(self.time - time, longest)
