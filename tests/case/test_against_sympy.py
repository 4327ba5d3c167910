"""The same text, parsed, differentiated and evaluated by sympy."""

import random

import pytest
import sympy

from pariim.case import Formula
from pariim.case.formulas.operations import BESSEL, BINARY, UNARY

X, Y, T = sympy.symbols("x y t", real=True)
POINT = {X: sympy.Rational(3, 10), Y: sympy.Rational(7, 10), T: sympy.Rational(11, 10)}
THEIR_WORDS = {
    **{"x": X, "y": Y, "t": T, "e": sympy.E, "min": sympy.Min, "max": sympy.Max, "pow": sympy.Pow},
    **{"abs": sympy.Abs, "radians": sympy.rad, "degrees": sympy.deg},
    "log10": lambda a: sympy.log(a, 10),
    "log2": lambda a: sympy.log(a, 2),
    "hypot": lambda a, b: sympy.sqrt(a**2 + b**2),
    "where": lambda condition, a, b: sympy.Piecewise((a, condition), (b, True)),
}
STEPS = {"sign": sympy.sign, "floor": sympy.floor, "ceil": sympy.ceiling, "heaviside": sympy.Heaviside}
A, B = "(x*y + t/4)", "(1 + x*t)"
SMOOTH = [
    *(f"{name}({B if name == 'acosh' else A})" for name in [*UNARY, "radians", "degrees"] if name not in STEPS),
    *(f"{name}({2 if name in BESSEL else B}, {A})" for name in BINARY if name != "mod"),
    "where(x < y, x**3*t, y) + where(t <= 1, x, t**2*y)",
    "-x**2 + 2**-t**2 - x/y/t - x - y^2^t*e/pi",
]


def agree(text, theirs, variables):
    ours = Formula.parse(text)
    for variable in variables:
        ours, theirs = ours.derivative(str(variable)), theirs.diff(variable)
    assert ours([0.3, 0.7], 1.1) == pytest.approx(float(theirs.subs(POINT)), rel=1e-11, abs=1e-13), (text, variables)


def with_two_derivatives(text):
    theirs = sympy.sympify(text, THEIR_WORDS)
    for variables in ((), (Y,), (X, T)):
        agree(text, theirs, variables)


@pytest.mark.parametrize("text", SMOOTH)
def test_every_function(text):
    with_two_derivatives(text)


def test_functions_with_jumps():
    for text in (*(f"{name}({sign}3*{A})" for name in STEPS for sign in "+-"), f"mod(-{B}, {A})", f"-{B} % {A}"):
        agree(text, sympy.sympify(text, THEIR_WORDS | STEPS | {"mod": sympy.Mod}), ())


def random_formula(dice, depth):
    """With few brackets, so that precedence counts."""
    if not depth:
        return dice.choice(["x", "y", "t", "3", "x**2", "-t", "y**-t"])
    joined = dice.choice("+-*/").join(random_formula(dice, depth - 1) for _ in range(2))
    return dice.choice(["{}", "{}", "(1/7 + {})", "sin(1 + {})", "atan(2 + {})"]).format(joined)


@pytest.mark.parametrize("seed", range(12))
def test_random_formulas(seed):
    with_two_derivatives(random_formula(random.Random(seed), 3))
