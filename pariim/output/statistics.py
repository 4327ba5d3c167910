"""Mean, extremes and dominant frequency of the history's columns, whose rows need not be evenly spaced."""

import numpy as np

from pariim.arrays import Floats
from pariim.output.history import Columns

_FEWEST_CYCLES = 1.5
_LEAST_SHARE = 0.3  # of the variance, that one sinusoid must explain
_ROUNDING = 1e-10  # a swing smaller than this, beside the value, is not an oscillation


def statistics(history: Columns, start: float) -> dict[str, dict[str, float | None]]:
    """Per column, over the rows from time `start` on that hold a number."""
    result = {}
    for name, values in history.items():
        kept = (history["time"] >= start * (1 - 1e-12)) & np.isfinite(values)
        if name not in ("step", "time") and kept.any():
            result[name] = _of_signal(history["time"][kept], values[kept].astype(float))
    return result


def _of_signal(times: Floats, values: Floats) -> dict[str, float | None]:
    span = times[-1] - times[0]
    mean = np.diff(times) @ (values[1:] + values[:-1]) / (2 * span) if span > 0 else values[0]
    return {
        "mean": float(mean),
        "min": float(values.min()),
        "max": float(values.max()),
        "frequency": frequency(times, values),
    }


def frequency(times: Floats, values: Floats) -> float | None:
    """The frequency of the sinusoid that fits best under a Hann window, or None if nothing oscillates."""
    if len(times) < 8 or np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return None
    span = times[-1] - times[0]
    place = np.linspace(0, 1, min(len(times), 2**16))
    window = np.sin(np.pi * place) ** 2
    signal = np.interp(times[0] + span * place, times, values / np.abs(values).max())
    signal -= np.average(signal, weights=window)

    padded = 4 * 2 ** (len(place) - 1).bit_length()
    spacing = (len(place) - 1) / padded
    cycles = np.abs(np.fft.rfft(window * signal, padded)).argmax() * spacing
    if cycles < _FEWEST_CYCLES - spacing or np.count_nonzero(np.diff(signal > 0)) < 3:
        return None
    for width in spacing / 6.0 ** np.arange(5):
        below, middle, above = (_unexplained(place, signal, window, cycles + side * width) for side in (-1, 0, 1))
        if (curvature := below - 2 * middle + above) > 0:
            cycles += width * np.clip((below - above) / (2 * curvature), -2, 2)
    return float(cycles / span) if cycles >= _FEWEST_CYCLES and middle < 1 - _LEAST_SHARE else None


def _unexplained(place: Floats, signal: Floats, window: Floats, cycles: float) -> float:
    """The share of the weighted variance left by the best sinusoid with so many cycles."""
    phase = 2 * np.pi * cycles * place
    basis = np.stack([np.ones_like(phase), np.cos(phase), np.sin(phase)])
    weighted = basis * window
    fitted = np.linalg.lstsq(weighted @ basis.T, weighted @ signal, rcond=None)[0] @ basis
    return float(window @ (signal - fitted) ** 2 / (window @ signal**2))
