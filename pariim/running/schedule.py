"""The simulated times that a run must land on."""

import math
from collections.abc import Iterable
from decimal import Decimal

from pariim.stepping.timeline import ROUNDING, has_reached, same_time


def is_due(time: float, interval: float | None) -> bool:
    """Whether `time` is a whole multiple of `interval`."""
    return interval is not None and same_time(time, round(time / interval) * interval)


def next_stop(time: float, end: float, intervals: Iterable[float | None], marks: Iterable[float | None] = ()) -> float:
    """The first multiple of an interval, mark or end after `time`. It depends on nothing else, so resuming keeps it."""
    stops = [_next_multiple(time, interval) for interval in intervals if interval is not None]
    stop = min([end, *stops, *(mark for mark in marks if mark is not None and not has_reached(time, mark))])
    return end if stop > end or same_time(stop, end) else stop


def _next_multiple(time: float, interval: float) -> float:
    count = math.floor(time * (1 + 2 * ROUNDING) / interval) + 1
    return float(count * Decimal(repr(float(interval))))  # in decimals, three times 0.1 is 0.3
