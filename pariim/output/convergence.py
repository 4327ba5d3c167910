"""Observed orders of accuracy and error bars from runs on several grids, coarsest first."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pariim.arrays import Floats

_ORDERS = (0.3, 12.0)  # outside this range the runs are not yet converging, or agree by luck
_ROUNDING = 1e-12
# runs/validation/error_bars.md counts how often the bar that these give holds the true value.
_SAFETY, _SAFETY_OF_TWO = 2.0, 3.0  # on an error bar from three grids or more, and from two
_TRUSTED_ORDERS = 0.7, 3.0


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


def uncertainty(spacings: Floats, values: Floats, is_smooth: bool) -> float:
    """How far the finest grid's value may lie from the limit.

    Each coarser grid gives an estimate, and the largest counts. At sharp edges and moving walls the error scatters with
    their place among the nodes, and falls only as h. A high order is then luck, so it is trusted only if `is_smooth`.
    """
    order = np.clip(np.nan_to_num(richardson(spacings, values).order, nan=1.0), *_TRUSTED_ORDERS)
    ratios = (spacings[-3:-1] / spacings[-1]) ** (order if is_smooth else min(order, 1.0))
    safety = _SAFETY if len(values) > 2 else _SAFETY_OF_TWO
    return float(safety * np.max(np.abs(values[-3:-1] - values[-1]) / (ratios - 1)))
