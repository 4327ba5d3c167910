"""A graph laid out as a straight list of array operations."""

from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.case.formulas.graph import VARIABLES, Node, in_order, variable
from pariim.case.formulas.operations import OPERATIONS

# Intermediate arrays of this many points stay in the cache, and a long formula stays small in memory.
BLOCK = 8192


class Program:
    """Evaluates one graph. Intermediate results are dropped after their last use."""

    def __init__(self, root: Node) -> None:
        nodes = list(dict.fromkeys([*map(variable, VARIABLES), *in_order(root)]))
        slot = {node: index for index, node in enumerate(nodes)}
        last_user = {operand: node for node in nodes for operand in node.operands}
        self._numbers = [None if node.value is None else np.float64(node.value) for node in nodes[len(VARIABLES) :]]
        self._result = slot[root]
        self._varies_in_space = bool(root.variables - {"t"})
        self._steps = [
            (
                slot[node],
                OPERATIONS[node.operation],
                [slot[operand] for operand in node.operands],
                [slot[operand] for operand in node.operands if last_user[operand] is node],
            )
            for node in nodes
            if node.operands
        ]

    def on(self, points: Floats, time: float) -> Floats:
        """Values at points shaped (axis, ...), in a new array."""
        if not self._varies_in_space:
            return np.full(points.shape[1:], self.at(time))
        values = np.empty(points.shape[1:])
        flat_points, flat_values = points.reshape(len(points), values.size), values.reshape(-1)
        for start in range(0, values.size, BLOCK):
            flat_values[start : start + BLOCK] = self._run(*flat_points[:, start : start + BLOCK], np.float64(time))
        return values

    def at(self, time: float) -> float:
        return float(self._run(None, None, np.float64(time)))

    def _run(self, *variables: Any) -> Any:
        values = [*variables, *self._numbers]
        with np.errstate(all="ignore"):
            for target, operation, operands, finished in self._steps:
                values[target] = operation(*[values[operand] for operand in operands])
                for operand in finished:
                    values[operand] = None
        return values[self._result]
