"""What each name, sign and function of a formula means, as nodes of the graph."""

import math
from collections.abc import Callable, Mapping
from functools import partial, reduce

from pariim.case.formulas.graph import ONE, ZERO, Node, apply, lookup, number, variable
from pariim.case.formulas.operations import BESSEL, BINARY, TESTS, UNARY
from pariim.case.formulas.piecewise import Curve
from pariim.case.formulas.tokens import NUMBER, FormulaError, plain_name
from pariim.case.wording import quoted, suggestion

Builder = Callable[..., Node]

# z is not among them: a 3D case defines it, and a 2D one may use the name for a constant.
BUILT_IN = {"pi": number(math.pi), "π": number(math.pi), "e": number(math.e)} | {v: variable(v) for v in "xyt"}


def _truth(node: Node) -> Node:
    return node if node.operation in TESTS else apply("not_zero", node)


def both(first: Node, second: Node) -> Node:
    return apply("where", _truth(first), _truth(second), ZERO)


def either(first: Node, second: Node) -> Node:
    return apply("where", _truth(first), ONE, _truth(second))


def opposite(node: Node) -> Node:
    return apply("subtract", ONE, _truth(node))


COMPARISONS: dict[str, Builder] = {
    ">": lambda a, b: apply("positive", apply("subtract", a, b)),
    "<": lambda a, b: apply("positive", apply("subtract", b, a)),
    ">=": lambda a, b: apply("not_negative", apply("subtract", a, b)),
    "<=": lambda a, b: apply("not_negative", apply("subtract", b, a)),
    "!=": lambda a, b: _truth(apply("subtract", a, b)),
    "==": lambda a, b: opposite(apply("subtract", a, b)),
}

# Each function's number of arguments, and how to build it.
FUNCTIONS: dict[str, tuple[int, Builder]] = {
    **{name: (1, partial(apply, name)) for name in UNARY},
    **{name: (2, partial(apply, name)) for name in BINARY},
    "where": (3, lambda condition, a, b: apply("where", _truth(condition), a, b)),
    "heaviside": (1, partial(apply, "not_negative")),
    "radians": (1, lambda a: apply("multiply", a, number(math.pi / 180))),
    "degrees": (1, lambda a: apply("multiply", a, number(180 / math.pi))),
}
_ALIASES = {"ln": "log", "ceiling": "ceil", "minimum": "min", "maximum": "max"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
}


class Names(dict[str, Node]):
    """Values by name, beside which there may be further functions."""

    def curve(self, token: str) -> Curve | None:
        return None

    def curve_names(self) -> list[str]:
        return []

    def note_call(self, function: str) -> None:
        """Of one that is built in."""


def value_of(token: str, names: Mapping[str, Node]) -> Node:
    if NUMBER.fullmatch(token):
        return number(float(token.lower().replace("d", "e")))
    name = plain_name(token)
    node = names.get(name) or BUILT_IN.get(name)
    if node is not None:
        return node
    if name in FUNCTIONS or (isinstance(names, Names) and name.casefold() in names.curve_names()):
        raise FormulaError(f"{name} is a function: write {name}(...)")
    advice = suggestion(name, [*BUILT_IN, *names])
    raise FormulaError(f"the name {quoted(name)} is unknown. {advice} Define new names in [constants], before use")


def function_named(token: str, names: Mapping[str, Node]) -> str | Curve:
    """A table's column, or a function's own name, whatever alias or letter case the formula uses."""
    name, further = _ALIASES.get(token.lower(), token.lower()), names if isinstance(names, Names) else Names()
    if name in FUNCTIONS:
        further.note_call(token.lower())
        return name
    if curve := further.curve(token):
        return curve
    if token in names or token in BUILT_IN:
        raise FormulaError(f"{token} is not a function: write {token}*(...) to multiply")
    columns = f" The tables have {', '.join(further.curve_names()[:20])}." if further.curve_names() else ""
    advice = suggestion(name, [*further.curve_names(), *FUNCTIONS])
    raise FormulaError(f"the function {quoted(token)} is unknown.{columns} {advice}")


def _looked_up(curve: Curve, arguments: list[Node]) -> Node:
    if len(arguments) != 1:
        raise FormulaError(f"{curve.name} takes 1 argument, not {len(arguments)}")
    if arguments[0].value is not None and (complaint := curve.complaint(arguments[0].value)):
        raise FormulaError(complaint)
    return lookup(curve, arguments[0])


def call(name: str | Curve, arguments: list[Node]) -> Node:
    if isinstance(name, Curve):
        return _looked_up(name, arguments)
    count, build = FUNCTIONS[name]
    if name in ("min", "max") and len(arguments) > count:
        return reduce(build, arguments)
    if len(arguments) != count:
        raise FormulaError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}")
    if name in BESSEL and arguments[0].variables:
        raise FormulaError(f"the first argument of {name} is its order, and must be a number")
    return build(*arguments)
