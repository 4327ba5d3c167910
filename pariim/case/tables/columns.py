"""A column of a table as a function of the first."""

import hashlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case.formulas.piecewise import Piecewise
from pariim.case.tables import splines
from pariim.case.tables.sheet import Sheet
from pariim.case.wording import quoted
from pariim.errors import CaseError

_SLACK = 1e-6  # of the rows' span: what rounding may take from the last one
_GAP = 4.5  # times the usual spacing, in rows that are otherwise even
_CLOSING = 0.02  # of the column's range: by so much a period's last row may differ from its first
# Twice differenced, the rounding of a dense table would swamp a body's acceleration. So beyond this many rows it counts
# as noise, between these shares of the column's range.
_DENSE, _ROUNDING = 500, (1e-9, 1e-4)
_OUTLINE = 1e-5  # of that range: a kink that leaves no larger trace is no reason for a step to end


class Reading(NamedTuple):
    interpolation: str
    period: float | None
    smoothing: float


class Column(NamedTuple):
    curve: Piecewise
    noise: float  # that it seems to have, and that the curve follows


@lru_cache(4)
def arguments(sheet: Sheet, period: float | None, is_cubic: bool) -> Floats:
    """With a period, they end one period after the first."""
    x, name = sheet.numbers(sheet.argument), quoted(sheet.heading(sheet.argument))
    if len(x) < 2:
        raise CaseError(f"{sheet.label} has only one row of numbers. A table needs two or more.")
    for row in np.flatnonzero(np.diff(x) <= 0)[:1]:
        how = f"goes back from {x[row]:.10g} to" if x[row + 1] < x[row] else "stays at"
        sheet.refuse(
            row + 1,
            f"{name} {how} {x[row + 1]:.10g}. The first column is the argument, and must rise from row to row. "
            "Sort the rows, remove repeats, or save more digits.",
        )
    if period:
        end, slack = x[0] + period, max(_SLACK * period, 0.01 * np.diff(x).min())
        for row in np.flatnonzero(x > end + slack)[:1]:
            sheet.refuse(
                row,
                f"{name} is {x[row]:.10g}, beyond one period of {period:.10g}. Keep one period, or remove `period`.",
            )
        x = np.append(x[x < end - slack], end)
    spacings = np.diff(x)
    usual = float(np.median(spacings))
    if is_cubic and np.mean(np.abs(spacings - usual) < usual / 4) >= 0.8:
        for row in np.flatnonzero(spacings > _GAP * usual)[:1]:
            sheet.refuse(
                min(row + 1, len(sheet.lines) - 1),
                f"{name} has a gap from {x[row]:.10g} to {x[row + 1]:.10g}, where other rows are {usual:.3g} apart. "
                'Fill it, or bridge it with interpolation = "linear".',
            )
    return x


@lru_cache(16)
def column_of(sheet: Sheet, column: int, reading: Reading) -> Column:
    (interpolation, period, smoothing), repeats = reading, bool(reading.period)
    x, y = arguments(sheet, period, interpolation == "cubic"), sheet.numbers(column)
    if period:
        y = _closed(sheet, column, y, len(y) >= len(x), reading)[np.r_[: len(x) - 1, -1]]
    identity = hashlib.sha256(x.tobytes() + y.tobytes() + repr(reading).encode()).hexdigest()
    name, slack = f"{quoted(sheet.heading(column))} in {sheet.label}", _SLACK * (x[-1] - x[0])

    def curve(pieces: tuple[Floats, Floats], outline: Piecewise | None = None) -> Piecewise:
        return Piecewise(name, identity, *pieces, None if period else (x[0] - slack, x[-1] + slack), outline)

    if smoothing:
        smooth = curve(splines.among(x, y, repeats, smoothing, 5))
        if interpolation == "cubic":
            return Column(smooth, 0.0)
        y = smooth(x)
    if interpolation == "step":
        x, y = (x, y[:-1]) if period else (np.append(x, x[-1] + slack), y)
        return Column(curve(_merged(x, y[None], 0.0)), 0.0)
    is_dense, noise = len(x) > _DENSE, _noise(x, y)
    if interpolation == "cubic":
        pieces = splines.among(x, y, repeats, _rounding(x, y), 3) if is_dense else splines.through(x, y, repeats)
        return Column(curve(pieces), noise)
    slopes = np.diff(y) / np.diff(x)
    lines = _merged(x, np.array([slopes, y[:-1]]), 1e-12 * np.abs(slopes).max())
    if len(lines[0]) > _DENSE:
        outline = curve(splines.among(x, y, repeats, max(_rounding(x, y), _OUTLINE * float(np.ptp(y))), 5))
        return Column(curve(lines, outline if 4 * len(outline.knots) < len(lines[0]) else None), noise)
    return Column(curve(lines), noise)


def _closed(sheet: Sheet, column: int, y: Floats, has_last_row: bool, reading: Reading) -> Floats:
    """Ending as it starts."""
    if not has_last_row or reading.interpolation == "step":
        return np.append(y, y[0])
    if abs(y[-1] - y[0]) > max(_CLOSING * np.ptp(y), 6 * reading.smoothing):
        sheet.refuse(
            -1,
            f"{quoted(sheet.heading(column))} ends its period at {y[-1]:.6g}, but starts it at {y[0]:.6g}. "
            "Make the two equal, or correct `period`. Add a steady rise in the formula.",
        )
    return np.r_[(y[0] + y[-1]) / 2, y[1:-1], (y[0] + y[-1]) / 2]


def _merged(knots: Floats, coefficients: Floats, round_off: float) -> tuple[Floats, Floats]:
    """Without the knots at which the highest power goes on as it was."""
    is_kept = np.r_[True, np.abs(np.diff(coefficients[0])) > round_off]
    return knots[np.r_[is_kept, True]], coefficients[:, is_kept]


def _rounding(x: Floats, y: Floats) -> float:
    """Twice its standard deviation, since that varies along a column of significant digits."""
    steps, size = np.abs(np.diff(y)), float(np.ptp(y)) or 1.0
    digit = steps[steps > 0].min(initial=size)  # rows so dense that they repeat show it better than their scatter
    found = max(np.sqrt(np.mean(splines.scatter(x, y) ** 2)), digit / 12**0.5 * (digit < 10 * _ROUNDING[1] * size))
    return float(np.clip(2 * found, *np.multiply(size, _ROUNDING)))


def _noise(x: Floats, y: Floats) -> float:
    """Noise shows alike in differences of any order, while a smooth curve's fall."""
    if len(x) < 20:
        return 0.0
    lower, higher = (np.median(np.abs(splines.scatter(x, y, order))) / 0.6745 for order in (3, 6))
    return float(higher) if higher > max(lower / 2, _ROUNDING[1] * np.ptp(y) * (len(x) > _DENSE)) else 0.0
