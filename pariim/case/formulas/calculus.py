"""Exact derivatives of a graph, and the places where it may jump.

The chain rule runs on the graph, so shared parts stay shared and the cost is linear in its size.
"""

import math

from pariim.case.formulas.graph import ONE, ZERO, Node, apply, in_order, lookup, number
from pariim.case.formulas.operations import TESTS
from pariim.case.formulas.parser import parse

_STEPS = {*TESTS, "sign", "floor", "ceil"}
_MAY_BE_STEEP = {"pow", "sqrt", "hypot", "asin", "acos", "acosh"}
# The derivatives of f = function(a) or f = function(a, b) by each argument. A Bessel function's order is fixed.
_PARTIAL_DERIVATIVES = {
    "sin": ["cos(a)"],
    "cos": ["-sin(a)"],
    "tan": ["1 + f**2"],
    "sinh": ["cosh(a)"],
    "cosh": ["sinh(a)"],
    "tanh": ["1 - f**2"],
    "asin": ["1/sqrt(1 - a**2)"],
    "acos": ["-1/sqrt(1 - a**2)"],
    "atan": ["1/(1 + a**2)"],
    "asinh": ["1/sqrt(a**2 + 1)"],
    "acosh": ["1/sqrt(a**2 - 1)"],
    "atanh": ["1/(1 - a**2)"],
    "exp": ["f"],
    "log": ["1/a"],
    "log10": ["1/log(10)/a"],
    "log2": ["1/log(2)/a"],
    "sqrt": ["0.5/f"],
    "erf": ["2/sqrt(pi)*exp(-a**2)"],
    "erfc": ["-2/sqrt(pi)*exp(-a**2)"],
    "atan2": ["b/(a**2 + b**2)", "-a/(a**2 + b**2)"],
    "hypot": ["a/f", "b/f"],
    "pow": ["b*a**(b - 1)", "f*log(a)"],
    "besselj": ["0", "(besselj(a - 1, b) - besselj(a + 1, b))/2"],
    "bessely": ["0", "(bessely(a - 1, b) - bessely(a + 1, b))/2"],
    "besseli": ["0", "(besseli(a - 1, b) + besseli(a + 1, b))/2"],
    "besselk": ["0", "-(besselk(a - 1, b) + besselk(a + 1, b))/2"],
}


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
    if node.curve:
        return apply("multiply", lookup(outer, a), da) if (outer := node.curve.derivative) else ZERO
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
    names = dict(zip("fab", (node, *node.operands)))
    total = ZERO
    for outer, slope in zip(_PARTIAL_DERIVATIVES[node.operation], slopes):
        if slope is not ZERO:
            total = apply("add", total, apply(product, parse(outer, names), slope))
    return total


def switches(root: Node, with_kinks: bool = False) -> list[Node]:
    """Graphs that change sign wherever the root may jump, or kink."""
    found = []
    for node in in_order(root):
        if node.operation in (*TESTS, "sign", "atan2"):
            found.append(node.operands[0])
        elif with_kinks and node.operation in ("abs", "min", "max"):
            found.append(node.operands[0] if node.operation == "abs" else apply("subtract", *node.operands))
        elif node.operation in ("floor", "ceil", "mod"):
            count = apply("divide", *node.operands) if node.operation == "mod" else node.operands[0]
            found.append(_at_whole_numbers(count))
        elif node.curve and (pieces := node.curve.pieces).degree <= with_kinks:
            laps = apply("divide", apply("subtract", node.operands[0], number(pieces.knots[0])), number(pieces.span))
            found += map(_at_whole_numbers, [lookup(pieces.count, node.operands[0]), *([] if pieces.reach else [laps])])
    return [node for node in dict.fromkeys(found) if node.variables]


def _at_whole_numbers(count: Node) -> Node:
    return apply("sin", apply("multiply", number(math.pi), count))
