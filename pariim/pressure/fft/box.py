"""A p = f in the box without its bodies, where A is a sum of one second derivative for each axis.

Each axis brings its transform, which leaves a division. In a plane one axis brings none, and leaves banded solves along
it, which cost less. A spectrum is laid out like a field, but with the box's own `order` of the axes. Each rank holds
the whole last axis, for some of the others' waves.
"""

from functools import reduce
from itertools import pairwise
from math import prod

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.geometry.maps.window import Window
from pariim.grid.grid import Field, Grid
from pariim.operators import nodewise
from pariim.pressure.fft import costs
from pariim.pressure.fft.banded import Banded, mean_weights
from pariim.pressure.fft.mirrors import Mirrors
from pariim.pressure.fft.modes import Cosines, Eigenvectors, second_derivative
from pariim.pressure.fft.pencils import Transpose, pencils
from pariim.stencils.differences import Differences

# the ratio of the extreme eigenvalues, by which rounding in p grows in the residual: here to 0.2
_MOST_GAIN_IN_SINGLE = 3e6


class Box:
    def __init__(self, grid: Grid, differences: Differences, is_open: list[bool], moves: bool) -> None:
        """`is_open` is by side. With none open the box is singular, and solves for f less its mean."""
        self.grid, self.is_singular, comm = grid, not any(is_open), grid.team.comm
        self.has_cosines = self.is_singular and costs.cosines_pay(grid, moves)
        is_turned = grid.ndim == 2 and not self.has_cosines and grid.cells[1] <= grid.cells[0]
        self.order = [1, 0] if is_turned else list(range(grid.ndim))
        axes = [(grid.axes[axis], differences, is_open[2 * axis : 2 * axis + 2]) for axis in self.order]
        blocks = comm.allgather(Window(grid.own.first[self.order], grid.own.end[self.order]))
        layouts = [pencils([grid.cuts[axis] for axis in self.order], axis, comm.size) for axis in range(grid.ndim)]
        self._transposes = [Transpose(comm, *pair) for pair in pairwise([blocks, *layouts])]
        own = layouts[-1][comm.rank]
        self._waves, self._has_constant = list(map(slice, own.first, own.end)), own.size > 0 and not own.first.any()
        self.modes: list[Cosines | Eigenvectors] = [Cosines(grid.axes[0], differences)] if self.has_cosines else []
        if not self.has_cosines:  # found once, since the ranks must agree on every vector's sign
            transformed = axes[:1] if grid.ndim == 2 else axes
            self.modes = comm.bcast(None if comm.rank else [Eigenvectors(*each) for each in transformed])
        self.slowest = min(-modes.values[modes.values < 0].max() for modes in self.modes)
        self.fastest = -sum(modes.values.min() for modes in self.modes)
        is_tame = grid.ndim == 3 and self.fastest < _MOST_GAIN_IN_SINGLE * self.slowest
        # Rounding in a source does not grow, and the banded solves return double precision whatever they are given.
        self._kind = np.float32 if grid.ndim == 2 or is_tame else np.float64
        values = [modes.values[waves] for modes, waves in zip(self.modes, self._waves)]
        self._line, self._weights = second_derivative(*axes[-1]), [modes.first_wave for modes in self.modes]
        self._banded = self.banded(values[0]) if grid.ndim == 2 else None
        if grid.ndim == 3:
            sums = reduce(np.add.outer, values[::-1])
            self._reciprocals = (1 / np.where(sums == 0, np.inf, sums)).astype(self._kind)
        elif self.is_singular:
            self._weights.append(mean_weights(self._line))
        self._mirrors = None
        if self.has_cosines and not grid.periodic[0]:
            rows = slice(layouts[0][comm.rank].first[1], layouts[0][comm.rank].end[1])
            self._mirrors = Mirrors(differences, self._line * grid.axes.finest**2, rows, grid.team)

    def banded(self, values: Floats) -> Banded:
        """The solves along the last axis, for waves of these eigenvalues."""
        return Banded(self._line, values, self.grid.periodic[self.order[-1]], self.is_singular and 0 in values)

    def _oriented(self, values: Floats) -> Floats:
        own = values.reshape(self.grid.block.shape)[self.grid.interior]
        return own.T if self.order[0] else own

    def analyse(self, f: Floats) -> Floats:
        """The spectrum of a source on the rank's block."""
        values: Floats = self._oriented(f).astype(self._kind)
        for axis, transpose in enumerate(self._transposes):
            values = transpose.move(values)
            if self._mirrors and axis == 0:
                self._mirrors.add_sources(values)
            if axis < len(self.modes):
                values = self.modes[axis].analyse(axis, values)
        return values

    def total(self, spectrum: Floats) -> float:
        """A fixed multiple of the source's mean, if the box is singular."""
        if not self.is_singular:
            return 0.0
        first = 0.0
        if self._has_constant:
            first = self._weights[-1] @ spectrum[:, 0] if self._banded else spectrum[0, 0, 0]
        return float(self.grid.team.sum(first)) * prod(self.grid.cells)

    def totals(self, nodes: Ints) -> Floats:
        """The `total` of a unit source at each of these nodes."""
        weights = [own[index] for own, index in zip(self._weights, nodes[self.order])]
        return np.prod(weights, 0) * prod(self.grid.cells)

    def solved(self, spectrum: Floats) -> Floats:
        """The solution's spectrum."""
        return self._banded.solve(spectrum) if self._banded else spectrum * self._reciprocals

    def synthesise(self, values: Floats, p: Field, inside: Bools) -> None:
        """Set p from its spectrum where `inside`, and to zero elsewhere."""
        for axis in reversed(range(self.grid.ndim)):
            if axis == 0 and self.order[0]:  # so that it comes out in the field's own order of memory
                values = self.modes[0].synthesise(1, values.T).T
            elif axis < len(self.modes):
                values = self.modes[axis].synthesise(axis, values)
            values = self._transposes[axis].move(values, backwards=True)
        self._oriented(p.flat)[:] = values
        nodewise.clear_outside(p.flat, inside)

    def read(self, spectrum: Floats, patch: "Patch") -> Floats:
        """What this rank's waves add to a field at a few nodes."""
        values = spectrum[patch.planes[-1] if self._banded else slice(None)]  # a copy, which cosines overwrite
        for axis in reversed(range(len(self.modes))):
            values = self.modes[axis].synthesise(axis, values, patch.spans[axis], self._waves[axis])
        return values.take(patch.flat).astype(float, copy=False)

    def write(self, spectrum: Floats, patch: "Patch", sources: Floats) -> None:
        """Add sources at a few nodes."""
        values: Floats = np.zeros(patch.shape, self._kind)
        values.put(patch.flat, sources)
        for axis, modes in enumerate(self.modes):
            values = modes.analyse(axis, values, patch.spans[axis], self._waves[axis])
        spectrum[patch.spans[-1] if self._banded else slice(None)] += values

    def destroy(self) -> None:
        for transpose in self._transposes:
            transpose.destroy()


class Patch:
    """Some nodes, as `places` in an array over just those `planes` of the grid that hold one."""

    def __init__(self, nodes: Ints) -> None:
        self.planes, places = zip(*(ranked(each, each.max(initial=0) + 1) for each in np.ascontiguousarray(nodes)))
        self.places, self.shape = places[::-1], tuple(map(len, self.planes[::-1]))
        self.flat = np.ravel_multi_index(self.places, self.shape)
        # A slice copies nothing.
        self.spans = [slice(at[0], at[-1] + 1) if at[-1] - at[0] < len(at) else at for at in self.planes]


@exact
def ranked(indices: Ints, bound: int) -> tuple[Ints, Ints]:
    """Those that occur, and the place of each among them. All are below the `bound`, which spares a sort."""
    occurs, ranks, places = np.zeros(bound, np.bool_), np.empty(bound, np.int32), np.empty_like(indices)
    for index in indices:
        occurs[index] = True
    used = np.flatnonzero(occurs)
    for rank, index in enumerate(used):
        ranks[index] = rank
    for k, index in enumerate(indices):
        places[k] = ranks[index]
    return used, places
