"""The five-diagonal solve along y, for all waves at once, as one recurrence upwards and one downwards.

    u[j] = f[j] + a₁ u[j−1] + a₂ u[j−2],   v[j] = f[j] + a₁ v[j+1] + a₂ v[j+2]
    p[j] = b₀ (u[j] + v[j] − f[j]) + b₁ (u[j−1] + v[j+1])

The coefficients are the same in every row, so no factors are stored, and a slab needs only the last two values of u
and v from its neighbours. Short waves are forgotten within a few rows, which makes those values cheap to find.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.grid.grid import Grid
from pariim.pressure.fft.uniform.relay import Relay
from pariim.pressure.fft.uniform.slabs import Slabs
from pariim.pressure.fft.uniform.waves import Waves

_FORGOTTEN = 1e-9


class Sweeps:
    def __init__(self, grid: Grid, waves: Waves, slabs: Slabs) -> None:
        roots, weights = waves.roots, waves.weights
        a1, a2, b0 = roots.sum(0).real, -roots.prod(0).real, weights.sum(0).real
        self._coefficients = np.array([a1, a2, b0, (weights * roots).sum(0).real - a1 * b0])
        one_row = np.array([[a1, a2], [np.ones_like(a1), np.zeros_like(a1)]]).transpose(2, 0, 1)
        self._relay = Relay(grid, slabs.heights, one_row)
        reach = np.log(_FORGOTTEN) / np.log(np.abs(roots).max(0))
        self._remembered = np.searchsorted(-np.maximum.accumulate(reach[::-1])[::-1], 2 - np.arange(slabs.height + 1))

    def solve(self, f: Floats, p: Floats, first: int, end: int) -> None:
        """Set the slab's rows of p from `first` up to `end`."""
        entering = self._relay.entering(_leaving(f, self._coefficients, self._remembered))
        _solve(p, f, first, end, entering, self._coefficients, self._remembered)


@vectorised
def _leaving(f: Floats, coefficients: Floats, remembered: Ints) -> Floats:
    states = np.zeros((2, 2, f.shape[1]))
    _skim(states[0], f, 0, len(f), 1, coefficients, remembered)
    _skim(states[1], f, len(f) - 1, len(f), -1, coefficients, remembered)
    return states.transpose(2, 0, 1).copy()


@vectorised
def _solve(p: Floats, f: Floats, first: int, end: int, entering: Floats, c: Floats, remembered: Ints) -> None:
    states = entering.transpose(1, 2, 0).copy()
    _skim(states[0], f, 0, first, 1, c, remembered)
    _skim(states[1], f, len(f) - 1, len(f) - end, -1, c, remembered)
    for j in range(first, end):
        _rise(p[j], f[j], states[0, (j - first) % 2], states[0, (j - first + 1) % 2], c[0], c[1], c[2], c[3])
    for j in range(end - 1, first - 1, -1):
        _fall(p[j], f[j], states[1, (end - j + 1) % 2], states[1, (end - j) % 2], c[0], c[1], c[2], c[3])


@vectorised
def _skim(state: Floats, f: Floats, start: int, rows: int, step: int, coefficients: Floats, remembered: Ints) -> None:
    """Carry a state over some rows, each wave only over those that it will remember."""
    last, before, a1, a2 = state[0], state[1], coefficients[0], coefficients[1]
    state[:, remembered[rows] :] = 0
    for done in range(rows):
        row = f[start + step * done]
        for k in range(remembered[rows - done]):
            last[k], before[k] = row[k] + a1[k] * last[k] + a2[k] * before[k], last[k]


@vectorised
def _rise(p: Floats, f: Floats, last: Floats, before: Floats, a1: Floats, a2: Floats, b0: Floats, b1: Floats) -> None:
    """The new value replaces the older one, so that the two swap roles from row to row."""
    for k in range(len(f)):
        carried = a1[k] * last[k] + a2[k] * before[k]
        p[k] = b0[k] * carried + b1[k] * last[k]
        before[k] = carried + f[k]


@vectorised
def _fall(p: Floats, f: Floats, last: Floats, before: Floats, a1: Floats, a2: Floats, b0: Floats, b1: Floats) -> None:
    for k in range(len(f)):
        new = f[k] + a1[k] * last[k] + a2[k] * before[k]
        p[k] += b0[k] * new + b1[k] * last[k]
        before[k] = new
