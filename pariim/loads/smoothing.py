"""Takes out of a force the jitter of walls that pass the nodes, and no more than that.

A tracking filter follows any parabola in time without delay, and is deaf to changes within a few times h/U. What it
leaves out is taken for noise only up to the size of the force's own roughness from step to step. So a force that
changes quickly but smoothly, or that jumps, is passed on as it is.
"""

import numpy as np
from scipy.linalg import expm

from pariim.arrays import Floats
from pariim.physics.state import State
from pariim.stencils.differences import lagrange

_CUTOFF = 0.33  # radians, in the time in which the fastest fluid or wall crosses a cell
_BUTTERWORTH = np.array([1, 2.613126, 3.414214, 2.613126])  # the coefficients of 1, s, s² and s³, beside s⁴
_KEPT = 4  # values, through which a cubic foretells the next. By how much it misses is the roughness
_MEMORY, _MOST_RISE, _FAINTEST = 0.25, 4.0, 1e-3  # of the mean roughness, which one jump must not swell

# In the filter's own time: its four states, then the input and its constant slope.
_SYSTEM = np.eye(6, k=1)
_SYSTEM[3, :4] = -_BUTTERWORTH


class Smoothing:
    """Of any array of values, each on its own."""

    def __init__(self, state: State) -> None:
        self._times, self._recent, self._filter, self._roughness, self.values = (
            np.array(state.scalars.get(f"smoothing_{name}", []))
            for name in ("times", "recent", "filter", "roughness", "values")
        )

    def add(self, values: Floats, t: float, crossing_rate: float) -> None:
        """`crossing_rate` is U/h."""
        if len(self._times) and t == self._times[-1]:
            return
        if len(self._times) < _KEPT:
            self._filter, self._roughness, self.values = np.zeros((4, *values.shape)), np.zeros(values.shape), values
            self._filter[0] = values
        else:
            self._follow(values, t, max(_CUTOFF * crossing_rate * (t - self._times[-1]), 1e-12))
        self._times, self._recent = np.append(self._times, t)[-_KEPT:], np.array([*self._recent, values][-_KEPT:])

    def _follow(self, values: Floats, t: float, elapsed: float) -> None:
        missed = np.abs(values - np.tensordot(lagrange(self._times, np.array(t)), self._recent, 1))
        most = _MOST_RISE * np.maximum(self._roughness, _FAINTEST * np.abs(values))
        self._roughness += min(max(_MEMORY * elapsed, 0.05), 1) * (np.minimum(missed, most) - self._roughness)
        before = np.array([*self._filter, self._recent[-1], (values - self._recent[-1]) / elapsed])
        self._filter = np.tensordot(expm(elapsed * _SYSTEM)[:4], before, 1)
        tracked = np.tensordot(_BUTTERWORTH[:3], self._filter[:3], 1)
        self.values = np.clip(tracked, values - self._roughness, values + self._roughness)
        self._filter[0] += self.values - tracked

    def save(self, state: State) -> None:
        kept = {"times": self._times, "recent": self._recent, "filter": self._filter, "roughness": self._roughness}
        state.scalars.update(
            {f"smoothing_{name}": each.tolist() for name, each in (kept | {"values": self.values}).items()}
        )
