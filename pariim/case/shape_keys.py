"""The keys by which a body slips or changes shape."""

from typing import Any

from pariim.case import reading, values
from pariim.case.formulas.formula import Formula
from pariim.case.formulas.graph import variable
from pariim.case.formulas.inputs import inputs_in
from pariim.case.reading import refuse
from pariim.case.wording import quoted


def read_curvature(given: Any) -> Formula:
    """A formula in s and t, whose s becomes x."""
    names = reading.current().constants
    hidden, names["s"] = names.pop("s", None), variable("t")
    try:
        if (others := (formula := values.formula(given)).variables - {"t"}) and isinstance(given, str):
            refuse(f"may depend only on s and t, but {quoted(given)} depends on {' and '.join(sorted(others))}.")
        names["s"] = variable("x")
        return values.formula(given) if formula.variables else formula
    finally:
        del names["s"]
        names.update({"s": hidden} if hidden else {})


def refuse_inputs(formulas: tuple[Formula, ...]) -> None:
    """The grid and a swimmer's recoil are worked out ahead from the shapes to come."""
    for formula in formulas:
        for each in inputs_in(formula.node):
            with reading.changed(key=formula.key):
                refuse(f"holds the input {each.name}, but a shape cannot be steered. Use a constant, or steer `slip`.")
