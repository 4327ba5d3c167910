"""The empty box's response in the wall rows to a unit source in each, with no solve at all.

With 1/λ = Σ w exp(−λ t), the inverse of A = X + Y + Z is −Σ w exp(tX) exp(tY) exp(tZ): a short sum of products of
three small tables, whatever the cells and the sides.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.grid.partition import even_cuts
from pariim.grid.team import Team
from pariim.pressure.fft.spatial.modes import Modes
from pariim.pressure.fft.wall_rows import WallRows

_STEP = 0.7  # in log t. The trapezoidal rule then errs by about 1e-5
_EARLIEST, _LATEST = 0.05, 12.0  # λ t, of the largest λ and of the smallest
_CHUNK = 64  # sources, whose responses stay in the cache


def exponential_sum(slowest: float, fastest: float) -> tuple[Floats, Floats]:
    """The times t and weights w for λ between these. The first term stands for all earlier ones."""
    times = np.exp(np.arange(np.log(_EARLIEST / fastest), np.log(_LATEST / slowest) + _STEP, _STEP))
    weight, moment = _STEP * times[0] / np.expm1(_STEP), _STEP * times[0] ** 2 / np.expm1(2 * _STEP)
    return np.r_[moment / weight, times], np.r_[weight, _STEP * times]


def responses(modes: list[Modes], rates: tuple[float, float], rows: WallRows, team: Team) -> Floats:
    """(row, source), for this rank's share of the sources. The others are zero."""
    times, weights = exponential_sum(*rates)
    tables, targets, sources = [], [], []
    for own, read, written in zip(modes, rows.targets, rows.nodes):
        (read, target), (written, source) = (np.unique(index, return_inverse=True) for index in (read, written))
        table = (own.vectors[read, None] * np.exp(np.outer(times, own.values))) @ own.inverse[:, written]
        # Products of the far tails would be subnormal numbers, which are slow.
        tables.append(np.where(np.abs(table) > 1e-12, table, 0.0).astype(np.float32))
        targets.append(target)
        sources.append(source)
    tables[2] *= -(weights * rates[1])[:, None]
    matrix, result = rows.matrix, np.zeros((rows.count,) * 2, np.float32)
    entries = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), np.float32(matrix.data / rates[1])
    places, (first, end) = np.array(targets), even_cuts(rows.count, team.size)[team.rank : team.rank + 2]
    for start in range(first, end, _CHUNK):
        chunk = slice(start, min(start + _CHUNK, end))
        x, y, z = (table.take(source[chunk], 2) for table, source in zip(tables, sources))
        result[:, chunk] = _in_rows(rows.count, *entries, places, x, y, z)
    return result


@vectorised
def _in_rows(
    count: int, starts: Ints, rows: Ints, weights: Floats, targets: Ints, x: Floats, y: Floats, z: Floats
) -> Floats:
    """The tables are (target's plane, term, source). Targets come line by line along x."""
    terms, sources = x.shape[1:]
    result, across = np.zeros((count, sources), np.float32), np.empty((terms, sources), np.float32)
    response, j, k = np.empty(sources, np.float32), -1, -1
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
