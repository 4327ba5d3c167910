"""Expressions as a graph in which equal parts are one node, so each is computed and derived once."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from pariim.case.formulas.operations import OPERATIONS, Operation
from pariim.case.formulas.piecewise import Curve

VARIABLES = ("x", "y", "z", "t")
LARGEST_MULTIPLIED_POWER = 16


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """A number (`value` is set), a variable, or an operation on other nodes."""

    operation: str
    operands: tuple["Node", ...] = ()
    value: float | None = None
    variables: frozenset[str] = frozenset()
    # Whether an infinite or undefined number enters it, other than through a branch that may not be taken.
    is_spoilt: bool = False
    curve: Curve | None = None  # of the operation "lookup"

    @property
    def function(self) -> Operation:
        return self.curve or OPERATIONS[self.operation]


_nodes: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()


def number(value: float) -> Node:
    value = float(value) + 0.0  # no negative zero
    return _nodes.setdefault(("number", value.hex()), Node("number", value=value, is_spoilt=not math.isfinite(value)))


def variable(name: str) -> Node:
    return _nodes.setdefault((name,), Node(name, variables=frozenset([name])))


ZERO, ONE = number(0), number(1)


def apply(operation: str, *operands: Node) -> Node:
    """The node for an operation, worked out at once as far as its operands are numbers."""
    variables = frozenset[str]().union(*[operand.variables for operand in operands])
    if not variables:
        with np.errstate(all="ignore"):
            return number(OPERATIONS[operation](*[np.float64(operand.value) for operand in operands]))
    known = _nodes.get((operation, *map(id, operands)))
    return known or _simplified(operation, *operands) or _new(operation, operands, variables)


def lookup(curve: Curve, argument: Node) -> Node:
    if argument.value is not None:
        return number(curve(argument.value))
    node = Node("lookup", (argument,), None, argument.variables, argument.is_spoilt, curve)
    return _nodes.setdefault(("lookup", id(curve), id(argument)), node)


def _new(operation: str, operands: tuple[Node, ...], variables: frozenset[str]) -> Node:
    is_spoilt = any(operand.is_spoilt for operand in (operands[:1] if operation == "where" else operands))
    return _nodes.setdefault((operation, *map(id, operands)), Node(operation, operands, None, variables, is_spoilt))


def _simplified(operation: str, *operands: Node) -> Node | None:
    first, last = operands[0], operands[-1]
    match operation, first.value, last.value:
        case ("add", 0, _) | ("multiply", 1, _):
            return last
        case ("add" | "subtract", _, 0) | ("multiply" | "divide" | "pow", _, 1):
            return first
        case ("multiply" | "chain", _, 0) | ("multiply", 0, _):
            return ZERO
        case "subtract", 0, _:
            return apply("negate", last)
        case "chain", _, float():
            return apply("multiply", first, last)
        case "pow", _, float(power):
            return _cheaper_power(first, power)
        case "where", float(condition), _ if math.isfinite(condition):
            return operands[1] if condition else last
        case "where", _, 0 if operands[1] is ZERO:
            return ZERO
    return None


def _cheaper_power(base: Node, power: float) -> Node | None:
    """Products and roots are many times faster than a general power."""
    if power == 0.5:
        return apply("sqrt", base)
    if not power.is_integer() or abs(power) > LARGEST_MULTIPLIED_POWER:
        return None
    if power <= 0:
        return apply("divide", ONE, apply("pow", base, number(-power))) if power else ONE
    return apply("multiply", apply("pow", base, number(power - power // 2)), apply("pow", base, number(power // 2)))


def in_order(root: Node, operands_of: Callable[[Node], Iterable[Node]] = lambda node: node.operands) -> list[Node]:
    """Every node under the root once, operands first. A long sum is too deep for recursion."""
    ordered, seen = [], {root}
    stack = [(root, iter(operands_of(root)))]
    while stack:
        node, remaining = stack[-1]
        operand = next((operand for operand in remaining if operand not in seen), None)
        if operand is None:
            ordered.append(node)
            stack.pop()
        else:
            seen.add(operand)
            stack.append((operand, iter(operands_of(operand))))
    return ordered


Row = tuple[str | Curve, float | None, tuple[int, ...]]


def flatten(root: Node) -> list[Row]:
    """The graph as rows of operation, value and the rows of the operands."""
    row_of = {node: row for row, node in enumerate(in_order(root))}
    return [
        (node.curve or node.operation, node.value, tuple(map(row_of.__getitem__, node.operands))) for node in row_of
    ]


def unflatten(rows: list[Row], variables: Mapping[str, Node] | None = None) -> Node:
    nodes: list[Node] = []
    for operation, value, operands in rows:
        if isinstance(operation, Curve):
            nodes.append(lookup(operation, nodes[operands[0]]))
        elif operands:
            nodes.append(apply(operation, *(nodes[row] for row in operands)))
        else:
            nodes.append((variables or {}).get(operation, variable(operation)) if value is None else number(value))
    return nodes[-1]


def meaning(root: Node) -> list[Row]:
    """Equal for graphs that compute the same, even if each has its own copy of a table or an input."""
    return [(getattr(operation, "identity", operation), value, rows) for operation, value, rows in flatten(root)]
