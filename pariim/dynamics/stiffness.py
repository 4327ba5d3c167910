"""Springs and friction that act faster than the step can follow.

A backward Euler step of M a = −K x − D v is an explicit one with the mass M + S, where S = τ D + τ² K. Here S is added
only along the modes in which it is not small beside M, and fades as the sixth power of S/M in the others. So stiff
modes are implicit and settle at once, while the rest keep the integrator's order.
"""

import numpy as np

from pariim.arrays import Floats

_SAFETY = 1.5  # on the step, since the fluid's own modes add to a body's
_FADING = 5


def implicit_terms(mass: Floats, damping: Floats, stiffness: Floats, step: float) -> tuple[Floats, Floats]:
    """For matrices (body, coordinate, coordinate): a mass to add, and by coordinate the damping that stands for K."""
    tau = _SAFETY * step
    stiff = tau * damping + tau**2 * stiffness
    root = np.linalg.cholesky(mass + stiff)
    inverse = np.linalg.inv(root)
    shares, modes = np.linalg.eigh(inverse @ stiff @ inverse.swapaxes(1, 2))
    modes = root @ modes
    added = (modes * shares[:, None] ** (_FADING + 1)) @ modes.swapaxes(1, 2)
    springs, own = (np.einsum("bii->bi", each) for each in (stiffness, mass + tau * damping))
    return added, tau * springs * (tau**2 * springs / (own + tau**2 * springs)) ** _FADING
