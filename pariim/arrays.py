"""Names for the array types. Sets of points and vectors are laid out as (axis, point)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complex = NDArray[np.complex128]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def dot(a: Sequence[Floats] | np.ndarray, b: Sequence[Floats] | np.ndarray) -> Floats:
    """Point by point, of vectors given by their components. On short arrays this beats a sum along an axis."""
    total = a[0] * b[0]
    for axis in range(1, len(a)):
        total += a[axis] * b[axis]
    return total


def sums_by(labels: Ints, values: Floats, count: int) -> Floats:
    """Real even if there are no values, unlike numpy's."""
    return np.bincount(labels, values, count).astype(float, copy=False)


def is_among(values: Ints, few: Sequence[int]) -> Bools:
    """On short arrays this beats numpy's."""
    return np.equal.outer(few, values).any(0)


def shortest(apart: Floats, period: Floats | float) -> Floats:
    """Of the distances that differ from these by whole periods."""
    return apart - period * np.rint(apart / period)


def face_areas(widths: Floats) -> Floats:
    """(axis, ...): of the faces across each axis, for cells of these widths."""
    return widths[::-1] if len(widths) == 2 else np.roll(widths, 1, 0) * np.roll(widths, 2, 0)


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Numbers the groups that these pairs join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)
