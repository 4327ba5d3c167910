"""Mean, extremes and dominant frequency of the history's columns over every step, and whether they have settled."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.measure.jumps import IMPULSE, KIND, STEP
from pariim.output.history import Columns

# tests/output/test_statistics.py has signals on either side of these two.
_FEWEST_CYCLES = 1.5
_LEAST_SHARE = 0.3  # of the variance, that one sinusoid must explain
_ROUNDING = 1e-10  # a swing smaller than this, beside the value, is not an oscillation
_BESIDE_IMPULSES = 1e-4  # nor is one this small: they would fall outside its periods, and be lost to the mean
_SETTLED = 0.01  # of a column's size: by so much its mean and its swing may differ between the halves of the time
_SMALL = 0.01  # of the largest of its family: a column counts as no smaller, so that a lift of 0 can settle
_GROWING = 1.5  # from each quarter to the next: such a swing has not settled, however small it still is
_ON_A_PARABOLA = 0.1  # of the rows' drops from the top
_FAMILIES = {"fy": "fx", "fz": "fx", "torque": "fx", "cl": "cd", "v": "u", "w": "u", "vy": "vx", "vz": "vx"}


def statistics(
    history: Columns, start: float, between: Columns | None = None, sizes: Mapping[str, float] | None = None
) -> dict[str, dict[str, Any]]:
    """Per column, from time `start` on, where it holds a number. The bodies' `sizes` relate torques to forces."""
    between = between or {KIND: np.zeros(0)}
    kinds, missing = np.r_[np.full(len(history["time"]), STEP), between[KIND]], between[KIND] * np.nan
    columns = {name: np.r_[values, between.get(name, missing)] for name, values in history.items() if name != "step"}
    order = np.lexsort([kinds, columns["time"]])
    order = order[columns["time"][order] >= start * (1 - 1e-12)]
    times, is_impulse, signals, largest = columns.pop("time")[order], kinds[order] == IMPULSE, {}, dict[str, float]()
    for name, whole in columns.items():
        values, (family, unit) = whole[order], _family(name, sizes or {})
        kept, sudden = np.isfinite(values) & ~is_impulse, np.isfinite(values) & is_impulse
        if kept.any():
            signals[name] = _Signal(times[kept], values[kept], times[sudden], values[sudden]), family, unit
            # A temperature's zero means nothing, so its size is how far it has come in the run.
            size = (
                np.ptp(whole[np.isfinite(whole) & (kinds != IMPULSE)])
                if family == "temperature"
                else np.abs(values[kept]).max()
            )
            largest[family] = max(largest.get(family, 0.0), size / unit)
    return {name: each.summary(largest[family] * unit, family) for name, (each, family, unit) in signals.items()}


def _family(name: str, sizes: Mapping[str, float]) -> tuple[str, float]:
    """What columns of one kind have in common, and the length by which this one differs from the others."""
    owner, _, quantity = name.rpartition(".")
    if quantity in ("flux", "heat_flow", "heat_carried", "pressure") or quantity.endswith("temperature"):
        return quantity.removeprefix("mean_").removeprefix("max_"), 1.0
    first = quantity.partition("_")[0] if owner else name
    return f"{owner}.{_FAMILIES.get(first, first)}", sizes.get(owner, 1.0) if first == "torque" else 1.0


class _Signal:
    """Linear between its values, with impulses on top."""

    def __init__(self, times: Floats, values: Floats, impulse_times: Floats, impulses: Floats) -> None:
        self._times, self._values, self._impulse_times, self._impulses = times, values, impulse_times, impulses

    def summary(self, of_family: float, family: str) -> dict[str, Any]:
        start, end = self._times[[0, -1]]
        length, half = end - start, (end - start) / 2
        is_noise = np.ptp(self._values) * length < _BESIDE_IMPULSES * np.abs(self._impulses).sum()
        rate = None if is_noise else frequency(self._times, self._values)
        if rate:
            if len(self._impulse_times) > 1:  # a period that began on one might count it twice, or not at all
                end = max(self._impulse_times[-2:].mean(), start + 1 / rate)
            periods = np.floor((end - start) * rate + 0.01)
            length, half = (min(count / rate, end - start) for count in (periods, max(periods // 2, 1)))
        sudden = self._impulses[(self._impulse_times >= end - length) & (self._impulse_times < end)].sum()
        mean = self._moments(end - length, end)[0] + (sudden / length if length else 0.0)
        means, swings = np.transpose([self._moments(start, start + half), self._moments(end - half, end)])
        size = max(of_family if family == "temperature" else abs(mean), swings.max(), _SMALL * of_family)
        is_still = max(np.ptp(means), np.ptp(swings)) <= _SETTLED * size + _ROUNDING * abs(mean)
        quarters = [self._moments(*each)[1] for each in pairwise(np.linspace(start, end, 5))]
        grows = all(later > _GROWING * earlier + _ROUNDING * of_family for earlier, later in pairwise(quarters))
        extremes = {"min": -peak(self._times, -self._values), "max": peak(self._times, self._values)}
        return {"mean": float(mean), **extremes, "frequency": rate, "settled": bool(half and is_still and not grows)}

    def _moments(self, start: float, end: float) -> tuple[float, float]:
        """The mean, and the amplitude of a sinusoid with the same variance."""
        if end <= start:
            return self._values[0], 0.0
        within = (self._times > start) & (self._times < end)
        first, last = np.interp([start, np.nextafter(end, start)], self._times, self._values)
        shares = np.diff(np.r_[start, self._times[within], end]) / (end - start)
        values = np.r_[first, self._values[within], last]
        mean = shares @ (values[1:] + values[:-1]) / 2
        return mean, np.sqrt(shares @ ((values[1:] - mean) ** 2 + (values[:-1] - mean) ** 2))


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


def peak(times: Floats, values: Floats) -> float:
    """The largest value. Where five rows lie on one parabola it is that of its crest, which a step seldom meets."""
    top = int(values.argmax())
    offsets, drops = (each[max(top - 2, 0) : top + 3] - each[top] for each in (times, values))
    if len(offsets) == 5 and (np.diff(offsets) > 0).all() and np.isfinite(drops).all():
        offsets = offsets / np.ptp(offsets)
        before, after = drops[[1, 3]] / offsets[[1, 3]]
        bend = (after - before) / (offsets[3] - offsets[1])
        slope = after - bend * offsets[3]
        if bend < 0 and np.allclose((slope + bend * offsets) * offsets, drops, _ON_A_PARABOLA, -_ROUNDING * bend):
            return float(values[top] - slope**2 / (4 * bend))
    return float(values[top])
