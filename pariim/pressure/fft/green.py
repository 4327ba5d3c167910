"""The empty box's response in the wall rows to a unit source in each, with no solve at all.

The inverse of A = X + Y + Z is close to a short sum of products of one small table for each axis. In three dimensions,
with 1/λ = Σ w exp(−λ t), it is −Σ w exp(tX) exp(tY) exp(tZ). In a plane it is Σ ℓ(X) (Y + μ)⁻¹, where the functions ℓ
interpolate between a few of the eigenvalues μ of X.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.grid.partition import even_cuts
from pariim.pressure.fft.box import Box
from pariim.pressure.fft.modes import Cosines, Eigenvectors
from pariim.pressure.fft.wall_rows import WallRows

_STEP = 0.7  # in log t. The trapezoidal rule then errs by about 1e-5
_EARLIEST, _LATEST = 0.05, 12.0  # λ t, of the largest λ and of the smallest
# The interpolation's error at worst, by the tables' precision. For most waves it is the square of this.
_ERROR = {np.float32: 1e-4, np.float64: 1e-7}
_MARGIN = 8  # planes round a moving wall, so that its tables outlast some steps
_CHUNK = 256  # sources, whose responses stay in the cache


def exponential_sum(slowest: float, fastest: float) -> tuple[Floats, Floats]:
    """The times t and weights w for λ between these. The first term stands for all earlier ones."""
    times = np.exp(np.arange(np.log(_EARLIEST / fastest), np.log(_LATEST / slowest) + _STEP, _STEP))
    weight, moment = _STEP * times[0] / np.expm1(_STEP), _STEP * times[0] ** 2 / np.expm1(2 * _STEP)
    return np.r_[moment / weight, times], np.r_[weight, _STEP * times]


def interpolation(values: Floats, error: float) -> tuple[Floats, Floats]:
    """The values μ, and ℓ (term, wave), such that 1/(x + y) = Σ ℓ(x) / (μ + y) for x among the values and any y ≤ 0.

    The relative error is r(x) r(y), with r(x) = Π (x − μ)/(x + μ), so each next μ goes where r is largest. The first
    value may be zero, and has a term of its own.
    """
    x, chosen, r = values[1:], [], np.ones(len(values) - 1)
    while np.abs(r).max() > error:
        chosen.append(x[np.abs(r).argmax()])
        r *= (x - chosen[-1]) / (x + chosen[-1])
    weights, all_chosen = np.eye(len(chosen) + 1, len(values)), np.array(chosen)[:, None]
    for term, own in enumerate(chosen):
        others = np.delete(all_chosen, term, 0)
        ratios = (x - others) / (x + others) * (own + others) / (own - others)
        weights[term + 1, 1:] = 2 * own / (x + own) * ratios.prod(0)
    return np.r_[values[0], chosen], weights


class Green:
    """Its tables are (target's plane, term, source's plane), by axis."""

    def __init__(self, box: Box, moves: bool) -> None:
        self._box, self._moves = box, moves
        # Only with fixed walls and eigenvectors is a pass so nearly exact that rounding here would show.
        self._kind = np.float32 if moves or box.has_cosines or box.grid.ndim == 3 else np.float64
        self._kept: tuple[list[Ints], list[Floats]] | None = None

    def responses(self, rows: WallRows) -> Floats:
        """(row, source), for this rank's part of the sources. The others are zero."""
        grid, scale = self._box.grid, self._box.fastest
        by_axis = self._box.order  # which is its own inverse
        read, places = [rows.targets.planes[axis] for axis in by_axis], np.array(rows.targets.places[::-1])[by_axis]
        indices, tables = self._tables_for([np.append(own, at) for own, at in zip(read, rows.nodes)])
        read, sources = ([own[at] for own, at in zip(indices, planes)] for planes in (read, rows.nodes))
        if grid.ndim == 2:  # a single layer
            tables, read = [*tables, np.ones_like(tables[0][:1, :, :1])], [*read, np.zeros(1, np.int64)]
            places, sources = np.vstack([places, 0 * places[0]]), [*sources, 0 * sources[0]]
        (starts, numbers, values), result = rows.by_target(), np.zeros((rows.count,) * 2, np.float32)
        entries = starts, numbers, self._kind(values / scale)
        first, end = even_cuts(rows.count, grid.team.size)[grid.team.rank : grid.team.rank + 2]
        for start in range(first, end, _CHUNK):
            chunk = slice(start, min(start + _CHUNK, end))
            x, y, z = map(_part, tables, read, [source[chunk] for source in sources])
            result[:, chunk] = _in_rows(rows.count, *entries, places, x, y, z)
        return result

    def _tables_for(self, planes: list[Ints]) -> tuple[list[Ints], list[Floats]]:
        """By axis, each plane's place in them or −1, and the tables. They are kept only for moving walls."""
        if self._kept and all(own[at].min() >= 0 for own, at in zip(self._kept[0], planes)):
            return self._kept
        around, cells = np.arange(-_MARGIN, _MARGIN + 1) * self._moves, self._box.grid.cells
        planes = [np.unique(np.add.outer(np.unique(own), around) % count) for own, count in zip(planes, cells)]
        indices = [np.full(count, -1) for count in cells]
        for own, at in zip(indices, planes):
            own[at] = np.arange(len(at))
        found = indices, self._tabulated(planes)
        self._kept = found if self._moves else None
        return found

    def _tabulated(self, planes: list[Ints]) -> list[Floats]:
        """Times the box's largest eigenvalue, so that they are the same in any units."""
        box = self._box
        if box.grid.ndim == 3:
            times, weights = exponential_sum(box.slowest, box.fastest)
            tables = [
                _table(modes, np.exp(np.outer(times, modes.values)), own) for modes, own in zip(box.modes, planes)
            ]
            tables[2] *= -(weights * box.fastest)[:, None]
            return [self._rounded(table) for table in tables]
        across, along = (planes[axis] for axis in box.order)
        values, weights = interpolation(box.modes[0].values, _ERROR[self._kind])
        banded, unit = box.banded(values), np.zeros((box.grid.cells[box.order[1]], len(values)))
        table = np.empty((len(along), len(values), len(along)))
        for place, plane in enumerate(along):
            unit[plane] = box.fastest
            table[..., place], unit[plane] = banded.solve(unit)[along], 0.0
        tables = [_table(box.modes[0], weights, across), table]
        return [self._rounded(tables[axis]) for axis in box.order]

    def _rounded(self, table: Floats) -> Floats:
        """Products of the far tails would be subnormal numbers, which are slow."""
        return np.where(np.abs(table) > 1e-12, table, 0.0).astype(self._kind, order="C")


def _table(modes: Cosines | Eigenvectors, factors: Floats, planes: Ints) -> Floats:
    """Of multiplying the waves by `factors` (term, wave)."""
    waves = modes.analyse(0, np.eye(len(planes)), planes)
    return np.stack([modes.synthesise(0, waves * term, planes).T for term in factors], 1)


@vectorised
def _part(table: Floats, targets: Ints, sources: Ints) -> Floats:
    part = np.empty((len(targets), table.shape[1], len(sources)), table.dtype)
    for place, target in enumerate(targets):
        for term in range(table.shape[1]):
            for s in range(len(sources)):
                part[place, term, s] = table[target, term, np.uint64(sources[s])]
    return part


@vectorised
def _in_rows(
    count: int, starts: Ints, rows: Ints, weights: Floats, targets: Ints, x: Floats, y: Floats, z: Floats
) -> Floats:
    """The tables are (target's plane, term, source). Targets come line by line along x."""
    terms, sources = x.shape[1:]
    result, across = np.zeros((count, sources), x.dtype), np.empty((terms, sources), x.dtype)
    response, j, k = np.empty(sources, x.dtype), -1, -1
    for target in range(targets.shape[1]):
        if targets[1, target] != j or targets[2, target] != k:
            j, k = targets[1, target], targets[2, target]
            for term in range(terms):
                for s in range(sources):
                    across[term, s] = y[j, term, s] * z[k, term, s]
        response[:], i = 0.0, targets[0, target]
        for term in range(terms):
            for s in range(sources):
                response[s] += x[i, term, s] * across[term, s]
        for entry in range(starts[target], starts[target + 1]):
            weight, row = weights[entry], rows[entry]
            for s in range(sources):
                result[row, s] += weight * response[s]
    return result
