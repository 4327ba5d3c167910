"""The transforms that an axis can bring: each turns the second derivative along it into a product with `values`.

The first of those is the nearest to zero. Axes are counted from an array's last, and the arrays' precision is kept.
"""

from math import prod

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.geometry.maps.axes import Axis
from pariim.stencils.differences import REACH, Differences, side_ghosts

_ALL = slice(None)
_FEWEST_FOLDED, _MIRRORED = 64, 1e-9  # cells, from which half the products are worth another pass over the field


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
        """On an axis that is its own mirror image, the even waves come first, and then the odd."""
        scale = np.sqrt(axis.widths(np.arange(axis.cells)))  # with it the vectors are nearly orthogonal
        matrix, half = scale[:, None] * second_derivative(axis, differences, is_open).toarray() / scale, axis.cells // 2
        self._folds = axis.cells == 2 * half >= _FEWEST_FOLDED
        self._folds &= np.allclose(scale, scale[::-1], _MIRRORED, 0) and is_open[0] == is_open[1]
        if self._folds:
            (evens, even), (odds, odd) = (
                _waves(matrix[:half, :half] + way * matrix[:half, : half - 1 : -1]) for way in (1, -1)
            )
            self.values, vectors = np.r_[evens, odds], np.block([[even, odd], [even[::-1], -odd[::-1]]])
        else:
            self.values, vectors = _waves(matrix)
        self._vectors, self._inverse = vectors / scale[:, None], np.linalg.inv(vectors) * scale
        if not any(is_open):
            self._inverse[0] /= self._inverse[0].sum()
            self.values[0], self._vectors[:, 0] = 0.0, 1.0
        self.first_wave = self._inverse[0]  # what each node adds to it
        self._single = self._vectors.astype(np.float32), self._inverse.astype(np.float32)

    def analyse(self, axis: int, f: Floats, nodes: Ints | slice = _ALL, waves: slice = _ALL) -> Floats:
        """Some `waves` of lines that are given at some `nodes`, and are zero at the others."""
        inverse, half = self._single[1] if f.dtype == np.float32 else self._inverse, len(self.values) // 2
        if self._folds and nodes is waves is _ALL:
            halves = _by_halves(inverse[:half, :half], inverse[half:, :half], _folded(_lines(axis, f), False))
            return halves.reshape(f.shape)
        return _along(axis, inverse[waves, nodes], f)

    def synthesise(self, axis: int, f: Floats, nodes: Ints | slice = _ALL, waves: slice = _ALL) -> Floats:
        """The sum of some `waves` at some `nodes`."""
        vectors, half = self._single[0] if f.dtype == np.float32 else self._vectors, len(self.values) // 2
        if self._folds and nodes is waves is _ALL:
            return _folded(_by_halves(vectors[:half, :half], vectors[:half, half:], _lines(axis, f)), True).reshape(
                f.shape
            )
        return _along(axis, vectors[nodes, waves], f)


def _waves(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eig(matrix)
    # On a periodic axis two nearly equal values may come out as a complex pair, which spans the same plane.
    return -np.sort(-values.real), np.where(values.imag < 0, vectors.imag, vectors.real)[:, np.argsort(-values.real)]


def _lines(axis: int, f: Floats) -> Floats:
    """As (outer, along the axis, inner)."""
    split = f.ndim - 1 - axis
    return np.ascontiguousarray(f).reshape(prod(f.shape[:split]), f.shape[split], prod(f.shape[split + 1 :]))


def _by_halves(even: Floats, odd: Floats, lines: Floats) -> Floats:
    out = np.empty_like(lines)
    for matrix, half in ((even, slice(len(even))), (odd, slice(len(even), None))):
        if lines.shape[2] == 1:
            np.matmul(lines[:, half, 0], matrix.T, out[:, half, 0])
        else:
            np.matmul(matrix, lines[:, half], out[:, half])
    return out


@vectorised
def _folded(lines: Floats, is_undone: bool) -> Floats:
    """The sums of each node and its image, followed by their differences. Or the reverse, but for a factor."""
    (outer, count, inner), out = lines.shape, np.empty_like(lines)
    source, target, half = lines.reshape(outer, count * inner), out.reshape(outer, count * inner), count // 2
    for line in range(outer):
        a, b = source[line], target[line]
        for k in range(np.uint64(half * (inner == 1 and not is_undone))):
            b[k], b[np.uint64(half) + k] = a[k] + a[np.uint64(count - 1) - k], a[k] - a[np.uint64(count - 1) - k]
        for k in range(np.uint64(half * (inner == 1 and is_undone))):
            b[k], b[np.uint64(count - 1) - k] = a[k] + a[np.uint64(half) + k], a[k] - a[np.uint64(half) + k]
        for node in range(half * (inner > 1)):
            own, image, odd = (
                np.uint64(node * inner),
                np.uint64((count - 1 - node) * inner),
                np.uint64((half + node) * inner),
            )
            read, written = (odd, image) if is_undone else (image, odd)
            for k in range(np.uint64(inner)):
                b[own + k], b[written + k] = a[own + k] + a[read + k], a[own + k] - a[read + k]
    return out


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
