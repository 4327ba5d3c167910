"""Expressions as a graph in which equal parts are one node, so each is computed and derived once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from pariim.case.formulas.operations import OPERATIONS

VARIABLES = ("x", "y", "t")
LARGEST_MULTIPLIED_POWER = 16


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """A number (`value` is set), a variable, or an operation on other nodes."""

    operation: str
    operands: tuple["Node", ...] = ()
    value: float | None = None
    variables: frozenset[str] = frozenset()


_nodes: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()


def number(value: float) -> Node:
    value = float(value) + 0.0  # no negative zero
    return _nodes.setdefault(("number", value.hex()), Node("number", value=value))


def variable(name: str) -> Node:
    return _nodes.setdefault((name,), Node(name, variables=frozenset([name])))


ZERO, ONE = number(0), number(1)


def apply(operation: str, *operands: Node) -> Node:
    """The node for an operation, worked out at once as far as its operands are numbers."""
    if all(operand.value is not None for operand in operands):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[operation](*(np.float64(operand.value) for operand in operands)))
    simpler = _simplified(operation, *operands)
    if simpler is not None:
        return simpler
    variables = frozenset[str]().union(*(operand.variables for operand in operands))
    return _nodes.setdefault((operation, *map(id, operands)), Node(operation, operands, None, variables))


def _simplified(operation: str, *operands: Node) -> Node | None:
    match operation, *operands:
        case ("add", Node(value=0), other) | ("add" | "subtract", other, Node(value=0)):
            return other
        case ("multiply", Node(value=1), other) | ("multiply" | "divide" | "pow" | "chain", other, Node(value=1)):
            return other
        case ("multiply" | "chain", _, Node(value=0)) | ("multiply", Node(value=0), _):
            return ZERO
        case "subtract", Node(value=0), other:
            return apply("negate", other)
        case "pow", _, Node(value=0):
            return ONE
        case "pow", base, Node(value=float(power)) if power.is_integer() and 1 < power <= LARGEST_MULTIPLIED_POWER:
            # Products are many times faster than a general power.
            half = int(power) // 2
            return apply("multiply", apply("pow", base, number(power - half)), apply("pow", base, number(half)))
        case "where", Node(value=float(condition)), if_true, if_false if np.isfinite(condition):
            return if_true if condition else if_false
        case "where", _, Node(value=0), Node(value=0):
            return ZERO
    return None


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


def holds_non_finite_number(root: Node) -> bool:
    """Whether an infinity or NaN enters the result, other than through a branch that may not be taken."""
    always_used = in_order(root, lambda node: node.operands[:1] if node.operation == "where" else node.operands)
    return any(node.value is not None and not np.isfinite(node.value) for node in always_used)


Row = tuple[str, float | None, tuple[int, ...]]


def flatten(root: Node) -> list[Row]:
    """The graph as rows of operation, value and the rows of the operands."""
    row_of = {node: row for row, node in enumerate(in_order(root))}
    return [(node.operation, node.value, tuple(row_of[operand] for operand in node.operands)) for node in row_of]


def unflatten(rows: list[Row]) -> Node:
    nodes: list[Node] = []
    for operation, value, operands in rows:
        if operands:
            nodes.append(apply(operation, *(nodes[row] for row in operands)))
        else:
            nodes.append(variable(operation) if value is None else number(value))
    return nodes[-1]
