"""The kinds of value that a key can take, as annotations for the tables."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Annotated, Any, TypeVar

from pydantic import PlainValidator

from pariim.case import limits, reading
from pariim.case.formulas.formula import Formula
from pariim.case.formulas.inputs import inputs_in
from pariim.case.reading import refuse
from pariim.case.wording import bare, quoted, suggestion

AXES = ("x", "y", "z")  # a 2D case has the first two
T = TypeVar("T")


def formula(value: Any, allowed: str = "xyzt") -> Formula:
    key = reading.current().key
    if isinstance(value, str):
        value = Formula.parse(value, key, reading.current().constants)
    elif isinstance(value, Real) and not isinstance(value, bool):
        value = Formula.constant(_as_float(value), key)
    else:
        refuse(f"expected a number or a formula in quotes, not {quoted(value)}.")
    if extra := sorted(value.variables - set(allowed)):
        allowed = allowed if reading.current().ndim == 3 else allowed.replace("z", "")
        rule = f"may depend only on {' and '.join(allowed)}" if allowed else "must be one fixed number"
        if "t" in extra and (inputs := sorted(each.name for each in inputs_in(value.node))):
            refuse(f"{rule}, but {quoted(value.text)} holds the input {inputs[0]}, which may change. Use a constant.")
        refuse(f"{rule}, but {quoted(value.text)} depends on {' and '.join(extra)}.")
    return value


def _as_float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def number(value: Any) -> float:
    result = formula(value, allowed="").at(0.0)
    if result and not 1 / limits.LARGEST_NUMBER <= abs(result) <= limits.LARGEST_NUMBER:
        span = f"{1 / limits.LARGEST_NUMBER:g} to {limits.LARGEST_NUMBER:g}"
        refuse(f"{result:g} is outside the range of sizes {span}. Choose other units.")
    return result


def positive(value: Any) -> float:
    if (result := number(value)) <= 0:
        refuse(f"must be greater than zero, not {result:g}.")
    return result


def not_negative(value: Any) -> float:
    if (result := number(value)) < 0:
        refuse(f"must not be negative, but is {result:g}. Give zero or more.")
    return result


def count(value: Any) -> int:
    result = positive(value)
    if not math.isclose(result, round(result), rel_tol=1e-12):  # 2.2/0.005 misses 440 by round-off
        refuse(f"must be a whole number, not {result:.12g}.")
    return round(result)


class _Zeros(tuple[float, ...]):
    """The default of a vector, with as many entries as the case has axes."""


ZEROS = _Zeros((0, 0))


def vector(read: Callable[[Any], T], value: Any) -> tuple[T, ...]:
    """One value for each axis."""
    ndim = reading.current().ndim
    if isinstance(value, _Zeros):
        value = (0,) * ndim
    if isinstance(value, list | tuple) and len(value) == 2 < ndim:
        refuse(f"expected a list of 3 values, as the box has three axes, not {quoted(value)}. Add the one for z.")
    if isinstance(value, list | tuple) and len(value) == 3 > ndim:
        refuse(
            f"expected a list of 2 values, like [1, 2], not {quoted(value)}. Write decimals with a point. "
            "For a 3D case, give both domain.lower and domain.upper three entries."
        )
    return _list_of(ndim, read, value)


def pair(read: Callable[[Any], T], value: Any) -> tuple[T, ...]:
    return _list_of(2, read, value)


def _list_of(length: int, read: Callable[[Any], T], value: Any) -> tuple[T, ...]:
    if not isinstance(value, list | tuple) or len(value) != length:
        advice = " Write decimals with a point." if isinstance(value, list) and len(value) > length else ""
        refuse(f"expected a list of {length} values, like {[1, 2, 3][:length]}, not {quoted(value)}.{advice}")
    return entries(read, value)


def entries(read: Callable[[Any], T], given: Iterable[Any]) -> tuple[T, ...]:
    """Each is read under its own index."""
    found = []
    for index, entry in enumerate(given):
        with reading.inside(index):
            found.append(read(entry))
    return tuple(found)


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        refuse(f"expected text in quotes, not {quoted(value)}.")
    return str(value)


def name(value: Any) -> str:
    result = text(value)
    if not result.strip() or not result.isprintable() or len(result) > limits.NAME_CHARACTERS:
        refuse(f"{quoted(result)} cannot be a name. Use 1 to {limits.NAME_CHARACTERS} printable characters.")
    return result


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        refuse(f"expected true or false, without quotes, not {quoted(value)}.")
    return value


def title(value: Any) -> str:
    result = text(value)
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", result):
        refuse(f"{quoted(result)} holds a control character. To keep a backslash, put the text in 'single quotes'.")
    return result


def choose(options: tuple[str, ...], value: Any) -> str:
    """One of the options, whatever its letter case and whichever of space, - or _ joins its words."""
    for option in options:
        if isinstance(value, str) and bare(value) == bare(option):
            return option
    advice = suggestion(str(value), options)
    refuse(f"{quoted(value)} is not one of {', '.join(options)}.{f' {advice}' if advice.endswith('?') else ''}")


@dataclass(frozen=True)
class Reader:
    """A function with its first arguments, from which the schema learns what a key takes."""

    read: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __call__(self, value: Any) -> Any:
        return self.read(*self.arguments, value)


def read_by(read: Callable[..., Any], *arguments: Any) -> PlainValidator:
    return PlainValidator(Reader(read, arguments))


def one_of(*options: str) -> PlainValidator:
    return read_by(choose, options)


Text = Annotated[str, read_by(text)]
Title = Annotated[str, read_by(title)]
Name = Annotated[str, read_by(name)]
Flag = Annotated[bool, read_by(flag)]
Number = Annotated[float, read_by(number)]
Positive = Annotated[float, read_by(positive)]
NotNegative = Annotated[float, read_by(not_negative)]
Count = Annotated[int, read_by(count)]
Vector = Annotated[tuple[float, ...], read_by(vector, number)]
Sizes = Annotated[tuple[float, ...], read_by(vector, positive)]
PlaneSizes = Annotated[tuple[float, ...], read_by(pair, positive)]
Counts = Annotated[tuple[int, ...], read_by(vector, count)]
ScalarField = Annotated[Formula, read_by(formula)]
VectorField = Annotated[tuple[Formula, ...], read_by(vector, formula)]
ScalarInSpace = Annotated[Formula, read_by(partial(formula, allowed="xyz"))]
ScalarInTime = Annotated[Formula, read_by(partial(formula, allowed="t"))]
VectorInTime = Annotated[tuple[Formula, ...], read_by(vector, partial(formula, allowed="t"))]


def described(point: Iterable[float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in zip(AXES, point))
