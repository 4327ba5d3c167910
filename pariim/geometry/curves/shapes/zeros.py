"""Exact points on the zero line of a formula, in the lab as it stands when the run starts."""

from dataclasses import dataclass

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case.formulas.formula import Formula
from pariim.case.limits import LARGEST_NUMBER
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import cross, norm

_NUDGE = np.array([1e-7, 0.7e-7])  # cells: off a lone point without a value, such as the origin in x/sqrt(x^2 + y^2)
_SECANT_STEPS = 12  # of order 1.6, so that a smooth wall is found to round-off
_BISECTIONS = 56  # a few more than a double has bits
_RUNGS = np.append(0, np.geomspace(1e-6, 2, 15))  # chord lengths
_NEWTON_STEPS = 20


@dataclass(frozen=True)
class Field:
    """Points are shaped (axis, ...)."""

    formula: Formula
    placement: Placement

    def __call__(self, points: Floats) -> Floats:
        own = self.placement.pose.locate(points)
        values = self.formula.unchecked(own)
        if (missing := np.isnan(values)).any():
            values[missing] = self.formula(own[:, missing] + self.placement.box.spacing * _NUDGE[:, None])
        return np.clip(values, -LARGEST_NUMBER, LARGEST_NUMBER)

    def zero_between(self, start: Floats, end: Floats) -> Floats:
        """For points on opposite sides of the wall. Secant steps, then bisection for whatever is not smooth."""
        low, high = np.zeros(start.shape[1:]), np.ones(start.shape[1:])
        last, before, at_last, at_before = high, low, self(end), self(start)
        starts_inside = at_before < 0
        magnitude = np.abs(start).max(initial=0) + np.abs(self.placement.pose.center).max()
        tolerance = 2e-16 * (1 + magnitude / np.maximum(norm(end - start), 1e-100))
        for count in range(_SECANT_STEPS + _BISECTIONS):
            if (high - low <= 2.5 * tolerance).all():
                break
            with np.errstate(all="ignore"):
                secant = last - at_last * (last - before) / (at_last - at_before)
            # Keeping off the bracket's ends makes the last step overshoot, and so closes the bracket.
            useful = (np.abs(2 * secant - low - high) <= high - low + 2 * tolerance) & (count < _SECANT_STEPS)
            inset = np.minimum(tolerance, (high - low) / 2)
            before, at_before = last, at_last
            last = np.where(useful, np.clip(secant, low + inset, high - inset), (low + high) / 2)
            at_last = self(start + last * (end - start))
            like_start = (at_last < 0) == starts_inside
            low, high = np.where(like_start, last, low), np.where(like_start, high, last)
        return start + last * (end - start)

    def zero_beside(self, points: Floats, chords: Floats) -> tuple[Floats, Bools]:
        """Where the wall is first met at right angles to chords that have the inside on their left, and whether."""
        towards = np.where(self(points) < 0, 1, -1) * np.array([chords[1], -chords[0]])
        inside = self(points[..., None] + towards[..., None] * _RUNGS) < 0
        rung = (inside != inside[..., :1]).argmax(-1)
        ends = points + towards * _RUNGS[np.maximum(rung - 1, 0)], points + towards * _RUNGS[rung]
        return self.zero_between(*ends), rung > 0

    def switches(self) -> list["Field"]:
        """Fields that change sign where this one has a kink or a jump."""
        formulas = (self.formula, *(self.formula.derivative(name) for name in "xy"))
        unique = {switch.node: switch for formula in formulas for switch in formula.switches}
        return [Field(switch, self.placement) for switch in unique.values()]

    def common_zero(self, other: "Field", points: Floats) -> tuple[Floats, Bools]:
        """Newton's method for where both fields vanish, and whether it converged."""
        own = self.placement.pose.locate(points)
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                (f, df), (g, dg) = (_with_gradient(field.formula, own) for field in (self, other))
                step = np.array([f * dg[1] - g * df[1], g * df[0] - f * dg[0]]) / cross(df, dg)
                own = own - step
            return self.placement.pose.place(own), norm(step) < 1e-10 * self.placement.box.spacing


def _with_gradient(formula: Formula, own: Floats) -> tuple[Floats, Floats]:
    return formula.unchecked(own), np.array([formula.derivative(name).unchecked(own) for name in "xy"])
