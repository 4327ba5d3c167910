"""Text to graph. Python's parser only finds the structure: no name or number of the user's reaches it."""

import ast
import math
from collections.abc import Callable, Mapping
from functools import partial, reduce
from itertools import pairwise

from pariim.case.formulas.graph import ONE, VARIABLES, ZERO, Node, apply, number, variable
from pariim.case.formulas.operations import BESSEL, BINARY, TESTS, UNARY
from pariim.case.formulas.tokens import NUMBER, FormulaError, is_value, plain_name, terms, tokenize
from pariim.case.wording import quoted, suggestion

BUILT_IN = {"pi": number(math.pi), "π": number(math.pi), "e": number(math.e)} | {v: variable(v) for v in VARIABLES}


def _truth(node: Node) -> Node:
    return node if node.operation in TESTS else apply("not_zero", node)


def _both(first: Node, second: Node) -> Node:
    return apply("where", _truth(first), _truth(second), ZERO)


def _either(first: Node, second: Node) -> Node:
    return apply("where", _truth(first), ONE, _truth(second))


def _not(node: Node) -> Node:
    return apply("subtract", ONE, _truth(node))


_OPERATORS: dict[type, Callable[..., Node]] = {
    ast.Add: partial(apply, "add"),
    ast.Sub: partial(apply, "subtract"),
    ast.Mult: partial(apply, "multiply"),
    ast.Div: partial(apply, "divide"),
    ast.Pow: partial(apply, "pow"),
    ast.Mod: partial(apply, "mod"),
    ast.USub: partial(apply, "negate"),
    ast.UAdd: lambda a: a,
    ast.Not: _not,
    ast.And: _both,
    ast.Or: _either,
    ast.Gt: lambda a, b: apply("positive", apply("subtract", a, b)),
    ast.Lt: lambda a, b: apply("positive", apply("subtract", b, a)),
    ast.GtE: lambda a, b: apply("not_negative", apply("subtract", a, b)),
    ast.LtE: lambda a, b: apply("not_negative", apply("subtract", b, a)),
    ast.NotEq: lambda a, b: _truth(apply("subtract", a, b)),
    ast.Eq: lambda a, b: _not(apply("subtract", a, b)),
}

# Each function's number of arguments, and how to build it.
FUNCTIONS: dict[str, tuple[int, Callable[..., Node]]] = {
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


def parse(text: str, names: Mapping[str, Node]) -> Node:
    """The graph of a formula that may use the given names and the built-in ones."""
    return reduce(partial(apply, "add"), (_Term(tokens, names).build() for tokens in terms(tokenize(text))))


class _Term:
    def __init__(self, tokens: list[str], names: Mapping[str, Node]) -> None:
        self.tokens, self.names = tokens, names

    def build(self) -> Node:
        built: dict[ast.AST, Node] = {}
        parts = [self._syntax_tree()]
        for part in parts:
            parts.extend(_operands(part))
        for part in reversed(parts):
            built[part] = self._node(part, [built[operand] for operand in _operands(part)])
        return built[parts[0]]

    def _syntax_tree(self) -> ast.expr:
        # Stand-ins for names and numbers also let a constant be called `lambda`.
        masked = " ".join(f"_{index}" if is_value(token) else token for index, token in enumerate(self.tokens))
        try:
            return ast.parse(masked, mode="eval").body
        except SyntaxError:
            raise FormulaError(f"an operator lacks a value in {quoted(' '.join(self.tokens))}") from None
        except (RecursionError, MemoryError):
            raise FormulaError("it chains too many operations. Move parts into [constants]") from None

    def _node(self, part: ast.expr, operands: list[Node]) -> Node:
        match part:
            case ast.Name(id=stand_in):
                return self._value(self.tokens[int(stand_in[1:])])
            case ast.Call(func=ast.Name(id=stand_in), keywords=[]):
                return self._call(self.tokens[int(stand_in[1:])], operands)
            case ast.BinOp(op=sign) | ast.UnaryOp(op=sign):
                return _OPERATORS[type(sign)](*operands)
            case ast.BoolOp(op=logic):
                return reduce(_OPERATORS[type(logic)], operands)
            case ast.Compare(ops=signs):
                return reduce(_both, (_OPERATORS[type(sign)](*pair) for sign, pair in zip(signs, pairwise(operands))))
        raise FormulaError("brackets must hold one value, or a function's arguments. Write decimals with a point")

    def _value(self, token: str) -> Node:
        if NUMBER.fullmatch(token):
            return number(float(token.lower().replace("d", "e")))
        name = _checked_name(token)
        node = self.names.get(name) or BUILT_IN.get(name)
        if node is not None:
            return node
        if name in FUNCTIONS:
            raise FormulaError(f"{name} is a function: write {name}(...)")
        advice = suggestion(name, [*BUILT_IN, *self.names])
        raise FormulaError(f"the name {quoted(name)} is unknown. {advice} Define new names in [constants], before use")

    def _call(self, token: str, arguments: list[Node]) -> Node:
        name = _ALIASES.get(token.lower(), token.lower())
        if name not in FUNCTIONS:
            if token in self.names or token in BUILT_IN:
                raise FormulaError(f"{token} is not a function: write {token}*(...) to multiply")
            raise FormulaError(f"the function {quoted(token)} is unknown. {suggestion(name, FUNCTIONS)}")
        count, build = FUNCTIONS[name]
        if name in ("min", "max") and len(arguments) > count:
            return reduce(build, arguments)
        if len(arguments) != count:
            raise FormulaError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}")
        if name in BESSEL and arguments[0].variables:
            raise FormulaError(f"the first argument of {name} is its order, and must be a number")
        return build(*arguments)


def _checked_name(token: str) -> str:
    if set(token) & set("⁰¹²³⁴⁵⁶⁷⁸⁹"):
        raise FormulaError(f"write the power in {quoted(token)} with ** or ^")
    return plain_name(token)


def _operands(part: ast.expr) -> list[ast.expr]:
    if isinstance(part, ast.Call):
        return part.args
    return [child for child in ast.iter_child_nodes(part) if isinstance(child, ast.expr)]
