"""BoomerAMG on the second-order Laplacian of the fluid cells, between two solves near the walls."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints, sums_by
from pariim.compiled import exact
from pariim.errors import CaseError
from pariim.grid.grid import Field, Grid
from pariim.grid.petsc import default_options, library, parallel_matrix
from pariim.operators.region import Region
from pariim.pressure.band import Band
from pariim.pressure.system import System

_PREFIX = "pressure_amg_"
Options = dict[str, str | float]
_ALWAYS: Options = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "no_CF": True}
_ALWAYS |= {"agg_nl": 1, "agg_num_paths": 2}  # a cycle costs half as much, which outweighs the few more
_SMOOTHERS: dict[int, Options] = {  # by the number of axes. In a plane the cheapest is best
    2: {"relax_type_down": "Jacobi", "relax_type_up": "Jacobi", "relax_weight_all": 0.8},
    3: {"relax_type_down": "l1-Gauss-Seidel", "relax_type_up": "backward-l1-Gauss-Seidel"},
}
_SHIFT = 1e-3  # of about the lowest eigenvalue: it makes the matrix regular and costs no iterations
_STALE = {2: 3, 3: 1}  # cells that a wall may move before the hierarchy is built again, by the number of axes


class _MovingWalls(NamedTuple):
    own: Ints  # this rank's nodes next to them, in the window
    is_near: Bools  # by node of the window

    @classmethod
    def of(cls, region: Region) -> "_MovingWalls":
        grid, owners = region.grid, region.layout.moving.owner
        nodes = grid.window.flat(owners)
        return cls(nodes[grid.own.holds(owners)], grid.window.around(nodes, _STALE[grid.ndim]))


class Multigrid:
    guess_span, is_one_pass, is_nearly_exact = 3, False, False

    def __init__(self, grid: Grid) -> None:
        if not library().Sys.hasExternalPackage("hypre"):
            raise CaseError(
                'pressure.solver: "amg" needs hypre, which this PETSc was built without. '
                'Set pressure.solver = "fft", or configure PETSc with --download-hypre.'
            )
        self.grid, self._band, self._pools = grid, Band(), 0
        self._cycle: Any = None
        self._weighted = None if grid.is_uniform else grid.field()

    def update(self, system: System) -> None:
        self._band.follow(system)
        if self._cycle is None or self._is_stale(system.region) or system.pools.count != self._pools:
            self.destroy()
            self._built_on, self._cycle = _MovingWalls.of(system.region), _hierarchy(system.region)
            self._pools = system.pools.count

    def _is_stale(self, region: Region) -> bool:
        """A wall may have come to new places, or only have left old ones, as a gate does that is drawn out."""
        now, then = _MovingWalls.of(region), self._built_on
        return self.grid.team.any(not (then.is_near[now.own].all() and now.is_near[then.own].all()))

    def apply(self, residual: Field, p: Field) -> None:
        self._band.around(self._apply_cycle, residual, p)

    def _apply_cycle(self, residual: Field, p: Field) -> None:
        if self._weighted:
            np.multiply(residual.flat, self.grid.volumes_at(slice(None)), out=self._weighted.flat)
        self._cycle.apply((self._weighted or residual).vector, p.vector)

    def smooth(self, residual: Field, p: Field) -> None:
        self._band.smooth(residual, p)

    def destroy(self) -> None:
        if self._cycle is not None:
            self._cycle.destroy()
            self._cycle = None


def _hierarchy(region: Region) -> Any:
    grid = region.grid
    matrix = parallel_matrix(_second_order(region), grid.size, grid.team.comm)
    cycle = library().PC().create(grid.team.comm)
    cycle.setOptionsPrefix(_PREFIX)
    cycle.setOperators(matrix)
    cycle.setType("hypre")
    with default_options(f"{_PREFIX}pc_hypre_boomeramg_", _ALWAYS | _SMOOTHERS[grid.ndim]):
        cycle.setFromOptions()
    cycle.setUp()
    matrix.destroy()
    return cycle


def _second_order(region: Region) -> sparse.csr_array:
    """Times the cells' volumes, and so symmetric. Rows outside the fluid, halos included, have only a diagonal."""
    grid, given, crossings = region.grid, np.flatnonzero(region.open & region.counted), region.crossings
    half_cells = 2 * crossings.face_area[given] ** 2 / crossings.widths[:, given].prod(0) / grid.unit_volume
    damping = _SHIFT / max(axis.upper - axis.lower for axis in grid.axes) ** 2
    metric = None if grid.is_uniform else np.array([grid.per_width(axis) for axis in range(grid.ndim)])
    cells = metric, grid.volumes, 1 / grid.axes.finest, damping
    to_sides = sums_by(region.owners[given], half_cells, grid.size)
    csr = _rows(region.inside, region.blocked, grid.block_numbers, grid.start, grid.strides, to_sides, *cells)
    return sparse.csr_array(csr, (grid.size, grid.global_size))


@exact
def _rows(
    inside: Bools,
    blocked: Ints,
    numbers: Ints,
    first: int,
    strides: tuple[int, ...],
    to_sides: Floats,
    metric: Floats | None,
    volumes: Floats | None,
    unit: float,
    damping: float,
) -> tuple[Floats, Ints, Ints]:
    most = len(inside) + 2 * len(strides) * inside.sum()
    entries, columns, starts = np.empty(most), np.empty(most, numbers.dtype), np.zeros(len(inside) + 1, numbers.dtype)
    for node in range(len(inside)):
        size, total, volume = starts[node], to_sides[node], 1.0 if volumes is None else volumes[node]
        for way in range(2 * len(strides) if inside[node] else 0):
            if not blocked[node] >> way & 1:
                other = node + (2 * (way % 2) - 1) * strides[way // 2]
                own, beside = (unit, unit) if metric is None else (metric[way // 2, node], metric[way // 2, other])
                entries[size], columns[size] = 2 * volume * own / (1 / own + 1 / beside), numbers[other]
                size, total = size + 1, total + entries[size]
        entries[size], columns[size] = -(total or unit**2) - damping * volume, first + node
        starts[node + 1] = size + 1
    return entries[: starts[-1]], columns[: starts[-1]], starts
