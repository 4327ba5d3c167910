"""Takes a graph apart, so that each of its features can be judged by its own size."""

from collections.abc import Callable
from itertools import product

from pariim.case.formulas.graph import ONE, ZERO, Node, apply, in_order

Terms = dict[Node, Node]  # each part that varies in space, or ONE, with its factor in time

_SUMS = {"add", "subtract", "negate"}
_MOST_TERMS = 12  # a product of long sums stays whole


def is_mixed(node: Node) -> bool:
    return "t" in node.variables and len(node.variables) > 1


def terms(root: Node) -> Terms:
    """As Σ f(x) g(t). What cannot be separated so is an f that depends on t too."""
    found: dict[Node, Terms] = {}
    for node in in_order(root, lambda node: node.operands if is_mixed(node) else ()):
        parts = _expanded(node, [found[operand] for operand in node.operands]) if is_mixed(node) else []
        found[node] = {ONE: node} if node.variables <= {"t"} else {node: ONE}
        if 0 < len(parts) <= _MOST_TERMS:
            found[node] = {}
            for place, time in parts:
                found[node][place] = apply("add", found[node].get(place, ZERO), time)
    return found[root]


def _expanded(node: Node, operands: list[Terms]) -> list[tuple[Node, Node]]:
    first, last = operands[0].items(), operands[-1].items()
    match node.operation:
        case "add":
            return [*first, *last]
        case "subtract" | "negate":
            return [*(first if len(operands) > 1 else ()), *((f, apply("negate", g)) for f, g in last)]
        case "multiply" | "divide" if node.operation == "multiply" or len(last) == 1:
            return [
                (apply(node.operation, f, h), apply(node.operation, g, k)) for (f, g), (h, k) in product(first, last)
            ]
        case "not_zero" if node.operands[0].operation == "where" and _is_truth(node.operands[0]):
            return list(first)
        case "where" if len(first) == 1:  # the condition is 1 or 0 in space, times 1 or 0 in time
            ((here, now),), taken = first, operands[1].items()
            parts = [(apply("where", here, f, ZERO), apply("where", now, g, ZERO)) for f, g in taken]
            parts += [(apply("where", here, ZERO, f), g) for f, g in last]
            parts += [(apply("where", here, f, ZERO), apply("where", now, ZERO, g)) for f, g in last]
            return [(f, g) for f, g in parts if ZERO not in (f, g)]
    return []


def _is_truth(node: Node) -> bool:
    """Whether it is what `and` makes of two conditions."""
    return node.operands[2] is ZERO and node.operands[1].operation in ("positive", "not_negative", "not_zero")


def atoms(root: Node, is_wanted: Callable[[Node], bool]) -> list[Node]:
    """What is left once sums, products and choices have been opened, as far as they are wanted."""

    def opened(node: Node) -> tuple[Node, ...]:
        is_plain = node.operation in (*_SUMS, "multiply", "chain", "where", "not_zero")
        is_plain |= node.operation == "divide" and not node.operands[1].variables
        return node.operands if is_plain and is_wanted(node) else ()

    return [node for node in in_order(root, opened) if node.variables and not opened(node)]
