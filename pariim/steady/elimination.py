"""Block LU factors of a five-point stencil, front by front. They are found in double precision, and kept as integers.

A front [[A, B], [C, D]], with its pivots first, keeps A⁻¹, C A⁻¹ and A⁻¹ B, and hands D − C A⁻¹ B to its parent. In
that form even 16 bits mostly cost few iterations. PETSc's own factors take no such dense steps, and they and MUMPS's
have the precision of the whole library.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact, vectorised
from pariim.lanes import LANES, filled, load, store, total
from pariim.steady.dissection import Fronts

Fields = tuple[int, ...]  # only its length counts, for which a kernel is then compiled
_MOST_IN_32_BITS = 2**23  # entries. While the factors stay in the cache, the few iterations that this saves are free
_u = np.uint64  # an index that cannot be negative needs no test, and so lets its loop be vectorised


class Elimination:
    """Of all but the kept nodes."""

    def __init__(self, fronts: Fronts, entries: Floats, may_be_coarse: bool) -> None:
        """`entries` are (node, each way and then itself, row, column). Singular ones leave NaN."""
        self._fronts, fields = fronts, entries.shape[-1]
        pivots, rims = np.diff(fronts.starts), np.diff(fronts.rim_starts)
        # Each pivot has a column and a row, which count in units of their own, and a factor on the part from A⁻¹.
        # The sweeps read past their ends.
        size = fields**2 * pivots @ (pivots + 2 * rims)
        self.is_coarse = may_be_coarse and size > _MOST_IN_32_BITS
        factors = np.empty(size + LANES, np.int16 if self.is_coarse else np.int32)
        units, work = np.empty((fields * pivots.sum(), 3), np.float32), np.zeros(fields * (pivots + rims).max() + LANES)
        self._sweep = factors, units, (0,) * fields, fronts.starts, fronts.rims, fronts.rim_starts, work
        try:
            self.complements = [_factorise(factors, units, entries, *fronts)]  # for the caller to take
        except np.linalg.LinAlgError:
            units[:], self.complements = np.nan, [np.eye(fields * rims[-1])]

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
    factors: Ints,
    units: Floats,
    entries: Floats,
    order: Ints,
    links: Ints,
    starts: Ints,
    children: Ints,
    rims: Ints,
    rim_starts: Ints,
) -> Floats:
    fields, at, seats = entries.shape[-1], 0, np.empty(len(order), np.int64)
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
        waiting.append((front, _eliminate(matrix, size, factors[at:], units[fields * first :])))
        at += size * (size + 2 * width)
    return waiting[0][1]


@borrowing
def _add_block(matrix: Floats, row: int, column: int, block: Floats) -> None:
    for i in range(len(block)):
        for j in range(len(block)):
            matrix[row + i, column + j] += block[i, j]


@exact
def _add_update(matrix: Floats, update: Floats, rim: Ints, seats: Ints, fields: int) -> None:
    to = np.empty(len(update), np.uint32)
    for i in range(len(update)):
        to[i] = seats[rim[i // fields]] + i % fields
    for i in range(_u(len(update))):
        row = to[i]
        for j in range(_u(len(update))):
            matrix[row, to[j]] += update[i, j]


@vectorised
def _eliminate(matrix: Floats, size: int, factors: Ints, units: Floats) -> Floats:
    """Stores [A⁻¹; −C A⁻¹] by columns and then −A⁻¹ B by rows, and returns the Schur complement."""
    whole, width = len(matrix), len(matrix) - size
    if not size:
        return matrix
    inverse = np.linalg.inv(_part(matrix, 0, 0, size, size).T)  # and so by columns
    right, below = _part(matrix, 0, size, size, width), _part(matrix, size, 0, width, size)
    upper, lower = inverse.T @ right, inverse @ below.T
    update, steps = below @ upper, 0.999 * np.iinfo(factors.dtype).max  # with room for the units' own rounding
    for i in range(size):
        units[i, 0], units[i, 1], units[i, 2] = _size(lower, i), _size(upper, i), _size(inverse, i)
    units[:size] /= steps
    ratio = units[:size, 2].max() / units[:size, 0].max() if width else 1.0
    for i in range(size):
        units[i, 0], units[i, 2] = max(units[i, 0], units[i, 2] / ratio), ratio
        _round(factors, i * whole, inverse, i, 1 / (ratio * units[i, 0]))
        _round(factors, i * whole + size, lower, i, -1 / units[i, 0])
        _round(factors, size * whole + i * width, upper, i, -1 / units[i, 1])
    for i in range(_u(width)):
        for j in range(_u(width)):
            update[i, j] = matrix[_u(size) + i, _u(size) + j] - update[i, j]
    return update


@borrowing
def _size(rows: Floats, row: int) -> float:
    """Of its largest entry, and not finite if any is not."""
    largest, spoilt = 1e-20, 0.0
    for j in range(_u(rows.shape[1])):
        largest, spoilt = max(largest, abs(rows[row, j])), spoilt + 0 * rows[row, j]
    return largest + spoilt


@borrowing
def _round(factors: Ints, at: int, rows: Floats, row: int, factor: float) -> None:
    for j in range(_u(rows.shape[1])):
        factors[_u(at) + j] = np.int32(np.rint(factor * rows[_u(row), j]))


@exact
def _part(matrix: Floats, row: int, column: int, rows: int, columns: int) -> Floats:
    part = np.empty((rows, columns))
    for i in range(_u(rows)):
        for j in range(_u(columns)):
            part[i, j] = matrix[_u(row) + i, _u(column) + j]
    return part


@borrowing
def _forward(
    values: Floats,
    factors: Ints,
    units: Floats,
    fields: Fields,
    starts: Ints,
    rims: Ints,
    rim_starts: Ints,
    work: Floats,
) -> None:
    at, count = 0, len(fields)
    for front in range(len(starts) - 1):
        first, size = count * starts[front], count * (starts[front + 1] - starts[front])
        whole = size + count * (rim_starts[front + 1] - rim_starts[front])
        for i in range(first, first + size):
            values[_u(i)] *= units[_u(i), 0]
        for i in range(0, size, count):
            for j in range(0, whole, LANES):
                part = load(work, (j,)) if i else filled(0.0)
                for k in range(count):
                    part += load(factors, (at + (i + k) * whole + j,)) * filled(values[_u(first + i + k)])
                store(work, (j,), part)
        for i in range(size):
            values[_u(first + i)] = work[_u(i)] * units[_u(first + i), 2]
        for index in range(rim_starts[front + 1] - rim_starts[front] if size else 0):
            to = count * rims[_u(rim_starts[front] + index)]
            for k in range(count):
                values[_u(to + k)] += work[_u(size + count * index + k)]
        at += size * (2 * whole - size)


@borrowing
def _backward(
    values: Floats,
    factors: Ints,
    units: Floats,
    fields: Fields,
    starts: Ints,
    rims: Ints,
    rim_starts: Ints,
    work: Floats,
) -> None:
    at, count = len(factors) - LANES, len(fields)
    for front in range(len(starts) - 2, -1, -1):
        first, size = count * starts[front], count * (starts[front + 1] - starts[front])
        width = count * (rim_starts[front + 1] - rim_starts[front])
        for index in range(rim_starts[front + 1] - rim_starts[front]):
            source = count * rims[_u(rim_starts[front] + index)]
            for k in range(count):
                work[_u(count * index + k)] = values[_u(source + k)]
        store(work, (width,), filled(0.0))
        at -= size * width
        for i in range(size):
            part = filled(0.0)
            for j in range(0, width, LANES):
                part += load(factors, (at + i * width + j,)) * load(work, (j,))
            values[_u(first + i)] += total(part) * units[_u(first + i), 1]
        at -= size * (size + width)
