"""Takes out of a force the jitter of walls that pass the nodes, and no more than that.

A tracking filter follows any parabola in time without delay, and is deaf to changes within a few times h/U. What it
leaves out is taken for noise only up to the size of the force's own roughness from step to step. So a force that
changes quickly but smoothly, or that jumps, is passed on as it is. After a start or a jump the filter's memory is
short, and grows slowly enough that it does not ring.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.physics.stored import Stored
from pariim.stencils.differences import lagrange

_LONGEST_MEMORY = 2.85  # times in which the fastest fluid or wall crosses a cell
_GROWTH, _SHRINKING = 0.05, 0.3  # of the memory: with time, and as a power of the bias
_BIAS = 0.5  # of the roughness: a filter that stays further from the force has lost track of it
_JUMP = 15.0  # times the roughness, or the change that was expected
_KEPT = 4  # values, through which a cubic foretells the next. By how much it misses is the roughness
_ROUGHNESS_MEMORY, _MOST_RISE, _FAINTEST = 4.0, 4.0, 1e-3  # of the mean roughness, which one jump must not swell

# In units of the memory, with Butterworth's poles. The states are the mean miss, and the value with two derivatives.
_SYSTEM = np.array([[-2.613126, -1, 0, 0], [3.414214, 0, 1, 0], [2.613126, 0, 0, 1], [1, 0, 0, 0]])
_DERIVATIVES = np.array([0, 0, 1, 2])
_STORED = "times", "recent", "states", "memory", "roughness", "values"


class Smoothing:
    """Of any array of values, each on its own."""

    def __init__(self, state: Stored) -> None:
        self._times, self._recent, self._states, self._memory, self._roughness, self.values = (
            np.array(state.scalars.get(f"smoothing_{name}", [])) for name in _STORED
        )

    def add(self, values: Floats, t: float, crossing_rate: float) -> None:
        """`crossing_rate` is U/h, or less for a longer memory."""
        if len(self._times) and t == self._times[-1]:
            return
        if len(self._times) < _KEPT:
            self._memory, self._roughness = np.zeros((2, *values.shape))
            self._states, self.values = _resting_at(values), values
        else:
            self._follow(values, t, _LONGEST_MEMORY / max(crossing_rate, 1e-100))
        self._times, self._recent = np.append(self._times, t)[-_KEPT:], np.array([*self._recent, values][-_KEPT:])

    def _follow(self, values: Floats, t: float, longest: float) -> None:
        dt = t - self._times[-1]
        missed = np.abs(values - np.tensordot(lagrange(self._times, np.array(t)), self._recent, 1))
        missed = np.minimum(missed, _MOST_RISE * np.maximum(self._roughness, _FAINTEST * np.abs(values)))
        self._roughness += np.clip(dt / (_ROUGHNESS_MEMORY * longest), 0.05, 1) * (missed - self._roughness)
        usual = np.maximum(self._roughness, np.abs(self._states[..., 2] * dt))
        has_jumped = np.abs(values - self.values) > _JUMP * usual
        self._memory = np.maximum(np.minimum(self._memory * ~has_jumped + _GROWTH * dt, longest), dt / 2)
        self._states = _stepped(self._states, (self._recent[-1] + values) / 2, dt, self._memory)
        self._states[has_jumped] = _resting_at(values[has_jumped])
        self.values = np.clip(self._states[..., 1], values - self._roughness, values + self._roughness)
        bias = np.abs(_SYSTEM[0, 0] * self._states[..., 0]) / np.maximum(_BIAS * self._roughness, 1e-100)
        self._memory *= np.maximum(bias, 1) ** (-_SHRINKING * np.minimum(dt / self._memory, 1))

    def save(self, state: Stored) -> None:
        kept = self._times, self._recent, self._states, self._memory, self._roughness, self.values
        state.scalars.update({f"smoothing_{name}": each.tolist() for name, each in zip(_STORED, kept)})


def _resting_at(values: Floats) -> Floats:
    return np.multiply.outer(values, [0.0, 1.0, 0.0, 0.0])


def _stepped(states: Floats, mean_input: Floats, dt: float, memory: Floats) -> Floats:
    """By the trapezoidal rule."""
    units, elapsed = memory[..., None] ** _DERIVATIVES, dt / memory
    before, half = (states * units)[..., None], elapsed[..., None, None] / 2 * _SYSTEM
    known = before + half @ before
    known[..., 0, 0] += elapsed * mean_input
    return np.linalg.solve(np.eye(4) - half, known)[..., 0] / units
