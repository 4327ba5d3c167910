"""(A + λ) p = f along one axis, for many λ at once. Arrays are (node, wave), so that the loops run over the waves."""

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.compiled import inlined, vectorised


class Banded:
    """Gauss's elimination without pivots, within each row's own reach."""

    def __init__(self, matrix: sparse.csr_array, shifts: Floats, is_periodic: bool, pinned: Ints) -> None:
        """The `pinned` waves would be singular. They are solved for with the last node's value held at zero."""
        count = matrix.shape[0]
        # Taken from both ends in turn, the nodes of a ring have near neighbours only.
        nodes = np.arange(count)
        self._order = np.argsort(np.minimum(nodes, count - 0.5 - nodes)) if is_periodic else nodes
        entries = matrix[self._order][:, self._order].tocoo()
        entries.eliminate_zeros()
        self._first, last = np.arange(count), np.arange(count)
        np.minimum.at(self._first, entries.row, entries.col)
        np.maximum.at(last, entries.row, entries.col)
        self._end = np.maximum.accumulate(last) + 1
        self._diagonal = np.cumsum(self._end - self._first) - (self._end - np.arange(count))
        self._factors = np.zeros(((self._end - self._first).sum(), len(shifts)))
        self._factors[self._diagonal[entries.row] + entries.col - entries.row] = entries.data[:, None]
        self._factors[self._diagonal] += shifts
        self._factors[self._diagonal[-1], pinned] *= 2
        _factor(self._factors, self._diagonal, self._first, self._end)

    def solve(self, f: Floats, p: Floats) -> None:
        _substitute(p, f, self._order, self._factors, self._diagonal, self._first, self._end)


@vectorised
def _factor(factors: Floats, diagonal: Ints, first: Ints, end: Ints) -> None:
    """In place. The diagonal is left inverted."""
    for row in range(len(diagonal)):
        for above in range(first[row], row):
            multiple = factors[diagonal[row] + above - row]
            multiple *= factors[diagonal[above]]
            for column in range(above + 1, end[above]):
                _subtract(factors[diagonal[row] + column - row], multiple, factors[diagonal[above] + column - above])
        factors[diagonal[row]] = 1 / factors[diagonal[row]]


@vectorised
def _substitute(p: Floats, f: Floats, order: Ints, factors: Floats, diagonal: Ints, first: Ints, end: Ints) -> None:
    for row in range(len(order)):
        own, source = p[order[row]], f[order[row]]
        for k in range(len(own)):
            own[k] = source[k]
        for other in range(first[row], row):
            _subtract(own, factors[diagonal[row] + other - row], p[order[other]])
    for row in range(len(order) - 1, -1, -1):
        own, inverse = p[order[row]], factors[diagonal[row]]
        for other in range(row + 1, end[row]):
            _subtract(own, factors[diagonal[row] + other - row], p[order[other]])
        for k in range(len(own)):
            own[k] *= inverse[k]


@inlined
def _subtract(values: Floats, a: Floats, b: Floats) -> None:
    for k in range(len(values)):
        values[k] -= a[k] * b[k]
