"""The second derivative along one axis of the box, with the scheme's own closures at its ends."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pariim.arrays import Floats
from pariim.grid.grid import Grid
from pariim.stencils.differences import REACH, Differences, side_ghosts


class End(NamedTuple):
    fit_order: int
    is_open: bool  # the value is zero there, rather than the slope


def second_derivative(grid: Grid, axis: int, differences: Differences, ends: list[End]) -> sparse.csr_array:
    count = grid.cells[axis]
    if grid.periodic[axis]:
        extended = sparse.eye_array(count, format="csr")[np.arange(-REACH, count + REACH) % count]
    else:
        low, high = (side_ghosts(end.fit_order, end.is_open, count) for end in ends)
        extended = sparse.vstack([sparse.csr_array(low), sparse.eye_array(count), sparse.csr_array(high[::-1, ::-1])])
    per_width, bend = grid.axes[axis].metric(np.arange(count))
    weights = np.outer(differences.second, per_width**2) - np.outer(differences.first, bend)
    stencils = sparse.diags_array(list(weights), offsets=range(len(weights)), shape=(count, extended.shape[0]))
    return sparse.csr_array(stencils @ extended)


def eigenvectors(matrix: sparse.csr_array, widths: Floats) -> tuple[Floats, Floats, Floats]:
    """The eigenvalues from zero downwards, the vectors as columns, and their inverse."""
    scale = np.sqrt(widths)  # with it the vectors are nearly orthogonal
    values, vectors = np.linalg.eig(scale[:, None] * matrix.toarray() / scale)
    # On a periodic axis two values that all but coincide may come out as a complex pair, which spans the same plane.
    vectors = np.where(values.imag < 0, vectors.imag, vectors.real)[:, np.argsort(-values.real)]
    return -np.sort(-values.real), vectors / scale[:, None], np.linalg.inv(vectors) * scale
