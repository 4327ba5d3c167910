"""Text to graph, by the shunting-yard method. It does not recurse, so no formula is too long for the stack."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from pariim.case.formulas import vocabulary
from pariim.case.formulas.graph import Node, apply
from pariim.case.formulas.piecewise import Curve
from pariim.case.formulas.tokens import FormulaError, is_value, tokenize
from pariim.case.formulas.vocabulary import COMPARISONS, Builder

# From the loosest binding to the tightest, as in Python. LINK joins the comparisons of a < b < c.
OR, AND, NOT, LINK, COMPARISON, SUM, PRODUCT, SIGN, POWER = range(9)


class Operator(NamedTuple):
    binding: int
    build: Builder
    operands: int = 2


class Bracket(NamedTuple):
    """An open bracket, with the heights that the two stacks had before it."""

    function: str | Curve | None
    values: int
    operators: int


_PREFIX = {
    "not": Operator(NOT, vocabulary.opposite, 1),
    "+": Operator(SIGN, lambda operand: operand, 1),
    "-": Operator(SIGN, partial(apply, "negate"), 1),
}
_INFIX = {
    "or": Operator(OR, vocabulary.either),
    "and": Operator(AND, vocabulary.both),
    **{sign: Operator(COMPARISON, build) for sign, build in COMPARISONS.items()},
    "+": Operator(SUM, partial(apply, "add")),
    "-": Operator(SUM, partial(apply, "subtract")),
    "*": Operator(PRODUCT, partial(apply, "multiply")),
    "/": Operator(PRODUCT, partial(apply, "divide")),
    "%": Operator(PRODUCT, partial(apply, "mod")),
    "**": Operator(POWER, partial(apply, "pow")),
}


def parse(text: str, names: Mapping[str, Node]) -> Node:
    """The graph of a formula that may use the given names and the built-in ones."""
    tokens = ["(", *tokenize(text), ")"]
    yard, wants_value = _Yard(names), True
    for index, (before, token, after) in enumerate(zip(["", *tokens], tokens, [*tokens[1:], ""])):
        if wants_value and (token == "(" or token in _PREFIX or is_value(token)):
            wants_value = yard.take_value(before, token, after)
        elif not wants_value and (token in (")", ",") or token in _INFIX):
            wants_value = yard.take_operator(token)
        else:
            raise FormulaError(_missing("a value" if wants_value else "an operator such as *", tokens[1:-1], index - 1))
    return yard.values[0]


def _missing(what: str, tokens: list[str], index: int) -> str:
    before, after = ("".join(part)[:40] for part in (tokens[max(index - 4, 0) : index], tokens[index : index + 4]))
    if before and after:
        return f"{what} is missing between {before!r} and {after!r}"
    return f"{what} is missing at its {'end' if before else 'start'}"


class _Yard:
    """Values, and the operators that wait for their right-hand side. Each `take` says if a value must follow."""

    def __init__(self, names: Mapping[str, Node]) -> None:
        self.names = names
        self.values: list[Node] = []
        self.operators: list[Operator] = []
        self.brackets: list[Bracket] = []

    def take_value(self, before: str, token: str, after: str) -> bool:
        if token == "(":
            function = vocabulary.function_named(before, self.names) if is_value(before) else None
            self.brackets.append(Bracket(function, len(self.values), len(self.operators)))
        elif token in _PREFIX:
            self.operators.append(_PREFIX[token])
        elif after != "(" or token[0] in ".0123456789":
            self.values.append(vocabulary.value_of(token, self.names))
            return False
        return True

    def take_operator(self, token: str) -> bool:
        if token in _INFIX:
            self._queue(_INFIX[token])
            return True
        self._work_off(OR)
        if token == ")":
            self._close(self.brackets.pop())
        elif self.brackets[-1].function is None:
            raise FormulaError("it has a comma outside a function. Write decimals with a point, and a vector as a list")
        return token == ","

    def _queue(self, operator: Operator) -> None:
        self._work_off(operator.binding + 1)
        if operator.binding == COMPARISON and self._is_waiting(COMPARISON):
            middle = self.values[-1]
            self._work_off(LINK)
            self.operators.append(Operator(LINK, vocabulary.both))
            self.values.append(middle)
        elif operator.binding != POWER:  # powers group from the right
            self._work_off(operator.binding)
        self.operators.append(operator)

    def _is_waiting(self, binding: int) -> bool:
        return len(self.operators) > self.brackets[-1].operators and self.operators[-1].binding >= binding

    def _work_off(self, binding: int) -> None:
        """Apply the waiting operators that bind at least this tightly."""
        while self._is_waiting(binding):
            _, build, count = self.operators.pop()
            self.values[-count:] = [build(*self.values[-count:])]

    def _close(self, bracket: Bracket) -> None:
        if bracket.function is not None:
            self.values[bracket.values :] = [vocabulary.call(bracket.function, self.values[bracket.values :])]
