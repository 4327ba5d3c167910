"""Sources beside the left and right sides that make the cosines' mirrors act like the scheme's one-sided closures.

The two differ by the odd derivatives of p at the side, and with no normal slope those follow from the source nearby.
So the sources are a local function of the right-hand side: for each wave along the side a weighted sum over the
first few layers, with weights that are fitted by a polynomial in the second difference along the side.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyfit
from scipy import sparse

from pariim.arrays import Floats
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
        sides, terms = (f, f[:, ::-1]), np.zeros((self._along.shape[0], 2, len(self._weights)))
        for side, layers in enumerate(sides):
            terms[self._rows, side] = layers[:, :DEPTH] @ self._weights.T
        *lower, sources = self._team.sum(terms).reshape(len(terms), 2, -1, _CHANGED).transpose(2, 0, 1, 3)
        for term in lower[::-1]:
            sources = term + (self._along @ sources.reshape(len(term), -1)).reshape(term.shape)
        for side, layers in enumerate(sides):
            layers[:, :_CHANGED] += sources[self._rows, side]
