"""The eigenvectors of one axis, and products with them."""

from math import prod
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Grid
from pariim.pressure.fft.separable.lines import eigenvectors, second_derivative
from pariim.stencils.differences import Differences


class Modes(NamedTuple):
    values: Floats  # from zero downwards
    vectors: Floats  # (node, wave)
    inverse: Floats


def modes_of(grid: Grid, axis: int, differences: Differences, is_open: list[bool]) -> Modes:
    """Between closed ends the first vector is all ones."""
    widths = grid.axes[axis].widths(np.arange(grid.cells[axis]))
    values, vectors, inverse = eigenvectors(second_derivative(grid, axis, differences, is_open), widths)
    if not any(is_open):
        inverse[0] /= inverse[0].sum()
        values[0], vectors[:, 0] = 0.0, 1.0
    return Modes(values, vectors, inverse)


def along(axis: int, matrix: Floats, values: Floats, spare: Floats | None = None) -> Floats:
    """The matrix times every line along an axis. The result lies in the flat array `spare`, if there is one."""
    shape = list(values.shape)
    shape[-1 - axis] = len(matrix)
    result = np.empty(shape, matrix.dtype) if spare is None else spare[: prod(shape)].reshape(shape)
    if axis == 0:
        lines = prod(shape[:-1])
        np.matmul(values.reshape(lines, matrix.shape[1]), matrix.T, out=result.reshape(lines, len(matrix)))
    elif axis == 1:
        np.matmul(matrix, values, out=result)
    else:
        lines = prod(shape[1:])
        np.matmul(matrix, values.reshape(matrix.shape[1], lines), out=result.reshape(len(matrix), lines))
    return result
