"""Derivatives against closed forms, and against high-order differences of the values."""

import math

import numpy as np
import pytest

from pariim.case import Formula
from pariim.case.formulas.operations import BESSEL, BINARY, UNARY

A, B = "(0.2 + 0.3*x*y + 0.1*t**2)", "(0.9 + x**2 - 0.2*y*t)"
EVERY_OPERATION = [
    *(f"{name}({B} + 1)" if name == "acosh" else f"{name}({A})" for name in UNARY),
    *(f"{name}(2, {B})" if name in BESSEL else f"{name}({B}, {A})" for name in BINARY),
    f"-{A}/{B} + abs(-{A})",
    f"(-{A})**-3 + {B}**2.5 + 2**{A} + (-{B})**17",
    f"where({A} > {B}, {A}, {B}**3)",
]


def difference(formula, variable):
    """Eighth-order central differences at (x, y, t) = (0.3, 0.7, 1.1)."""
    step, weights = 2e-3, [4 / 5, -1 / 5, 4 / 105, -1 / 280]

    def shifted(steps):
        x, y, t = np.array([0.3, 0.7, 1.1]) + steps * step * np.eye(3)["xyt".index(variable)]
        return formula([x, y], t)

    return sum(weight * (shifted(n) - shifted(-n)) for n, weight in enumerate(weights, 1)) / step


@pytest.mark.parametrize("text", EVERY_OPERATION)
def test_first_and_second_derivatives_of_every_operation(text):
    formula = Formula.parse(text)
    for variables in ("xx", "yx", "tt"):
        current = formula
        for variable in variables:
            expected, current = difference(current, variable), current.derivative(variable)
            assert current([0.3, 0.7], 1.1) == pytest.approx(expected, rel=1e-9, abs=1e-10)


@pytest.mark.parametrize(
    ("text", "time", "velocity", "acceleration"),
    [
        ("0.5*sin(3*t)", 0.4, 1.5 * math.cos(1.2), -4.5 * math.sin(1.2)),
        ("t**2.5", 0, 0, 0),
        ("max(t - 1, 0)**1.5", 0.5, 0, 0),
        ("where(t > 0, exp(-1/t), 0)", 0, 0, 0),
        ("tanh(1000*t)", 5, 0, 0),
        # At a kink in time, the motion that follows it counts.
        ("max(0, t)", 0, 1, 0),
        ("min(t, 1)", 1, 0, 0),
        ("abs(-t)", 0, 1, 0),
        ("max(0, t**2)", 0, 0, 2),
    ],
)
def test_motions(text, time, velocity, acceleration):
    slope = Formula.parse(text).derivative("t")
    assert slope.at(time) == pytest.approx(velocity, abs=1e-15)
    assert slope.derivative("t").at(time) == pytest.approx(acceleration, abs=1e-15)


@pytest.mark.parametrize("text", ["where(t < 2, 0, 1)", "floor(t/2)", "t % 2", "sign(t - 2)"])
def test_a_switch_changes_sign_at_the_jump(text):
    (switch,) = Formula.parse(text).switches
    assert switch.at(1.999) * switch.at(2.001) < 0 < switch.at(1) * switch.at(1.999)


def test_a_kink_is_a_switch_of_the_derivative_only():
    formula = Formula.parse("abs(t - 2)")
    assert not formula.switches
    assert any(switch.at(1.999) * switch.at(2.001) < 0 for switch in formula.derivative("t").switches)
