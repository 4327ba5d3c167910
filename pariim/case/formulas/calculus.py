"""Exact derivatives of a graph, and the places where it may jump.

The chain rule runs on the graph, so shared parts stay shared and the cost is linear in its size.
SymPy supplies the derivative of each smooth function, and never sees a user's text.
"""

import math
from functools import cache

from pariim.case.formulas.graph import ONE, ZERO, Node, apply, in_order, number
from pariim.case.formulas.operations import TESTS
from pariim.case.formulas.parser import parse

_STEPS = {*TESTS, "sign", "floor", "ceil"}
_MAY_BE_STEEP = {"pow", "sqrt", "hypot", "asin", "acos", "acosh"}


def differentiate(root: Node, name: str) -> Node:
    """The derivative away from jumps. At a kink in time it is the one that holds just afterwards."""
    slopes: dict[Node, Node] = {}
    for node in in_order(root, lambda node: node.operands if name in node.variables else ()):
        if name not in node.variables or node.operation in _STEPS:
            slopes[node] = ZERO
        elif not node.operands:
            slopes[node] = ONE
        else:
            slopes[node] = _slope(node, [slopes[operand] for operand in node.operands], forward=name == "t")
    return slopes[root]


def _slope(node: Node, slopes: list[Node], forward: bool) -> Node:
    a, b, da, db = node.operands[0], node.operands[-1], slopes[0], slopes[-1]
    match node.operation:
        case "add" | "subtract" | "negate":
            return apply(node.operation, *slopes)
        case "multiply":
            return apply("add", apply("multiply", da, b), apply("multiply", a, db))
        case "chain":
            return apply("add", apply("chain", da, b), apply("chain", a, db))
        case "divide":
            return apply("divide", apply("subtract", da, apply("multiply", node, db)), b)
        case "mod":
            return apply("subtract", da, apply("multiply", apply("floor", apply("divide", a, b)), db))
        case "where":
            return apply("where", a, *slopes[1:])
        case "abs":
            return _kink(a, da, apply("negate", da), "max" if forward else None)
        case "max":
            return _kink(apply("subtract", a, b), da, db, "max" if forward else None)
        case "min":
            return _kink(apply("subtract", b, a), da, db, "min" if forward else None)
    return _chain_rule(node, slopes)


def _kink(lead: Node, first: Node, second: Node, tie_break: str | None) -> Node:
    """The first slope where `lead` is positive, the second where it is negative."""
    if tie_break is None:
        return apply("where", apply("not_negative", lead), first, second)
    otherwise = apply("where", apply("not_negative", lead), apply(tie_break, first, second), second)
    return apply("where", apply("positive", lead), first, otherwise)


def _chain_rule(node: Node, slopes: list[Node]) -> Node:
    product = "chain" if node.operation in _MAY_BE_STEEP else "multiply"
    total = ZERO
    for index, slope in enumerate(slopes):
        if slope is not ZERO:
            outer = parse(_partial_derivative(node.operation, len(slopes), index), dict(zip("ab", node.operands)))
            total = apply("add", total, apply(product, outer, slope))
    return total


@cache
def _partial_derivative(function: str, count: int, index: int) -> str:
    """The derivative of function(a) or function(a, b) by one argument, as a formula in a and b."""
    import sympy

    spelled_otherwise = {
        "pow": sympy.Pow,
        "hypot": lambda a, b: sympy.sqrt(a**2 + b**2),
        "log10": lambda a: sympy.log(a, 10),
        "log2": lambda a: sympy.log(a, 2),
    }
    arguments = sympy.symbols("a b")[:count]
    expression = (spelled_otherwise.get(function) or getattr(sympy, function))(*arguments)
    # Merging powers turns b*a**b/a, which is undefined at a = 0, into b*a**(b - 1).
    return str(sympy.powsimp(expression.diff(arguments[index])))


def switches(root: Node) -> list[Node]:
    """Graphs that change sign wherever the root may jump."""
    found = []
    for node in in_order(root):
        if node.operation in (*TESTS, "sign", "atan2"):
            found.append(node.operands[0])
        elif node.operation in ("floor", "ceil", "mod"):
            count = apply("divide", *node.operands) if node.operation == "mod" else node.operands[0]
            found.append(apply("sin", apply("multiply", number(math.pi), count)))
    return [node for node in dict.fromkeys(found) if node.variables]
