"""When cosines and a capacitance matrix pay. Costs are rough nanoseconds, of which only the ratios matter."""

from math import prod

from pariim.grid.grid import Grid
from pariim.operators.region import Region

MOST_EIGENVECTORS = 160  # of a uniform grid: with more, their products cost more than an inexact transform does
_MOST_ROWS = 4000  # 64 MB on every rank
_SMALL_PATCH = 2**22
_STEP, _BANDED_ITERATION = 200.0, 30.0  # per cell
_RESPONSE = {2: 25.0, 3: 70.0}  # per entry of the matrix, by the number of axes
_OVERHEAD = 30_000  # cells that cost as much as the interpreter does
_SET_UP_STEPS, _ITERATIONS_SAVED = 20, 3


def cosines_pay(grid: Grid, moves: bool) -> bool:
    """With moving walls the Krylov solver checks every pass, so an exact one saves less."""
    return grid.ndim == 2 and grid.is_uniform and (moves or min(grid.cells) > MOST_EIGENVECTORS)


def capacitance_pays(region: Region, rows: int) -> bool:
    """With moving walls it is built anew for every solve."""
    grid, moves = region.grid, region.series.moves
    if moves and grid.ndim == 3:
        return False
    cells = prod(grid.cells) / grid.team.size + _OVERHEAD
    building = _RESPONSE[grid.ndim] * rows**2 + 0.01 * rows**3
    allowed = cells * (_ITERATIONS_SAVED * _BANDED_ITERATION if moves else _SET_UP_STEPS * _STEP)
    return rows <= _MOST_ROWS and building <= allowed


def patch_fits(grid: Grid, entries: int) -> bool:
    """Whether every rank can afford an array over all the planes that hold wall rows."""
    return entries <= max(_SMALL_PATCH, 2 * grid.global_size / grid.team.size)
