"""An input: a function of time, whose future a script may rewrite."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pariim.case.formulas.graph import Node, in_order
from pariim.case.formulas.piecewise import Curve, Piecewise

# The quintic in s that starts with a value, a slope and a curvature, and ends at zero with neither: by falling power.
_FADING = np.array([[-6, 15, -10, 0, 0, 1], [-3, 8, -6, 0, 1, 0], [-0.5, 1.5, -1.5, 0.5, 0, 0]])


class Course(NamedTuple):
    """The value at the start, the piece that led to the latest change, and those that follow it."""

    starts: list[float]
    polynomials: list[list[float]]
    ramp: float = 0.0  # how long the latest one lasts
    jump: float | None = None  # the instant just after which it last jumped


def _held(value: float) -> list[float]:
    return [0.0] * 5 + [value]


class Input(Curve):
    def __init__(self, name: str) -> None:
        self.name = name
        self.start_at(0.0)

    def start_at(self, value: float) -> None:
        self.identity = f"input {self.name} from {float(value)}"
        self.follow(Course([0.0], [_held(value)]))

    def follow(self, course: Course) -> None:
        self.course, knots = course, np.array([*course.starts, 2 * course.starts[-1] + 1])
        self._pieces = Piecewise(self.name, self.identity, knots, np.array(course.polynomials).T, (-np.inf, np.inf))

    def resume(self, course: Course) -> None:
        """One that has never been set keeps its first value, which may have changed since."""
        if len(course.starts) > 1:
            self.follow(course)
        else:
            self.start_at(self(0.0))

    def move(self, instant: float, value: float, over: float) -> None:
        """From just after the instant. A ramp takes up the slope and the curvature, so that no force jumps."""
        course, start = self.course, math.nextafter(instant, math.inf)
        last = int(np.searchsorted(course.starts, instant, "right")) - 1
        kept = sorted({0, last})
        starts, polynomials = [course.starts[i] for i in kept], [course.polynomials[i] for i in kept]
        if start + over == start:
            jump = course.jump if value == self(instant) == self(start) and self.end <= start else instant
            return self.follow(Course([*starts, start], [*polynomials, _held(value)], 0.0, jump))
        now = [self(start) - value, self.derivative(start) * over, self.derivative.derivative(start) * over**2]
        ramp = np.dot(now, _FADING) / over ** np.arange(5.0, -1, -1) + _held(value)
        pieces = [*polynomials, ramp.tolist(), _held(value)]
        self.follow(Course([*starts, start, start + over], pieces, over, course.jump))

    @property
    def end(self) -> float:
        """From when it holds its value."""
        return self.course.starts[-1]

    @property
    def pieces(self) -> Piecewise:
        return self._pieces

    @cached_property
    def derivative(self) -> "Rate":
        return Rate(self, self)


class Rate(Curve):
    """A derivative of an input."""

    def __init__(self, of: Curve, source: Input) -> None:
        self._of, self.source, self.name, self.identity = of, source, of.name, f"{of.identity}'"

    @property
    def pieces(self) -> Piecewise:
        pieces: Any = self._of.pieces.derivative
        return pieces

    @cached_property
    def derivative(self) -> "Rate":
        return Rate(self, self.source)


def input_of(node: Node) -> Input | None:
    """The input that a node is, or is a derivative of."""
    return node.curve.source if isinstance(node.curve, Rate) else node.curve if isinstance(node.curve, Input) else None


def inputs_in(root: Node) -> set[Input]:
    return set(filter(None, map(input_of, in_order(root))))
