"""What is taken out of a force on a moving wall, and what is not."""

import numpy as np
import pytest

from pariim.loads.smoothing import Smoothing
from pariim.physics.stored import Stored

TIMES = np.cumsum(np.random.default_rng(0).uniform(0.4, 0.6, 800))  # in which a cell is crossed
JITTER = 0.02 * np.diff(np.random.default_rng(1).normal(size=801))


def smoothed(values):
    smoothing, found = Smoothing(Stored(0, 0, {}, {})), []
    for t, value in zip(TIMES, values):
        smoothing.add(np.array([value]), t, 1.0)
        found.append(smoothing.values[0])
    return np.array(found)


def test_jitter_goes_and_a_slow_wave_is_neither_delayed_nor_damped():
    wave = np.sin(2 * np.pi * TIMES / 200)
    assert np.std((smoothed(wave + JITTER) - wave)[200:]) < 0.15 * np.std(JITTER)


def test_a_smooth_wave_passes_however_quick_it_is_beside_the_cells():
    wave = np.sin(2 * np.pi * TIMES / 20)
    assert smoothed(wave) == pytest.approx(wave, abs=1e-3)


def test_a_jump_passes_at_once():
    step = 1.0 + (TIMES > 200)
    assert smoothed(step + 0.1 * JITTER) == pytest.approx(step, abs=0.04)
