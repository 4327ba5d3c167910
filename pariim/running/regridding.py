"""A field of one grid on the nodes of another: cubic along each axis, and carried a little way into bodies."""

import numpy as np

from pariim.arrays import Floats
from pariim.stencils.differences import lagrange
from pariim.stencils.extension import EXTRAPOLATIONS, extended

_LAYERS = 4  # of empty cells that are filled along the axes: a stencil's corner lies two and two from a value
_REACH = 4 + _LAYERS * len(EXTRAPOLATIONS)  # of a new node's value, in old cells


def needed(old: Floats, new: Floats) -> slice:
    """The old nodes along an axis on which the new ones depend."""
    first, last = np.searchsorted(old, new[[0, -1]])
    return slice(max(first - _REACH, 0), min(last + _REACH, len(old)))


def regrid(values: Floats, old: list[Floats], new: list[Floats]) -> Floats:
    """The nodes are given for each axis of the array. NaN stays where no old node round a new one has a value."""
    has_value = _interpolated(np.isfinite(values).astype(float), old, new, 2) > 1e-9
    for _ in range(_LAYERS):
        values = extended(values)
    cubic, linear = (_interpolated(values, old, new, count) for count in (4, 2))
    return np.where(has_value, np.where(np.isfinite(cubic), cubic, linear), np.nan)


def _interpolated(values: Floats, old: list[Floats], new: list[Floats], count: int) -> Floats:
    """By Lagrange's polynomial through the `count` nearest nodes along each axis."""
    for axis, (nodes, at) in enumerate(zip(old, new)):
        nearest = np.clip(np.searchsorted(nodes, at) - count // 2, 0, len(nodes) - count)[:, None] + np.arange(count)
        along, weights = np.moveaxis(values, axis, -1), lagrange(nodes[nearest], at)
        values = np.moveaxis(np.einsum("...nk,nk->...n", along[..., nearest], weights), -1, axis)
    return values
