"""The transforms that an axis can bring: each turns the second derivative along it into a product with `values`.

Those run from zero downwards. Axes are counted from an array's last, and the arrays' precision is kept.
"""

from math import prod

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.geometry.maps.axes import Axis
from pariim.stencils.differences import REACH, Differences, side_ghosts


def second_derivative(axis: Axis, differences: Differences, is_open: list[bool]) -> sparse.csr_array:
    """With the scheme's own closures. `is_open` tells for either end whether the value is zero there, or the slope."""
    count = axis.cells
    if axis.periodic:
        extended = sparse.eye_array(count, format="csr")[np.arange(-REACH, count + REACH) % count]
    else:
        low, high = (side_ghosts(differences.fit_order, given, count) for given in is_open)
        extended = sparse.vstack([sparse.csr_array(low), sparse.eye_array(count), sparse.csr_array(high[::-1, ::-1])])
    per_width, bend = axis.metric(np.arange(count))
    weights = np.outer(differences.second, per_width**2) - np.outer(differences.first, bend)
    stencils = sparse.diags_array(list(weights), offsets=range(len(weights)), shape=(count, extended.shape[0]))
    return sparse.csr_array(stencils @ extended)


class Eigenvectors:
    """Exact for any cells and any ends, at a cost that grows with the axis's length."""

    def __init__(self, axis: Axis, differences: Differences, is_open: list[bool]) -> None:
        scale = np.sqrt(axis.widths(np.arange(axis.cells)))  # with it the vectors are nearly orthogonal
        matrix = second_derivative(axis, differences, is_open).toarray()
        values, vectors = np.linalg.eig(scale[:, None] * matrix / scale)
        # On a periodic axis two nearly equal values may come out as a complex pair, which spans the same plane.
        vectors = np.where(values.imag < 0, vectors.imag, vectors.real)[:, np.argsort(-values.real)]
        self.values = -np.sort(-values.real)
        self._vectors, self._inverse = vectors / scale[:, None], np.linalg.inv(vectors) * scale
        if not any(is_open):
            self._inverse[0] /= self._inverse[0].sum()
            self.values[0], self._vectors[:, 0] = 0.0, 1.0
        self.first_wave = self._inverse[0]  # what each node adds to it
        self._single = self._vectors.astype(np.float32), self._inverse.astype(np.float32)

    def analyse(self, axis: int, f: Floats, nodes: Ints | slice = slice(None), waves: slice = slice(None)) -> Floats:
        """Some `waves` of lines that are given at some `nodes`, and are zero at the others."""
        return _along(axis, (self._single[1] if f.dtype == np.float32 else self._inverse)[waves, nodes], f)

    def synthesise(self, axis: int, f: Floats, nodes: Ints | slice = slice(None), waves: slice = slice(None)) -> Floats:
        """The sum of some `waves` at some `nodes`."""
        return _along(axis, (self._single[0] if f.dtype == np.float32 else self._vectors)[nodes, waves], f)


class Cosines:
    """Fast transforms for even cells along an array's last axis, between mirrors or periodic. They overwrite lines."""

    def __init__(self, axis: Axis, differences: Differences) -> None:
        from scipy import fft, fftpack  # slow to import

        # Unlike fft.rfft, that of fftpack has as many waves as nodes.
        self._forward, self._backward = (fftpack.rfft, fftpack.irfft) if axis.periodic else (fft.dct, fft.idct)
        waves = np.arange(axis.cells)
        half_waves = (waves + 1) // 2 * 2 if axis.periodic else waves  # a sine follows its cosine
        self.values = differences.second_of_waves(np.pi * half_waves / axis.cells) / axis.narrowest**2
        self.first_wave = np.full(axis.cells, 1.0 if axis.periodic else 2.0)

    def analyse(self, _: int, f: Floats, nodes: Ints | slice = slice(None), waves: slice = slice(None)) -> Floats:
        return self._forward(self._whole(f, nodes), overwrite_x=True)[:, waves]

    def synthesise(self, _: int, f: Floats, nodes: Ints | slice = slice(None), waves: slice = slice(None)) -> Floats:
        return self._backward(self._whole(f, waves), overwrite_x=True)[:, nodes]

    def _whole(self, f: Floats, places: Ints | slice) -> Floats:
        if f.shape[1] == len(self.values):
            return f
        lines = np.zeros((len(f), len(self.values)), f.dtype)
        lines[:, places] = f
        return lines


def _along(axis: int, matrix: Floats, f: Floats) -> Floats:
    """The matrix times every line along an axis, in as few products as can be."""
    split = f.ndim - 1 - axis
    outer, count, inner = f.shape[:split], f.shape[split], f.shape[split + 1 :]
    if axis == 0:
        return (f.reshape(prod(outer), count) @ matrix.T).reshape(*outer, len(matrix))
    return (matrix @ f.reshape(prod(outer), count, prod(inner))).reshape(*outer, len(matrix), *inner)
