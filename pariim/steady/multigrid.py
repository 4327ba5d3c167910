"""A multigrid cycle on the low-order Jacobian, all fields together. In 3D its LU factors would not fit in memory.

Coarse cells are boxes of a rank's own fine ones, and their equations the sums of those cells' balances.
"""

from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints
from pariim.grid.grid import Grid
from pariim.grid.petsc import default_options, library, parallel_matrix

import os

_COARSEST = int(os.environ.get("CO", 1500))
_MERGED = 1.5  # two cells are merged if they are no wider than this, in the level's narrowest ones
import os

_W = os.environ.get("CYC", "w")
_S = int(os.environ.get("SM", 1))
_ILU = int(os.environ.get("ILU", 0))
_KS = os.environ.get("KS", "richardson")
_DA = float(os.environ.get("DA", 1))


def cycle_of(matrix: Any, grid: Grid, inside: Bools, prefix: str) -> Any:
    """A PETSc preconditioner. `inside` is (node, field), and `matrix` has its rows in that order."""
    petsc, fields, comm = library(), inside.shape[1], grid.team.comm
    widths = [axis.widths(np.arange(a, b)) for axis, a, b in zip(grid.axes, grid.own.first, grid.own.end)]
    matrices, transfers, narrowest = [matrix], [], grid.axes.finest
    while (count := grid.team.sum(len(inside))) > max(_COARSEST, grid.team.size):
        narrowest *= 2
        groups = [_groups(line, _MERGED * narrowest) for line in widths]
        if grid.team.sum(np.prod([group[-1] + 1 for group in groups])) > count / 2:
            continue
        widths = [np.bincount(group, line) for group, line in zip(groups, widths)]
        transfer, inside = _transfer(groups, inside, comm)
        matrices.append(_coarsened(matrices[-1], transfer, inside))
        transfers.append(transfer)

    cycle = petsc.PC().create(comm)
    cycle.setOptionsPrefix(prefix)
    cycle.setType("mg")
    cycle.setMGLevels(len(matrices))
    for level, plain in enumerate(matrices[::-1]):
        blocks = _in_blocks(plain, fields)
        cycle.getMGSmoother(level).setOperators(blocks)
        if level:
            cycle.setMGInterpolation(level, transfers[-level])
        if plain is matrix:
            cycle.setOperators(blocks)
        for used in (plain, blocks):
            used.destroy()
    options = {
        "pc_mg_cycle_type": _W,
        "mg_levels_ksp_type": _KS,
        "mg_levels_ksp_max_it": _S,
        "mg_levels_ksp_richardson_scale": _DA,
        "mg_levels_sub_pc_factor_levels": _ILU,
        "mg_levels_pc_type": "bjacobi",
        "mg_coarse_pc_type": "redundant",
    }
    with default_options(prefix, options):
        cycle.setFromOptions()
        cycle.setUp()
        for level in range(len(matrices)):
            cycle.getMGSmoother(level).getPC().setUpOnBlocks()
    for transfer in transfers:
        transfer.destroy()
    return cycle


def _groups(widths: Floats, widest: float) -> Ints:
    """The coarse cell of each cell along an axis. Those that are long already stay as they are."""
    groups, filled = np.zeros(len(widths), np.int64), widths[0]
    for cell in range(1, len(widths)):
        joins = filled + widths[cell] <= widest and (cell < 2 or groups[cell - 2] != groups[cell - 1])
        groups[cell], filled = groups[cell - 1] + (not joins), widths[cell] + joins * filled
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


def _coarsened(matrix: Any, transfer: Any, inside: Bools) -> Any:
    product = matrix.ptap(transfer)
    (first, _), total = product.getOwnershipRange(), product.getSize()[1]
    starts, columns, entries = product.getValuesCSR()
    rows = sparse.csr_array((entries, columns, starts), shape=(inside.size, total))
    rows = rows + sparse.csr_array(sparse.diags(1.0 * ~inside.ravel(), first, rows.shape))
    comm = matrix.getComm()
    product.destroy()
    return parallel_matrix(rows, inside.size, comm)


def _in_blocks(matrix: Any, fields: int) -> Any:
    petsc, sizes = library(), matrix.getSizes()
    starts, columns, entries = matrix.getValuesCSR()
    blocks = sparse.csr_array((entries, columns, starts), shape=(sizes[0][0], sizes[1][1])).tobsr((fields, fields))
    blocks.sort_indices()
    csr = blocks.indptr.astype(petsc.IntType), blocks.indices.astype(petsc.IntType), blocks.data
    return petsc.Mat().createBAIJ(sizes, fields, csr=csr, comm=matrix.getComm())
