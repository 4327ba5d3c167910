"""Observed orders of accuracy from runs on several grids, coarsest first."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pariim.arrays import Floats

_ORDERS = (0.3, 12.0)  # outside this range the runs are not yet converging, or agree by luck
_ROUNDING = 1e-12


def observed_orders(spacings: Floats, errors: Floats) -> Floats:
    """Between each grid and the one before; NaN for the first, and where an error is zero."""
    logarithms = np.log(np.where(errors > 0, errors, np.nan))
    return np.r_[np.nan, np.diff(logarithms) / np.diff(np.log(spacings))]


@dataclass(frozen=True)
class Extrapolation:
    order: float = np.nan
    limit: float = np.nan


def richardson(spacings: Floats, values: Floats) -> Extrapolation:
    """Fit value = limit + C hᵖ to the three finest grids, whose ratios may differ. NaN if no order p fits."""
    if len(values) < 3 or not np.isfinite(values[-3:]).all():
        return Extrapolation()
    sizes, (coarse_change, fine_change) = spacings[-3:] / spacings[-1], np.diff(values[-3:])
    if abs(fine_change) <= _ROUNDING * abs(values[-1]):
        return Extrapolation()

    def misfit(order: float) -> float:
        coarse, fine = np.diff(sizes**order)
        return coarse / fine - coarse_change / fine_change

    if misfit(_ORDERS[0]) * misfit(_ORDERS[1]) > 0:
        return Extrapolation()
    order = brentq(misfit, *_ORDERS)
    return Extrapolation(order, values[-1] + fine_change / (sizes[1] ** order - 1))
