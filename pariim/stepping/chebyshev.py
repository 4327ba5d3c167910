"""Runge-Kutta-Chebyshev steps of second order, whose stable length grows with the square of their stages.

    Yⱼ = Y₀ + μ (Yⱼ₋₁ − Y₀) + ν (Yⱼ₋₂ − Y₀) + Δt (m Fⱼ₋₁ + g F₀)

The damping is that of Verwer, Sommeijer and Hundsdorfer for advection with diffusion. Every stage but the first is of
second order itself, so that exact wall data at the stages' times cost no order.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.compiled import vectorised
from pariim.stepping.integrator import System

FEWEST_STAGES, MOST_STAGES = 4, 200
CFL_LIMIT = 0.53  # for every scheme, however little diffusion there is
_DAMPING = 10.0  # tests/physics/test_long_steps.py finds both stable


class _Stage(NamedTuple):
    mu: float
    nu: float
    m: float
    g: float
    in_error: float  # the weight of Yⱼ − Y₀ in the estimate of the step's error


@cache
def _polynomials(count: int) -> Floats:
    """(degree, derivative): Chebyshev's, just beyond 1."""
    w0, table = 1 + _DAMPING / count**2, np.zeros((count + 1, 4))
    table[0, 0], table[1, :2] = 1, (w0, 1)
    for j in range(2, count + 1):
        table[j] = 2 * w0 * table[j - 1] + 2 * np.arange(4) * np.roll(table[j - 1], 1) - table[j - 2]
    return table


def reach(count: int) -> float:
    """The largest Δt |λ| of a decaying mode that so many stages keep stable."""
    table = _polynomials(count)
    return float((1 + table[1, 0]) * table[-1, 2] / table[-1, 1])


def stages_needed(stiffness: float) -> int:
    """For this Δt |λ|. The reach is between a third and a half of the count's square."""
    count = max(FEWEST_STAGES, int(np.sqrt(2 * stiffness)))
    while reach(count) < stiffness:
        count += 1
    return count


@cache
def _stages(count: int) -> list[_Stage]:
    value, first, second, third = _polynomials(count).T
    w0, w1 = value[1], first[-1] / second[-1]
    b = np.pad(second[2:] / first[2:] ** 2, (2, 0), "edge")
    ends, cubic = np.r_[b[:-1] * w1 * first[:-1], 1.0], b * w1**3 * third / 6
    # A sum over three stages that is blind to all below the third order, and has the step's own error there.
    chosen, in_error = [(count + 1) // 2, (3 * count + 2) // 4, count], np.zeros(count + 1)
    in_error[chosen] = np.linalg.solve([ends[chosen], ends[chosen] ** 2, cubic[chosen]], [0, 0, cubic[-1] - 1 / 6])
    stages = [_Stage(0.0, 0.0, b[1] * w1, 0.0, 0.0)]
    for j in range(2, count + 1):
        m = 2 * w1 * b[j] / b[j - 1]
        g = -(1 - b[j - 1] * value[j - 1]) * m
        stages.append(_Stage(2 * w0 * b[j] / b[j - 1], -b[j] / b[j - 2], m, g, in_error[j]))
    return stages


class Chebyshev(NamedTuple):
    stages: int

    def step(self, system: System, y: Floats, rate: Floats, dt: float) -> Floats:
        first_rate, latest, earlier, error = system.registers(4)
        first_rate[:] = rate
        for index, (mu, nu, m, g, in_error) in enumerate(_stages(self.stages)):
            rate = system.rhs(afresh=True) if index else rate
            _advance(y, rate, first_rate, latest, earlier, error, (mu, nu, dt * m, dt * g, in_error))
        return error


@vectorised
def _advance(
    y: Floats,
    rate: Floats,
    first_rate: Floats,
    latest: Floats,
    earlier: Floats,
    error: Floats,
    weights: tuple[float, ...],
) -> None:
    """`latest` and `earlier` hold Yⱼ₋₁ − Y₀ and Yⱼ₋₂ − Y₀."""
    mu, nu, m, g, in_error = weights
    for i in range(len(y)):
        change = mu * latest[i] + nu * earlier[i] + m * rate[i] + g * first_rate[i]
        y[i] += change - latest[i]
        earlier[i], latest[i] = latest[i], change
        error[i] += in_error * change
