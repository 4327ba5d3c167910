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
        self._weights = mean_weights(matrix) if is_singular else None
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
        p, mean = np.empty(f.shape), 0.0 if self._weights is None else self._weights @ f[:, 0]
        if p.size:
            _substitute(p, f, mean, self._scale, self._factors, *self._rows)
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
def _substitute(p: Floats, f: Floats, mean: float, scale: float, factors: Floats, *rows: Ints) -> None:
    order, diagonal, first, end, common, since = rows
    for row in range(len(order)):
        node = order[row]
        for k in range(p.shape[1]):
            p[node, k] = scale * f[node, k]
        p[node, 0] -= scale * mean
        for other in range(first[row], row):
            _subtract(
                p, node, order[other], factors, diagonal[row] + other - row, common[row] + other - row, since[row]
            )
    for row in range(len(order) - 1, -1, -1):
        node = order[row]
        for other in range(row + 1, end[row]):
            _subtract(
                p, node, order[other], factors, diagonal[row] + other - row, common[row] + other - row, since[row]
            )
        for k in range(np.uint64(since[row])):
            p[node, k] *= factors[diagonal[row], k]
        for k in range(np.uint64(since[row]), np.uint64(p.shape[1])):
            p[node, k] *= factors[common[row], k]


@inlined
def _subtract(p: Floats, node: int, other: int, factors: Floats, own: int, common: int, since: int) -> None:
    """Unsigned indices need no test for wrapping round, which would keep the loops from being vectorised."""
    for k in range(np.uint64(since)):
        p[node, k] -= factors[own, k] * p[other, k]
    for k in range(np.uint64(since), np.uint64(p.shape[1])):
        p[node, k] -= factors[common, k] * p[other, k]
