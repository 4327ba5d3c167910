"""Sources beside the left and right sides that make the cosines' mirrors act like the scheme's one-sided closures.

The two differ by the odd derivatives of p at the side, and with no normal slope those follow from the source nearby.
So the sources are a local function of the right-hand side: for each wave along the side a weighted sum over the
first few layers, with weights that are fitted by a polynomial in the second difference along the side.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyfit
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.geometry.maps.axes import Axis
from pariim.grid.team import Team
from pariim.pressure.fft.modes import second_derivative
from pariim.stencils.differences import REACH, Differences

DEPTH, _DEGREE = 8, 2  # layers that are read, and of the polynomial. tests/pressure/test_fft.py bounds what they leave
_CHANGED = 2  # layers whose stencils reach past the side


class Mirrors:
    def __init__(self, differences: Differences, along: sparse.csr_array, rows: slice, team: Team) -> None:
        """`along` is the second difference along the sides, for unit cells. The rank holds whole `rows`."""
        self._along, self._rows, self._team = along, rows, team
        count, values = 6 * DEPTH, differences.second_of_waves(np.linspace(0.03, np.pi, 40))
        closed = second_derivative(Axis(0, count, count, False), differences, [False, False]).toarray()
        extended = np.pad(np.eye(count), ((REACH, REACH), (0, 0)), "symmetric")
        mirrored = sliding_window_view(extended, 2 * REACH + 1, 0) @ differences.second
        exact = (mirrored - closed)[:_CHANGED] @ np.linalg.inv(closed + values[:, None, None] * np.eye(count))
        self._weights = polyfit(values, exact[..., :DEPTH].reshape(len(values), -1), _DEGREE).reshape(-1, DEPTH)

    def add_sources(self, f: Floats) -> None:
        along, terms = self._along, np.zeros((self._along.shape[0], 2, len(self._weights)))
        _weigh_layers(terms[self._rows], f, self._weights)
        _add_polynomial(f, self._rows.start, self._team.sum(terms), along.indptr, along.indices, along.data)


@vectorised
def _weigh_layers(terms: Floats, f: Floats, weights: Floats) -> None:
    for row in range(len(f)):
        for term in range(len(weights)):
            for depth in range(DEPTH):
                terms[row, 0, term] += weights[term, depth] * f[row, depth]
                terms[row, 1, term] += weights[term, depth] * f[row, -1 - depth]


@vectorised
def _add_polynomial(f: Floats, first: int, terms: Floats, starts: Ints, columns: Ints, entries: Floats) -> None:
    """By Horner's rule, in the matrix along the sides. `terms` are (row, side, power and layer)."""
    for lower in range(_CHANGED * _DEGREE - 1, -1, -1):
        for row in range(len(terms)):
            for k in range(starts[row], starts[row + 1]):
                for side in range(2):
                    terms[row, side, lower] += entries[k] * terms[columns[k], side, lower + _CHANGED]
    for row in range(len(f)):
        for layer in range(_CHANGED):
            f[row, layer] += terms[first + row, 0, layer]
            f[row, -1 - layer] += terms[first + row, 1, layer]
