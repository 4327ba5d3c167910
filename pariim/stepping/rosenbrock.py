"""A linearly implicit step of third order, with one of second order beside it.

    (1 − γ Δt L) Uᵢ = γ Δt f(y⁰ + Σ aᵢⱼ Uⱼ) + Σ cᵢⱼ Uⱼ,   y = y⁰ + Σ mⱼ Uⱼ

It is a W-method: its order holds for any L, and so for one that knows nothing of the pressure. Its free
coefficients keep upwind advection with diffusion stable under the rough L of physics/rough_transport.py.
tests/stepping/test_implicit.py checks both.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.operators.nodewise import add_multiples
from pariim.stepping.integrator import System

# The longest step, as a CFL number and in wide steps. Beyond them, splitting L by axes lets some waves grow.
IMPLICIT_CFL, MOST_GAIN = 4.2, 8.0
EXPLICIT_CFL, LEAVING_CFL = 1.3, 2.4  # of advection that L leaves out; and out of the box, where it is least like it
GAMMA = 0.25
# The weights of the stages' slopes in the later stages, in the result and in that of second order,
_WEIGHTS = np.array(
    [
        [0.7572682446415071, 0, 0, 0],
        [0.04294674479573197, 0.5317420135724393, 0, 0],
        [-0.25790339852122746, -0.6927208515311577, 1.498410368753607, 0],
        [0.23474281398923952, 0.33999536085372983, 0.35609090349754347, 0.06917092165948711],
        [0.3272342678850029, 0.6258699376507781, 0.013370647371195366, 0.03352514709302331],
    ]
)
# and in what L acts on.
_UNDER_L = np.array(
    [
        [GAMMA, 0, 0, 0],
        [-0.47299050932312164, GAMMA, 0, 0],
        [0.18121163655750033, -0.7418082805885327, GAMMA, 0],
        [-0.10508821433234691, 0.5850267989222786, 1.1166563677235044, GAMMA],
    ]
)
_C = (-GAMMA * np.linalg.inv(_UNDER_L)).tolist()
*_ONWARD, _TO_SECOND_ORDER = np.diff(_WEIGHTS @ np.linalg.inv(_UNDER_L), axis=0, prepend=0).tolist()


class Rosenbrock:
    def step(self, system: System, y: Floats, rate: Floats, dt: float) -> Floats:
        changes, solve = system.registers(len(_C)), system.implicit(GAMMA * dt)
        for stage, change in enumerate(changes):
            rate = system.rhs() if stage else rate
            add_multiples(change, (*_C[stage][:stage], GAMMA * dt), (*changes[:stage], rate))
            solve(change)
            add_multiples(y, tuple(_ONWARD[stage][: stage + 1]), tuple(changes[: stage + 1]))
        changes[-1] *= _TO_SECOND_ORDER[-1]  # which becomes the error
        add_multiples(changes[-1], tuple(_TO_SECOND_ORDER[:-1]), tuple(changes[:-1]))
        return changes[-1]


IMPLICIT = Rosenbrock()
