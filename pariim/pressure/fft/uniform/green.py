"""The empty box's response at some nodes to unit sources at others, from one periodic Green's function by images."""

import numpy as np
from scipy import fft, sparse

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import inlined, vectorised
from pariim.grid.grid import Grid
from pariim.pressure.fft.uniform.waves import Waves

_RUN = 16  # distances are tabulated in runs of this many, so that a table outlasts some motion of the walls
_CHUNK = 2**16


class Green:
    """The table holds only those distances along each axis that are asked for."""

    def __init__(self, grid: Grid, waves: Waves) -> None:
        self._waves, self._mirrors = waves, tuple(not wraps for wraps in grid.periodic)
        self._known = [np.zeros(period // 2 + 1, bool) for period in waves.periods]
        self._table = np.zeros((0, 0))

    def distances(self, targets: Ints, sources: Ints) -> list[Bools]:
        """Along each axis, those that the table must hold for these nodes."""
        return [
            _distances(np.unique(a), np.unique(b), period, mirror)
            for a, b, period, mirror in zip(targets, sources, self._waves.periods, self._mirrors)
        ]

    def responses(self, rows: sparse.csc_array, targets: Ints, sources: Ints) -> Floats:
        """(row, source), for rows whose columns are the targets. Rows must add up to zero."""
        needed = self.distances(targets, sources)
        if any((wanted & ~known).any() for wanted, known in zip(needed, self._known)):
            self._known, self._table = needed, self._tabulate(*map(np.flatnonzero, needed))
        places = [_places(known, period) for known, period in zip(self._known, self._waves.periods)]
        result = np.zeros((rows.shape[0], sources.shape[1]), np.float32)
        entries = rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data
        _add_responses(result, *entries, targets, sources, self._table, *places, *self._mirrors)
        return result

    def _tabulate(self, across: Ints, up: Ints) -> Floats:
        table, step = np.empty((len(up), len(across))), 1 + _CHUNK // self._waves.count
        for first in range(0, len(up), step):
            table[first : first + step] = self._whole_rows(up[first : first + step])[:, across]
        return table

    def _whole_rows(self, up: Ints) -> Floats:
        waves, (width, height) = self._waves, self._waves.periods
        distinct = slice(None, None, 2 if waves.periodic else 1)
        rates, weights = np.log(waves.roots[:, None, distinct]), waves.weights[:, None, distinct]
        both_ways = np.exp(rates * up[:, None]) + np.exp(rates * (height - up[:, None]))
        spectrum = (weights / -np.expm1(rates * height) * both_ways).real.sum(0)
        spectrum[:, 0] += 1 / (height * waves.shift)
        return fft.irfft(spectrum, width)


def _places(known: Bools, period: int) -> Ints:
    """Where the table holds each distance, up to a whole period."""
    distances = np.arange(period + 1)
    return (np.cumsum(known) - 1)[np.minimum(distances, period - distances)].astype(np.uint32)


def _distances(targets: Ints, sources: Ints, period: int, mirror: bool) -> Bools:
    runs = np.zeros(period // 2 // _RUN + 1, bool)
    _mark_runs(runs, targets, np.r_[sources, -1 - sources] if mirror else sources, period)
    return runs.repeat(_RUN)[: period // 2 + 1]


@vectorised
def _mark_runs(runs: Bools, targets: Ints, sources: Ints, period: int) -> None:
    for target in targets:
        for source in sources:
            distance = abs(target - source)
            runs[min(distance, period - distance) // _RUN] = True


@inlined
def _with_image(line: Floats, direct: int, image: int, mirror: bool) -> float:
    return line[direct] + line[image] if mirror else line[direct]


@vectorised
def _add_responses(
    result: Floats,
    starts: Ints,
    rows: Ints,
    weights: Floats,
    targets: Ints,
    sources: Ints,
    table: Floats,
    across: Ints,
    up: Ints,
    mirror_x: bool,
    mirror_y: bool,
) -> None:
    response = np.empty(sources.shape[1], np.float32)
    for target in range(targets.shape[1]):
        i, j = targets[0, target], targets[1, target]
        for s in range(len(response)):
            direct = across[np.uint64(abs(i - sources[0, s]))]
            image = across[np.uint64(i + sources[0, s] + 1)] if mirror_x else direct
            value = _with_image(table[up[np.uint64(abs(j - sources[1, s]))]], direct, image, mirror_x)
            if mirror_y:
                value += _with_image(table[up[np.uint64(j + sources[1, s] + 1)]], direct, image, mirror_x)
            response[s] = value
        for entry in range(starts[target], starts[target + 1]):
            weight, row = np.float32(weights[entry]), result[rows[entry]]
            for s in range(len(response)):
                row[s] += weight * response[s]
