"""A multigrid cycle on the low-order Jacobian, all fields together. In 3D its LU factors would not fit in memory.

Coarse cells are boxes of a rank's own fine ones, and their equations the sums of those cells' balances.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints
from pariim.grid.grid import Grid
from pariim.grid.petsc import block_matrix, default_options, library, parallel_matrix

_COARSEST = 1500  # cells over all ranks, which are then factorised
_MERGED = 1.5  # two cells are merged if together they are no wider than this, in the coarse level's narrowest
# One incomplete factorisation on each rank smooths. Undamped, it diverges among long cells.
_OPTIONS = {
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_ksp_richardson_scale": 0.7,
    "mg_levels_pc_type": "bjacobi",
    "mg_coarse_pc_type": "redundant",
}


def cycle_of(make_rows: Callable[[], sparse.csr_array], grid: Grid, inside: Bools, prefix: str) -> Any:
    """A PETSc preconditioner. `inside` is (node, field), in the order of the rank's rows, which are soon let go."""
    comm, rows = grid.team.comm, make_rows()
    levels, transfers = [block_matrix(rows, inside.shape[1], comm)], list[Any]()
    matrix = parallel_matrix(rows, inside.size, comm)
    del rows
    for groups in _coarsenings(grid):
        transfer, inside = _transfer(groups, inside, comm)
        matrix, finer = matrix.ptap(transfer), matrix
        finer.destroy()
        levels.insert(0, block_matrix(_completed(matrix, inside), inside.shape[1], comm))
        transfers.insert(0, transfer)
    cycle = library().PC().create(comm)
    cycle.setOptionsPrefix(prefix)
    cycle.setType("mg")
    cycle.setMGLevels(len(levels))
    cycle.setOperators(levels[-1])
    for level, blocks in enumerate(levels):
        cycle.getMGSmoother(level).setOperators(blocks)
        if level:
            cycle.setMGInterpolation(level, transfers[level - 1])
    alone = {"mg_levels_pc_type": "redundant", "mg_levels_ksp_type": "preonly"}  # PETSc's names for a single level
    with default_options(prefix, _OPTIONS if transfers else alone):
        cycle.setFromOptions()
        cycle.setUp()
    for used in (matrix, *levels, *transfers):
        used.destroy()
    return cycle


def _coarsenings(grid: Grid) -> Iterator[list[Ints]]:
    """For each coarser level, the `_groups` along every axis. Collective."""
    widths = [axis.widths(np.arange(a, b)) for axis, a, b in zip(grid.axes, grid.own.first, grid.own.end)]
    narrowest, count = grid.axes.finest, float(np.prod(grid.cells))
    longest = max(axis.upper - axis.lower for axis in grid.axes)
    while count > max(_COARSEST, 2 * grid.team.size):
        narrowest *= 2
        groups = [_groups(line, _MERGED * narrowest) for line in widths]
        fewer = float(grid.team.sum(np.prod([group[-1] + 1 for group in groups])))
        # Once any two cells may merge, waiting gains nothing: an odd row of them never halves.
        if fewer <= count / 2 or narrowest > longest:
            widths, count = [np.bincount(group, line).astype(float) for group, line in zip(groups, widths)], fewer
            yield groups


def _groups(widths: Floats, widest: float) -> Ints:
    """The coarse cell of each cell along an axis. Those that are long already stay as they are."""
    groups, has_joined = np.zeros(len(widths), np.int64), False
    for cell in range(1, len(widths)):
        has_joined = not has_joined and widths[cell - 1] + widths[cell] <= widest
        groups[cell] = groups[cell - 1] + (not has_joined)
    return groups


def _transfer(groups: list[Ints], inside: Bools, comm: Any) -> tuple[Any, Bools]:
    """From the coarse cells to the fine ones, and which of the coarse unknowns are in use."""
    petsc, fields = library(), inside.shape[1]
    strides = np.cumprod([1, *(group[-1] + 1 for group in groups)]) * fields
    places = reduce(np.add.outer, [*(group * stride for group, stride in zip(groups, strides))][::-1])
    columns = (places.reshape(-1, 1) + np.arange(fields))[inside]
    first = comm.scan(int(strides[-1])) - strides[-1]
    csr = (
        np.r_[0, np.cumsum(inside)].astype(petsc.IntType),
        (first + columns).astype(petsc.IntType),
        np.ones(len(columns)),
    )
    transfer = petsc.Mat().createAIJ(((inside.size, None), (int(strides[-1]), None)), csr=csr, comm=comm)
    transfer.assemble()
    return transfer, np.bincount(columns, minlength=strides[-1]).reshape(-1, fields) > 0


def _completed(matrix: Any, inside: Bools) -> sparse.csr_array:
    """This rank's rows, with a diagonal for the unknowns that are not in use."""
    rows = sparse.csr_array(matrix.getValuesCSR()[::-1], shape=(inside.size, matrix.getSize()[1]))
    idle = np.flatnonzero(~inside)
    return rows + sparse.csr_array((np.ones(len(idle)), (idle, matrix.getOwnershipRange()[0] + idle)), shape=rows.shape)
