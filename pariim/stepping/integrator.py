"""What an integrator is, and all that it may ask of the equations."""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pariim.arrays import Floats

_LONGEST_PHASE = 0.28  # then some step comes within 1% of a swing's peak


class System(Protocol):
    """y′ = f(y), for one step. The time is one of the values."""

    def rhs(self, afresh: bool = False, blend: tuple[float, ...] = ()) -> Floats:
        """f of y as it now is, valid until the next call. `afresh` treats the stage as the start of a step.

        Given a `blend`, the pressure may be that of the earlier stages' ones, which spares its solve.
        """

    def registers(self, count: int) -> list[Floats]:
        """Arrays of zeros, for rates and changes of y. Where walls move, they are carried along."""

    def implicit(self, h: float) -> Callable[[Floats], None]:
        """What turns a register into (1 − h L)⁻¹ times it, for some L that is near the stiff part of ∂f/∂y."""


class Integrator(Protocol):
    def step(self, system: System, y: Floats, rate: Floats, dt: float) -> Floats | None:
        """Advance y in place, given its `rate`. May return an estimate of its error."""


class Ode:
    """A system of complex values with no walls, on which to try an integrator."""

    def __init__(self, f: Callable[[np.ndarray], np.ndarray], start: np.ndarray, stiff: ArrayLike = 0.0) -> None:
        """`stiff` is the diagonal of L."""
        self._f, self.y, self._stiff = f, np.array(start, complex), np.asarray(stiff)

    def rhs(self, afresh: bool = False, blend: tuple[float, ...] = ()) -> Floats:
        return np.asarray(self._f(self.y), complex).ravel().view(float)

    def registers(self, count: int) -> list[Floats]:
        return list(np.zeros((count, 2 * self.y.size)))

    def implicit(self, h: float) -> Callable[[Floats], None]:
        def solve(register: Floats) -> None:
            register.view(complex)[:] /= (1 - h * self._stiff).ravel()

        return solve

    def step(self, integrator: Integrator, dt: float) -> Floats | None:
        return integrator.step(self, self.y.ravel().view(float), self.rhs(), dt)


def amplification(integrator: Integrator, z: np.ndarray) -> np.ndarray:
    """What a step multiplies y by if Δt y′ = z y."""
    system = Ode(lambda y: z * y, np.ones(z.shape))
    system.step(integrator, 1.0)
    return system.y


@cache
def longest_phases(integrator: Integrator, tolerance: float) -> tuple[float, float]:
    """The most radians that a step may cover: of data, and of a free swing.

    Of data it may miss that share of what they add in a radian. A swing goes on for many periods, and must be damped as
    it is given, so its amplitude may change by no more than that share in a radian.
    """
    phases = np.geomspace(1e-4, _LONGEST_PHASE, 2000)
    driven = Ode(lambda y: np.array([phases, phases * np.exp(1j * y[0])]), np.zeros((2, len(phases))))
    driven.step(integrator, 1.0)
    swing = amplification(integrator, 1j * phases)
    of_data = np.abs(driven.y[1] - np.expm1(1j * phases) / 1j)
    of_swing = np.maximum(np.abs(swing - np.exp(1j * phases)), np.abs(np.abs(swing) - 1) / phases)
    data, free = (float(phases[errors <= tolerance].max(initial=phases[0])) for errors in (of_data, of_swing))
    return data, free
