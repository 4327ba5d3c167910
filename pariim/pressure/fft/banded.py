"""(A + λ) p = f along one axis, for many λ at once. Arrays are (node, wave), so that the loops run over the waves."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pariim.arrays import Floats, Ints
from pariim.compiled import inlined, vectorised

_SAME = 1e-13  # factors that differ only by rounding


class Banded:
    """Gauss's elimination without pivots, within each row's own reach. Always in double precision."""

    def __init__(self, matrix: sparse.csr_array, shifts: Floats, is_periodic: bool, is_singular: bool) -> None:
        """If the first wave `is_singular`, it is solved for less its mean, with the last node's value held at zero."""
        count, self._scale = matrix.shape[0], 1 / np.abs(matrix.diagonal()).max()
        self._weights = mean_weights(matrix) if is_singular else np.zeros(0)
        # Taken from both ends in turn, the nodes of a ring have near neighbours only.
        nodes = np.arange(count)
        order = np.argsort(np.minimum(nodes, count - 0.5 - nodes)) if is_periodic else nodes
        entries = (self._scale * matrix[order][:, order]).tocoo()
        entries.eliminate_zeros()
        first, last = np.arange(count), np.arange(count)
        np.minimum.at(first, entries.row, entries.col)
        np.maximum.at(last, entries.row, entries.col)
        end = np.maximum.accumulate(last) + 1
        diagonal = np.cumsum(end - first) - (end - nodes)
        self._factors = np.zeros(((end - first).sum(), len(shifts)))
        self._factors[diagonal[entries.row] + entries.col - entries.row] = entries.data[:, None]
        self._factors[diagonal] += self._scale * shifts
        self._factors[diagonal[-1], : int(is_singular)] *= 2
        _factor(self._factors, diagonal, first, end)
        self._rows = order, diagonal, first, end, *_settled(self._factors, diagonal, first, end)

    def solve(self, f: Floats) -> Floats:
        if (p := np.empty(f.shape)).size:
            _substitute(p, f, self._weights, self._scale, self._factors, *self._rows)
        return p


def mean_weights(matrix: sparse.csr_array) -> Floats:
    """Of a singular one: those that give A p no mean."""
    weights = np.append(spsolve(sparse.csc_array(matrix[:-1, :-1].T), -matrix[[-1], :-1].toarray()[0]), 1.0)
    return weights / weights.sum()


@vectorised
def _factor(factors: Floats, diagonal: Ints, first: Ints, end: Ints) -> None:
    """In place. The diagonal is left inverted."""
    for row in range(len(diagonal)):
        for above in range(first[row], row):
            multiple = factors[diagonal[row] + above - row]
            multiple *= factors[diagonal[above]]
            for column in range(above + 1, end[above]):
                factors[diagonal[row] + column - row] -= multiple * factors[diagonal[above] + column - above]
        factors[diagonal[row]] = 1 / factors[diagonal[row]]


@vectorised
def _settled(factors: Floats, diagonal: Ints, first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """For each row, the diagonal of a middle one, and the wave from which on the two have the same factors.

    Among even cells the short waves' factors soon stop changing, and to read one row's spares most of the traffic.
    """
    common, since = diagonal.copy(), np.zeros_like(diagonal)
    for row in range(len(diagonal)):
        middle = len(diagonal) // 4 * 2 + row % 2  # the rows of a ring alternate
        if first[row] - row == first[middle] - middle and end[row] - row == end[middle] - middle:
            common[row] = diagonal[middle]
            for offset in range(first[row] - row, end[row] - row):
                for k in range(since[row], factors.shape[1]):
                    if abs(factors[diagonal[row] + offset, k] - factors[common[row] + offset, k]) > _SAME:
                        since[row] = k + 1
    return common, since


@vectorised
def _substitute(p: Floats, f: Floats, of_mean: Floats, scale: float, factors: Floats, *rows: Ints) -> None:
    """A row's two nearest neighbours go in one loop with its start or its end. Unsigned indices vectorise it."""
    (order, diagonal, first, end, common, since), mean = rows, 0.0
    for node, weight in enumerate(of_mean):
        mean += weight * f[node, 0]
    for row in range(len(order)):
        own, near = order[row], 2 * (first[row] <= row - 2)
        for at, start, stop in ((diagonal[row], 0, since[row]), (common[row], since[row], p.shape[1])):
            waves, a, b = range(np.uint64(start), np.uint64(stop)), order[row - near // 2], order[row - near]
            for k in waves:
                known = factors[at - 1, k] * p[a, k] + factors[at - 2, k] * p[b, k] if near else 0.0
                p[own, k] = scale * f[own, k] - known
            for other in range(first[row], row - near):
                _subtract(p, own, order[other], factors, at + other - row, waves)
        p[own, 0] -= scale * mean
    for row in range(len(order) - 1, -1, -1):
        own, near = order[row], 2 * (end[row] > row + 2)
        for at, start, stop in ((diagonal[row], 0, since[row]), (common[row], since[row], p.shape[1])):
            waves, a, b = range(np.uint64(start), np.uint64(stop)), order[row + near // 2], order[row + near]
            for other in range(row + near + 1, end[row]):
                _subtract(p, own, order[other], factors, at + other - row, waves)
            for k in waves:
                known = factors[at + 1, k] * p[a, k] + factors[at + 2, k] * p[b, k] if near else 0.0
                p[own, k] = (p[own, k] - known) * factors[at, k]


@inlined
def _subtract(p: Floats, own: int, other: int, factors: Floats, at: int, waves: range) -> None:
    for k in waves:
        p[own, k] -= factors[at, k] * p[other, k]
