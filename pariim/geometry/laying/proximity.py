"""How near some points come to others. It is asked at every stage, of few, where a tree takes too long to build."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing


def distances_within(targets: Floats, points: Floats | Ints, reach: float) -> Floats:
    """From each point to the nearest of some targets, or infinite if that is not below the `reach`."""
    lowest, distances = targets.min(1), np.full(points.shape[1], np.inf)
    cells = ((targets - lowest[:, None]) / reach).astype(np.int64)
    counts = cells.max(1) + 1
    order = (keys := np.ravel_multi_index(cells[::-1], counts[::-1])).argsort()
    _search(distances, np.ascontiguousarray(points, float), targets.T[order], keys[order], lowest, counts, reach)
    return distances


@borrowing
def _search(
    out: Floats, points: Floats, targets: Floats, keys: Ints, lowest: Floats, counts: Ints, reach: float
) -> None:
    """The targets are sorted by their cells, which are as wide as the reach."""
    ndim = len(points)
    for i in range(len(out)):
        least, x = reach**2, int(np.floor((points[0, i] - lowest[0]) / reach))
        for row in range(3 ** (ndim - 1) if -1 <= x <= counts[0] else 0):
            key, is_within = 0, True
            for axis in range(ndim - 1, 0, -1):
                cell = (
                    int(np.floor((points[axis, i] - lowest[axis]) / reach)) + (row // 3 if axis == 2 else row % 3) - 1
                )
                key, is_within = (key + cell) * counts[axis - 1], is_within and 0 <= cell < counts[axis]
            k = np.searchsorted(keys, key + max(x - 1, 0)) if is_within else len(keys)
            while k < len(keys) and keys[k] <= key + min(x + 1, counts[0] - 1):
                square = 0.0
                for axis in range(ndim):
                    square += (targets[k, axis] - points[axis, i]) ** 2
                least, k = min(least, square), k + 1
        out[i] = np.sqrt(least) if least < reach**2 else np.inf
