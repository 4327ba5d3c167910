"""Formulas give what the same expression gives in Python."""

import math
import pickle

import numpy as np
import pytest
import scipy.special
from hypothesis import given
from hypothesis import strategies as st

from pariim.case import Formula, limits
from pariim.case.formulas.operations import OPERATIONS
from pariim.errors import CaseError

X, Y, T = 0.3, 0.7, 1.9


def value(text):
    return Formula.parse(text)([[X], [Y]], T)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -0.09),
        ("2^3^2", 512),
        ("2**-x*3", 3 / 2**X),
        ("1 - x - y", 0),
        ("8/y/2", 4 / Y),
        ("5 - t % y", 5 - (T - 2 * Y)),
        ("x**-3 + y**0.5 + t**7 + x**0", X**-3 + math.sqrt(Y) + T**7 + 1),
        ("1.5D-1 + 1_000 + .5 + 2.", 1002.65),
        ("2 × π − e", 2 * math.pi - math.e),
        ("0 < x < y < 1", 1),
        ("0 < y < x", 0),
        ("(y < x) < 1", 1),
        ("not x < y < 0.5", 1),
        ("x > 0 & y > 1 | t >= 1.9", 1),
        ("(x == 0.3) + 2*(y != 0.7) + 4*(t <= 1.9) + 8*(t < 1.9)", 5),
        ("where(x > y, 1, where(t, 2, 3))", 2),
        ("min(t, y, x) + max(x, t, y)", X + T),
        ("atan2(y, -x)", math.pi - math.atan(Y / X)),
        ("arctan(x) + LN(y) + radians(90) + degrees(pi)", math.atan(X) + math.log(Y) + math.pi / 2 + 180),
        ("floor(-x) + ceil(x) + sign(-y) + abs(-t) + heaviside(0)", T),
        ("erf(x) + besselj(1, t)", math.erf(X) + scipy.special.j1(T)),
        ("x +\n\ty", 1),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14, abs=1e-15)


def _combined(parts):
    signs = st.sampled_from(["+", "-", "*", "/", "%", "**"])
    return st.one_of(
        st.tuples(parts, signs, parts).map(" ".join),
        st.builds("({})".format, parts),
        st.builds("-{}".format, parts),
        st.builds("cos({})".format, parts),
        st.builds("max({}, {})".format, parts, parts),
        st.builds("(1.0*({} < {} <= {}))".format, parts, parts, parts),
    )


@given(st.recursive(st.sampled_from(["x", "y", "t", "0.0", "1.0", "2.0", "0.5", "1.37"]), _combined, max_leaves=8))
def test_operators_bind_as_in_python(text):
    names = {"x": X, "y": Y, "t": T, "cos": math.cos, "max": max}
    try:
        expected = eval(text, names)
    except (ArithmeticError, TypeError):
        return
    if isinstance(expected, float) and abs(expected) < 1e6:
        assert value(text) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("text", ["x", "y", "t", "2", "sin(x)*cos(y + t) + x*x"])
@pytest.mark.parametrize("layout", ["none", "one", "list", "grid", "transposed", "sheared"])
def test_any_layout_of_points_gives_a_new_array_of_its_shape(text, layout):
    grid = np.array(np.meshgrid(np.linspace(0, 1, 170), np.linspace(2, 3, 150)))
    sheared = grid.copy()
    sheared[:, 5, 5] += 1
    points = {"none": grid[:, 0, :0], "one": grid[:, 1, 1], "list": grid.reshape(2, -1), "grid": grid}
    points = (points | {"transposed": grid.transpose(0, 2, 1), "sheared": sheared})[layout]
    expected = eval(text, {"x": points[0], "y": points[1], "t": T, "sin": np.sin, "cos": np.cos})
    values = Formula.parse(text)(points, T)
    assert values.shape == points.shape[1:] and not np.shares_memory(values, points)
    np.testing.assert_allclose(values, expected, atol=1e-14)


def test_a_repeated_part_is_computed_once_and_once_per_column_of_a_grid(monkeypatch):
    sizes = []
    monkeypatch.setitem(OPERATIONS, "sin", lambda angle: sizes.append(angle.size) or np.sin(angle))
    formula = Formula.parse("sin(2*x)*y + sin(2*x)**2 - t/(2 + sin(2*x))")
    formula(np.ones((2, 5)))
    assert sizes == [5]
    formula(np.meshgrid(np.arange(300.0), np.arange(200.0)))
    assert set(sizes[1:]) == {300}


def test_a_machine_made_formula_is_read_differentiated_and_pickled():
    k = np.arange(1, 1101)
    text = "2*(" + " + ".join(f"sin({n}*x)/{n}**4" for n in k) + ")"
    assert len(text) > 20_000
    formula = pickle.loads(pickle.dumps(Formula.parse(text)))
    assert formula([X, Y]) == pytest.approx(2 * np.sum(np.sin(k * X) / k**4), rel=1e-13)
    assert formula.derivative("x")([X, Y]) == pytest.approx(2 * np.sum(np.cos(k * X) / k**3), rel=1e-13)


def test_nesting_up_to_the_limit_is_read():
    assert value("(1 + " * limits.FORMULA_NESTING + "x" + ")" * limits.FORMULA_NESTING) == pytest.approx(200.3)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("9**9**9**9", "not finite"),
        ("x + 9^9^9^9", "not finite"),
        ("sqrt(-1)*x", "not finite"),
        ("x.real", "attributes are not allowed"),
        ("__import__('os')", "no meaning"),
        ("import os", "'import' is unknown"),
        ("eval(x)", "function 'eval' is unknown"),
        ("[x for x in y]", "round brackets"),
        ("(" * 201 + "x" + ")" * 201, "nested more than 200"),
        ("x+" * 50_000 + "x", "limit is 100,000"),
        ("", "empty"),
        ("2x", "an operator such as * is missing between '2' and 'x'"),
        ("2(x)", "an operator such as * is missing"),
        ("x * / y", "a value is missing between 'x*' and '/y'"),
        ("x +", "missing at its end"),
        ("sin()", "a value is missing"),
        ("x(1 - x)", "write x*(...)"),
        ("sin + 1", "is a function"),
        ("sine(x)", "Did you mean 'sin'?"),
        ("atan2(x)", "takes 2 arguments, not 1"),
        ("besselj(x, 1)", "its order"),
        ("0,5", "decimals with a point"),
        ("sin((0,5))", "decimals with a point"),
        ("x = 1", "=="),
        ("x²", "** or ^"),
        ("(x", "never closed"),
        ("x) + (y", "no '('"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused_with_its_key_and_the_reason(text, reason, refusal):
    message = refusal(text, "heat.source", call=Formula.parse)
    assert message.startswith("heat.source: ") and reason in message


def test_a_value_that_is_not_finite_names_the_key_and_the_place(refusal):
    message = refusal([[1, 2, 3], [4, 5, 6]], 0.25, call=Formula.parse("1/(x - 2)", "heat.source"))
    assert message.startswith("heat.source: ") and "x = 2, y = 5, t = 0.25" in message
    message = refusal(0.0, call=Formula.parse("sqrt(t)", "body.a.angle").derivative("t").at)
    assert message.startswith("body.a.angle: 'd/dt (sqrt(t))'") and "t = 0" in message


@pytest.mark.parametrize("text", ["where(sqrt(x - 1) > 0, 1, 2)", "log(x - 1) > 0", "max(0, sqrt(x - 1))"])
def test_a_comparison_does_not_hide_an_undefined_value(text, refusal):
    assert "not finite" in refusal(text, call=value)


@pytest.mark.parametrize("branch", ["sqrt(x - 1)", "1/(x - 0.3)", "1/0"])
def test_a_branch_that_is_not_taken_may_be_undefined(branch):
    formula = Formula.parse(f"where(x > 1 and {branch} > 0, {branch}, x**2)")
    assert formula([X, Y]) == pytest.approx(X**2)
    assert formula.derivative("x").derivative("x")([X, Y]) == 2


PIECES = [*"xyt()(),.+-*/^%<>=!&|' 019e_", "**", "sin(", "where(", "max(", "pi", " not ", " and ", "1e999", "²", "\0"]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_finite_values_or_is_refused(text):
    try:
        values = Formula.parse(text, "key").derivative("t")([[0, X], [0, Y]], T)
    except CaseError as error:
        assert str(error).startswith("key: ")
    else:
        assert np.isfinite(values).all()
