"""Block LU factors of a five-point stencil, front by front. They are found in double precision and kept in single.

A front [[A, B], [C, D]], with its pivots first, keeps A⁻¹, C A⁻¹ and A⁻¹ B, and hands D − C A⁻¹ B to its parent.
PETSc's own factors take no such dense steps, and they and MUMPS's have the precision of the whole library.
"""

import numpy as np
from numpy.typing import NDArray

from pariim.arrays import Floats, Ints
from pariim.compiled import exact, vectorised
from pariim.steady.dissection import Fronts

Singles = NDArray[np.float32]
Fields = tuple[int, ...]  # only its length counts, for which a kernel is then compiled
_u = np.uint64  # an index that cannot be negative needs no test, and so lets its loop be vectorised


class Elimination:
    """Of all but the kept nodes."""

    def __init__(self, fronts: Fronts, entries: Floats) -> None:
        """`entries` are (node, each way and then itself, row, column). Singular ones leave NaN."""
        self._fronts, fields = fronts, entries.shape[-1]
        pivots, rims = np.diff(fronts.starts), np.diff(fronts.rim_starts)
        self._factors = np.empty(fields**2 * pivots @ (pivots + 2 * rims), np.float32)
        work = np.empty(fields * (pivots + rims).max())
        self._sweep = self._factors, (0,) * fields, fronts.starts, fronts.rims, fronts.rim_starts, work
        try:
            self.complements = [_factorise(self._factors, entries, *fronts)]  # for the caller to take
        except np.linalg.LinAlgError:
            self._factors[:], self.complements = np.nan, [np.eye(fields * rims[-1])]

    def forward(self, values: Floats) -> Floats:
        """From (node, field) to a flat array by places, which ends with the complement's right-hand side."""
        ordered = values.take(self._fronts.order, 0).ravel()
        _forward(ordered, *self._sweep)
        return ordered

    def backward(self, ordered: Floats, values: Floats) -> None:
        """Given the solution on the kept nodes."""
        _backward(ordered, *self._sweep)
        _put_back(values, self._fronts.order, ordered)


@exact
def _put_back(values: Floats, order: Ints, ordered: Floats) -> None:
    for place, node in enumerate(order):
        for k in range(values.shape[1]):
            values[node, k] = ordered[place * values.shape[1] + k]


@exact
def _factorise(
    factors: Singles,
    entries: Floats,
    order: Ints,
    links: Ints,
    starts: Ints,
    children: Ints,
    rims: Ints,
    rim_starts: Ints,
) -> Floats:
    fields, filled, seats = entries.shape[-1], 0, np.empty(len(order), np.int64)
    waiting = [(0, np.empty((0, 0)))][:0]
    for front in range(len(children)):
        first, end, rim = starts[front], starts[front + 1], rims[rim_starts[front] : rim_starts[front + 1]]
        size, width = fields * (end - first), fields * len(rim)
        for place in range(first, end):
            seats[place] = fields * (place - first)
        for index in range(len(rim)):
            seats[rim[index]] = size + fields * index
        matrix = np.zeros((size + width, size + width))
        for place in range(first, end):
            _add_block(matrix, seats[place], seats[place], entries[order[place], -1])
            for way, other in enumerate(links[place]):
                if other >= first:
                    _add_block(matrix, seats[place], seats[other], entries[order[place], way])
                if other >= end:
                    _add_block(matrix, seats[other], seats[place], entries[order[other], way ^ 1])
        for _ in range(children[front]):
            child, update = waiting.pop()
            _add_update(matrix, update, rims[rim_starts[child] : rim_starts[child + 1]], seats, fields)
        waiting.append((front, _eliminate(matrix, size, factors[filled:])))
        filled += size * (size + 2 * width)
    return waiting[0][1]


@exact
def _add_block(matrix: Floats, row: int, column: int, block: Floats) -> None:
    for i in range(len(block)):
        for j in range(len(block)):
            matrix[row + i, column + j] += block[i, j]


@exact
def _add_update(matrix: Floats, update: Floats, rim: Ints, seats: Ints, fields: int) -> None:
    to = np.empty(len(update), np.uint32)
    for i in range(len(update)):
        to[i] = seats[rim[i // fields]] + i % fields
    for i in range(len(update)):
        for j in range(len(update)):
            matrix[to[i], to[j]] += update[i, j]


@exact
def _eliminate(matrix: Floats, size: int, factors: Singles) -> Floats:
    """Stores [A⁻¹; −C A⁻¹] by columns and then −A⁻¹ B by rows, and returns the Schur complement."""
    whole, width = len(matrix), len(matrix) - size
    if not size:
        return matrix
    inverse = np.linalg.inv(_part(matrix, 0, 0, size, size))
    right, below = _part(matrix, 0, size, size, width), _part(matrix, size, 0, width, size)
    upper, lower = inverse @ right, inverse.T @ below.T
    update = below @ upper
    for i in range(size):
        for j in range(size):
            factors[i * whole + j] = inverse[j, i]
        for j in range(width):
            factors[i * whole + size + j], factors[size * whole + i * width + j] = -lower[i, j], -upper[i, j]
    for i in range(width):
        for j in range(width):
            update[i, j] = matrix[size + i, size + j] - update[i, j]
    return update


@exact
def _part(matrix: Floats, row: int, column: int, rows: int, columns: int) -> Floats:
    part = np.empty((rows, columns))
    for i in range(rows):
        for j in range(columns):
            part[i, j] = matrix[row + i, column + j]
    return part


@vectorised
def _forward(
    values: Floats, factors: Singles, fields: Fields, starts: Ints, rims: Ints, rim_starts: Ints, work: Floats
) -> None:
    at, count = 0, len(fields)
    for front in range(len(starts) - 1):
        first, size = count * starts[front], count * (starts[front + 1] - starts[front])
        whole = size + count * (rim_starts[front + 1] - rim_starts[front])
        for j in range(whole):
            work[_u(j)] = 0
        for i in range(0, size, count):
            for j in range(whole):
                total = work[_u(j)]
                for k in range(count):
                    total += factors[_u(at + (i + k) * whole + j)] * values[_u(first + i + k)]
                work[_u(j)] = total
        for i in range(size):
            values[_u(first + i)] = work[_u(i)]
        for index in range(rim_starts[front + 1] - rim_starts[front]):
            to = count * rims[_u(rim_starts[front] + index)]
            for k in range(count):
                values[_u(to + k)] += work[_u(size + count * index + k)]
        at += size * (2 * whole - size)


@vectorised
def _backward(
    values: Floats, factors: Singles, fields: Fields, starts: Ints, rims: Ints, rim_starts: Ints, work: Floats
) -> None:
    at, count = len(factors), len(fields)
    for front in range(len(starts) - 2, -1, -1):
        first, size = count * starts[front], count * (starts[front + 1] - starts[front])
        width = count * (rim_starts[front + 1] - rim_starts[front])
        for index in range(rim_starts[front + 1] - rim_starts[front]):
            source = count * rims[_u(rim_starts[front] + index)]
            for k in range(count):
                work[_u(count * index + k)] = values[_u(source + k)]
        for i in range(size - 1, -1, -1):
            total, at = 0.0, at - width
            for j in range(width):
                total += factors[_u(at + j)] * work[_u(j)]
            values[_u(first + i)] += total
        at -= size * (size + width)
