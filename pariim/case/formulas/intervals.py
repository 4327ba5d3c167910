"""Bounds on a graph's value over boxes in x, y, z and t. Unlike samples, they cannot miss a narrow pulse."""

from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case.formulas.graph import VARIABLES, Node, in_order
from pariim.case.formulas.operations import OPERATIONS

# The bits of `breaks`. The first three are for a jump or a kink whose place depends on x, y or z.
IN_SPACE, IN_TIME, MOVING = 0b111, 0b1000, 0b10000

_STEPS = {"positive", "not_negative", "sign", "floor", "ceil"}
_MONOTONE = {"add", "subtract", "negate", "multiply", "chain", "divide", "min", "max", "exp", "tanh", "erf", *_STEPS}
_NO_BREAKS = np.zeros((), np.uint8)


class Enclosure(NamedTuple):
    """By box. Where the graph is undefined throughout, the bounds are NaN."""

    low: Floats
    high: Floats
    breaks: Ints  # the kinds that may lie in the box

    @property
    def width(self) -> Floats:
        return np.nan_to_num(self.high - self.low, posinf=np.inf)


def enclose(root: Node, low: Floats, high: Floats, known: dict[Node, Any] | None = None) -> Enclosure:
    """The corners of the boxes are (variable, ...), in the order x, y, z, t. Calls on them may share `known`."""
    found = {} if known is None else known
    with np.errstate(all="ignore"):
        for node in () if root in found else in_order(root, lambda node: set(node.operands).difference(found)):
            if node.operands:
                found[node] = _of_operation(node, [found[operand] for operand in node.operands])
            elif node.value is None:
                found[node] = Enclosure(low[axis := VARIABLES.index(node.operation)], high[axis], _NO_BREAKS)
            else:
                found[node] = Enclosure(np.array(node.value, float), np.array(node.value, float), _NO_BREAKS)
    return Enclosure(*(np.broadcast_to(each, low.shape[1:]) for each in found[root]))


def _of_operation(node: Node, operands: list[Enclosure]) -> Enclosure:
    a, b = operands[0], operands[-1]
    if node.operation == "where":
        first, taken, other = operands[1], a.high > 0, ~(a.low > 0)
        low = np.fmin(np.where(taken, first.low, np.nan), np.where(other, b.low, np.nan))
        high = np.fmax(np.where(taken, first.high, np.nan), np.where(other, b.high, np.nan))
        return Enclosure(low, high, a.breaks | first.breaks * taken | b.breaks * other)
    breaks: Any = False
    if node.curve:
        low, high, breaks = node.curve.pieces.bounds(a.low, a.high)
    else:
        low, high = _at_extremes(node, operands)
    match node.operation:
        case "sin" | "cos":
            turns = np.array([a.low, a.high]) / (2 * np.pi) - (node.operation == "sin") / 4
            high = np.where(np.floor(turns[1]) >= turns[0], 1.0, high)
            low = np.where(np.floor(turns[1] - 0.5) >= turns[0] - 0.5, -1.0, low)
        case "besselj" | "bessely":  # they swing about as fast as a sine, and no further
            low, high = low - np.minimum((b.high - b.low) / 2, 2), high + np.minimum((b.high - b.low) / 2, 2)
        case "tan":
            low, high = _unless(np.rint(a.low / np.pi) != np.rint(a.high / np.pi), low, high, np.inf)
        case "divide":
            low, high = _unless((b.low <= 0) & (b.high >= 0), low, high, np.inf)
        case "atan2":
            low, high = _unless((a.low <= 0) & (a.high >= 0) & (b.low <= 0), low, high, np.pi)
        case "mod":
            laps = np.floor([x / y for x, y in product(a[:2], b[:2])])
            breaks = laps.min(0) < laps.max(0)
            low, high = np.where(breaks, np.minimum(b.low, 0), low), np.where(breaks, np.maximum(b.high, 0), high)
        case "abs":
            breaks = (a.low <= 0) & (a.high >= 0) & (a.low < a.high)
        case "min" | "max":
            breaks = (a.low <= b.high) & (b.low <= a.high) & ((a.low < a.high) | (b.low < b.high))
        case step if step in _STEPS:
            breaks = low < high
    own = _NO_BREAKS if breaks is False else _kind_of_break(node) * breaks
    return Enclosure(low, high, a.breaks | b.breaks | own)


def _at_extremes(node: Node, operands: list[Enclosure]) -> tuple[Floats, Floats]:
    """The least and the greatest value at the operands' ends, and at zero, where even functions turn."""
    function, is_square = OPERATIONS[node.operation], node.operation == "multiply" and len(set(node.operands)) == 1
    may_turn = is_square or node.operation not in _MONOTONE
    places = [
        [*each[:2], *([np.clip(0.0, *each[:2])] if may_turn else ())] if operand.variables else [each.low]
        for each, operand in zip(operands, node.operands)
    ]
    values = [function(*each) for each in (zip(*places) if is_square else product(*places))]
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _unless(is_unbounded: Any, low: Floats, high: Floats, largest: float) -> tuple[Floats, Floats]:
    return np.where(is_unbounded, -largest, low), np.where(is_unbounded, largest, high)


def _kind_of_break(node: Node) -> np.uint8:
    axes = sum(1 << axis for axis, name in enumerate("xyz") if name in node.variables)
    return np.uint8(axes + MOVING * ("t" in node.variables) if axes else IN_TIME)
