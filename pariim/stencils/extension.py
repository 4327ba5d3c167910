"""Carries a field on a grid into the cells in which it is NaN."""

import numpy as np

from pariim.arrays import Floats

EXTRAPOLATIONS = ((1.0,), (2.0, -1.0), (3.0, -3.0, 1.0))


def extended(values: Floats) -> Floats:
    """With one more layer: the mean of the highest extrapolations that reach each empty cell along the axes."""
    reach = len(EXTRAPOLATIONS)
    padded, cells = np.pad(values, reach, constant_values=np.nan), np.nonzero(np.isnan(values))
    steps = [sign * unit[:, None] for unit in np.eye(values.ndim, dtype=int) for sign in (1, -1)]
    rays = np.array([[padded[tuple(np.add(cells, reach) + k * step)] for step in steps] for k in range(1, reach + 1)])
    found = np.full(len(cells[0]), np.nan)
    for weights in EXTRAPOLATIONS:
        guesses = sum(weight * ray for weight, ray in zip(weights, rays))
        count = np.isfinite(guesses).sum(0)
        np.divide(np.nansum(guesses, 0), count, out=found, where=count > 0)
    grown = values.copy()
    grown[cells] = found
    return grown
