"""A graph laid out as a straight list of array operations."""

from operator import itemgetter
from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.case.formulas.graph import VARIABLES, Node, in_order, variable

# Intermediate arrays of this many points stay in the cache, and a long formula stays small in memory.
BLOCK = 12_000


class Program:
    """Evaluates one graph, each shared part once."""

    def __init__(self, root: Node) -> None:
        nodes = list(dict.fromkeys([*map(variable, VARIABLES), *in_order(root)]))
        slots = _slots(nodes)
        numbers = {slots[node]: np.float64(node.value) for node in nodes if node.value is not None}
        self._start = [numbers.get(slot) for slot in range(len(VARIABLES), max(slots.values()) + 1)]
        self._result = slots[root]
        self._varies_in_space = bool(root.variables - {"t"})
        self._steps = [
            (slots[node], node.function, _getter([slots[operand] for operand in node.operands]))
            for node in nodes
            if node.operands
        ]

    def on(self, points: Floats, time: float) -> Floats:
        """Values at points shaped (axis, ...), in a new array."""
        values = np.empty(points.shape[1:])
        if not self._varies_in_space:
            values.fill(self.at(time))
        elif values.size <= BLOCK:
            values[...] = self._run(time, *points)
        else:
            self._fill_in_blocks(values, points, time)
        return values

    def at(self, time: float) -> float:
        return float(self._run(time))

    def at_times(self, points: Floats, times: Floats) -> Floats:
        """For times (..., point), of which each column has its own point."""
        return np.broadcast_to(self._run(times, *points), times.shape)

    def _fill_in_blocks(self, values: Floats, points: Floats, time: float) -> None:
        rows = max(1, BLOCK * len(values) // values.size)
        for start in range(0, len(values), rows):
            values[start : start + rows] = self._run(time, *map(_without_repeats, points[:, start : start + rows]))

    def _run(self, time: Any, x: Floats | None = None, y: Floats | None = None, z: Floats | None = None) -> Any:
        values = [x, y, z, np.float64(time), *self._start]
        with np.errstate(all="ignore"):
            for target, operation, operands_from in self._steps:
                values[target] = operation(*operands_from(values))
        return values[self._result]


def _slots(nodes: list[Node]) -> dict[Node, int]:
    """Where each value is kept. A result takes over the slot of a spent one, which frees that array."""
    slots = {leaf: slot for slot, leaf in enumerate(node for node in nodes if not node.operands)}
    last_user = {operand: node for node in nodes for operand in node.operands}
    spent: list[int] = []
    for node in nodes:
        if node.operands:
            spent += [slots[part] for part in dict.fromkeys(node.operands) if part.operands and last_user[part] is node]
            slots[node] = spent.pop() if spent else len(slots)
    return slots


def _getter(slots: list[int]) -> itemgetter:
    """Fetches the operands as a sequence, also when there is only one."""
    return itemgetter(*slots) if len(slots) > 1 else itemgetter(slice(slots[0], slots[0] + 1))


def _without_repeats(coordinate: Floats) -> Floats:
    """One row or column of a grid's coordinate, so that sin(x) is taken once per column rather than per cell."""
    for axis in reversed(range(coordinate.ndim if coordinate.ndim > 1 else 0)):
        line = coordinate[tuple(slice(None if each == axis else 1) for each in range(coordinate.ndim))]
        if line.flat[-1] == coordinate.flat[-1] and (coordinate == line).all():
            return line
    return coordinate
