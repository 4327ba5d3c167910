"""The second derivative along one axis of the box, with the scheme's own closures at its ends."""

import numpy as np
from scipy import sparse

from pariim.arrays import Floats
from pariim.grid.grid import Grid
from pariim.stencils.differences import REACH, Differences, side_ghosts


def second_derivative(grid: Grid, axis: int, differences: Differences, is_open: list[bool]) -> sparse.csr_array:
    """`is_open` tells for either end whether the value is zero there, rather than the slope."""
    count = grid.cells[axis]
    if grid.periodic[axis]:
        extended = sparse.eye_array(count, format="csr")[np.arange(-REACH, count + REACH) % count]
    else:
        low, high = (side_ghosts(differences.fit_order, given, count) for given in is_open)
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
