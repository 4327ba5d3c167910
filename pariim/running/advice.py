"""Settings that are allowed, but seldom meant."""

import math
import re

import numpy as np

from pariim.case import BodySpec, Case

_FAR_MORE = 4  # times the steps that the flow needs
_WORTH_TELLING = 1.1
_COUNTED_STOPS = 10_000  # the rest of the run is taken to be like these


def advice(case: Case, step: float) -> list[str]:
    """Warnings for a run that starts with this step."""
    warnings = [_about_angle(body) for body in case.written_bodies if _is_in_degrees(body)]
    warnings += [
        f"{table.key}: the column {name!r} scatters by about {column.noise:.2g} from row to row, and the run follows "
        f"every wiggle. If that is noise, add smoothing = {{ {name} = {column.noise:.2g} }}."
        for table in case.tables
        for name, column in table.used.items()
        if column.noise
    ]
    if case.time.seeks_steady_state:
        return warnings
    forced, needed = _steps(case, step)
    if forced > _FAR_MORE * needed:
        key, interval = _shortest_interval(case)
        warnings.append(
            f"{key} = {interval:g} is far below the step, {step:.3g}. The run lands on each multiple, so it takes "
            f"about {forced:,} steps in place of {needed:,}. Lengthen the interval, or remove it."
        )
    if (start := case.output.average_from) is not None and start >= case.time.end:
        warnings.append(f"output.average_from = {start:g} is not before time.end, so there will be no means. Lower it.")
    return warnings


def describe_forced_steps(case: Case, step: float) -> list[str]:
    """A line for `--check`, if the output times add steps."""
    forced, needed = (0, 0) if case.time.seeks_steady_state else _steps(case, step)
    if forced <= _WORTH_TELLING * needed:
        return []
    return [f"output: landing on each multiple of {_shortest_interval(case)[0]} makes that about {forced:,} steps"]


def _shortest_interval(case: Case) -> tuple[str, float]:
    return min(case.output.intervals.items(), key=lambda entry: entry[1])


def _steps(case: Case, step: float) -> tuple[int, int]:
    """With the output times, and without them."""
    end, intervals = case.time.end, case.output.intervals.values()
    span = min([end, *(_COUNTED_STOPS * interval for interval in intervals)])
    gaps = np.diff(np.sort(np.concatenate([[0, span], *(np.arange(0, span, interval) for interval in intervals)])))
    counts = np.ceil(np.r_[end, gaps[gaps > 1e-10 * span]] / step - 1e-9).clip(1)
    return round(counts[1:].sum() * end / span), round(counts[0])


def _is_in_degrees(body: BodySpec) -> bool:
    """More than a whole turn, or a round number that would turn a wing's tail to the wind or a body upside down."""
    if body.is_round or body.angle.variables or re.search("radians|pi|π", body.angle.text):
        return False
    angle, usual = abs(body.angle.at(0)), math.pi / 2 if body.shape in ("naca", "outline", "plate") else math.pi
    return angle > 2 * math.pi or (angle > usual and angle % 0.5 == 0)


def _about_angle(body: BodySpec) -> str:
    angle = body.angle.at(0)
    return (
        f"body.{body.name}.angle is in radians, so {angle:g} turns it by {math.degrees(angle):.0f} degrees. "
        f'For degrees, write "radians({angle:g})".'
    )
