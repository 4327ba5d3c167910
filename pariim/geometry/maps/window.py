"""A rectangle of grid nodes, which may reach beyond the box."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact


@dataclass(frozen=True)
class Window:
    """The nodes from `first` up to but not including `end`. Arrays over it are laid out [j, i] or [k, j, i]."""

    first: Ints
    end: Ints

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple((self.end - self.first).tolist()[::-1])

    @cached_property
    def size(self) -> int:
        return prod(self.shape)

    @cached_property
    def strides(self) -> tuple[int, ...]:
        """The distance in a flat array between neighbours along each axis."""
        return tuple(int(stride) for stride in np.cumprod([1, *self.shape[:0:-1]]))

    @cached_property
    def steps(self) -> Ints:
        """The same to the neighbour in each direction: down and up the first axis, and so on."""
        return np.outer(self.strides, [-1, 1]).ravel()

    def grown(self, margin: int) -> "Window":
        return Window(self.first - margin, self.end + margin)

    def across(self, axis: int) -> "Window":
        """Its lines along one axis, as a window of the others."""
        return Window(np.delete(self.first, axis), np.delete(self.end, axis))

    def overlap(self, other: "Window") -> "Window":
        first = np.maximum(self.first, other.first)
        return Window(first, np.maximum(first, np.minimum(self.end, other.end)))

    def around(self, flat: Ints, radius: int) -> Bools:
        """By node: whether it is within so many cells of these. Near its faces, some on the far side count too."""
        offsets = np.indices((2 * radius + 1,) * len(self.first)).reshape(len(self.first), -1) - radius
        return _marked(flat, np.dot(self.strides, offsets[:, (offsets**2).sum(0) <= radius**2]), self.size)

    def holds(self, nodes: Ints | Floats) -> Bools:
        points = np.ascontiguousarray(nodes).reshape(len(nodes), -1)
        return _holds(points, np.array(self.first), np.array(self.end)).reshape(nodes.shape[1:])

    def flat(self, nodes: Ints) -> Ints:
        flat = nodes[0] - self._flat_origin
        for index, stride in zip(nodes[1:], self.strides[1:]):
            flat += stride * index
        return flat

    @cached_property
    def _flat_origin(self) -> int:
        return int(self.first @ self.strides)

    def nodes(self, flat: Ints) -> Ints:
        return _nodes(np.ascontiguousarray(flat, np.int64), np.array(self.first), np.array(self.end))

    def slices(self, inner: "Window") -> tuple[slice, ...]:
        """Where a window that lies within this one is found in this one's arrays."""
        return tuple(slice(a, b) for a, b in zip(inner.first - self.first, inner.end - self.first))[::-1]

    def cut(self, values: np.ndarray, inner: "Window") -> np.ndarray:
        """A view of the part that lies in `inner` of an array over this window."""
        return values.reshape(self.shape)[self.slices(inner)]


@exact
def _nodes(flat: Ints, first: Ints, end: Ints) -> Ints:
    nodes = np.empty((len(first), len(flat)), np.int64)
    nodes[-1] = flat
    for axis in range(len(first) - 1):
        count = np.uint64(end[axis] - first[axis])
        for k in range(len(flat)):
            nodes[-1, k], nodes[axis, k] = divmod(np.uint64(nodes[-1, k]), count)
    return nodes + first.reshape(-1, 1)


@exact
def _holds(nodes: Ints | Floats, first: Ints, end: Ints) -> Bools:
    holds = np.ones(nodes.shape[1], np.bool_)
    for axis in range(len(nodes)):
        for k in range(len(holds)):
            holds[k] &= (first[axis] <= nodes[axis, k]) & (nodes[axis, k] < end[axis])
    return holds


@exact
def _marked(nodes: Ints, offsets: Ints, size: int) -> Bools:
    marks = np.zeros(size, np.bool_)
    for node in nodes:
        for offset in offsets:
            marks[min(max(node + offset, 0), size - 1)] = True
    return marks
