"""The pressure solve: right-preconditioned GMRES on the augmented system, from a good first guess."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.errors import SolverError
from pariim.grid.grid import Field, Grid
from pariim.grid.petsc import library
from pariim.operators import nodewise
from pariim.operators.region import Region
from pariim.pressure.direct import Direct
from pariim.pressure.fft.transform import Transform
from pariim.pressure.guess import Extrapolation, Projection
from pariim.pressure.laplacian import Laplacian
from pariim.pressure.multigrid import Multigrid
from pariim.pressure.outflow_ghosts import Outflows, outflow_ghosts, outflows_of
from pariim.pressure.outlets import Outlets
from pariim.pressure.passes import Passes
from pariim.pressure.pools import Pools
from pariim.pressure.system import System

REPORTED = "reported"  # the series of solves whose pressure the user sees
PASSING = -1  # that of a stage whose pressure cancels from the step, so that a good guess will do

# Residuals relative to the right-hand side, unless the user sets one. The next step's drift removes what they leave.
# tests/pressure/test_solver.py checks that the forces are those of a tight solve.
_LOOSEST, _TIGHTEST = 1e-4, 1e-11
_UNREPORTED = 8e-4
_COLD = 1e-8  # a first solve also founds the later guesses
_STAGES_KEPT = 3  # solutions of a step, for the guesses on fixed walls
_BLOWN_UP = 1e150  # such a source is left to the time loop, which can say where
_MOST_ITERATIONS = 300
_SPATIAL_RESTART = 8  # each iteration holds two more fields, and in three dimensions memory is what runs out


class Preconditioner(Protocol):
    guess_span: int  # how many earlier solutions a first guess should draw on: fewer, the more one application gains
    is_one_pass: bool  # whether one application may stand for a solve of the current system
    is_nearly_exact: bool  # whether one comes so close that a rough solve needs no guess

    def update(self, system: System) -> None:
        """Follow the walls to a new position."""

    def apply(self, residual: Field, p: Field) -> None:
        """Set p to about the solution for this right-hand side."""

    def smooth(self, residual: Field, p: Field) -> None:
        """Improve a guess p near the walls."""

    def destroy(self) -> None: ...


def _target(size: float, series: Hashable, negligible: float, has_guess: bool) -> float:
    """The residual that a solve may leave."""
    loosest = _COLD if not has_guess else _UNREPORTED if isinstance(series, int) else _LOOSEST
    return min(loosest * size, max(_TIGHTEST * size, negligible))


def _family(series: Hashable) -> Hashable:
    """The stages' solutions all tell of each other."""
    return REPORTED if isinstance(series, int) else series


def _preconditioner(case: Case, grid: Grid, moves: bool) -> Preconditioner:
    # A transform takes each side as a whole to have a given pressure, or a given slope.
    is_mixed = any((port.type == "open") != (case.conditions[port.side].type == "open") for port in case.ports)
    if case.pressure.solver == "fft" and not is_mixed:
        return Transform(grid, case, moves)
    return Direct(grid) if case.pressure.solver == "direct" else Multigrid(grid)


class PressureSolver:
    def __init__(self, case: Case, grid: Grid, moves: bool) -> None:
        self.grid, self.iterations = grid, 0
        self._tolerance = library().Options("pressure_").getReal("ksp_rtol", case.pressure.tolerance or 0.0)
        self._preconditioner = _preconditioner(case, grid, moves)
        self._system: System | None = None
        self._outlets: Outlets | None = None
        self._responses: Floats | None = None  # of the current system
        self._outflows: Outflows | None = None
        self._outlets_source = np.zeros(0)
        self._outlet_fields: dict[int, Field] = defaultdict(grid.field)
        span = self._preconditioner.guess_span
        self._projections: dict[Hashable, Projection] = defaultdict(lambda: Projection(grid, _STAGES_KEPT * span))
        self._extrapolations: dict[Hashable, Extrapolation] = defaultdict(lambda: Extrapolation(grid))
        self._is_watched = any(name.startswith("pressure_ksp") for name in library().Options().getAll())
        self._in, self._change = grid.field(), grid.field()
        # A residual moves the velocity in proportion to its cell's width, so that is its weight in the iteration.
        self._row_scales = None if grid.volumes is None else np.sqrt(grid.volumes)
        self._create_krylov()

    def _create_krylov(self) -> None:
        petsc, grid = library(), self.grid
        self._operator = petsc.Mat().createPython(((grid.size, grid.global_size),) * 2, _Shell(self), grid.team.comm)
        self._operator.setUp()
        self._constants = petsc.NullSpace().create(constant=False, comm=grid.team.comm)
        self._constants.setFunction(lambda _, vector: self.current.remove_levels(vector.array))
        self._operator.setNullSpace(self._constants)
        self._krylov = petsc.KSP().create(grid.team.comm)
        self._krylov.setOptionsPrefix("pressure_")
        self._krylov.setOperators(self._operator)
        self._krylov.setType("fgmres")
        if grid.ndim == 3:
            self._krylov.setGMRESRestart(_SPATIAL_RESTART)
        self._krylov.setPCSide(petsc.PC.Side.RIGHT)
        self._krylov.getPC().setType("python")
        self._krylov.getPC().setPythonContext(_Shell(self))
        self._krylov.setTolerances(max_it=_MOST_ITERATIONS)
        self._krylov.setFromOptions()

    @property
    def current(self) -> System:
        assert self._system is not None
        return self._system

    @property
    def outlets(self) -> Outlets:
        assert self._outlets is not None
        return self._outlets

    @cached_property
    def _passes(self) -> Passes:
        return Passes(self.grid)

    def system(self, region: Region) -> System:
        if self._system is None or self._system.region is not region:
            pools = Pools(region, self._in, self._system.pools if self._system else None)
            self._system, self._responses = System(region, pools), None
            if not self._outlets or self._outlets.fixed_key is not region.fixed_key:
                self._outlets, self._outflows = Outlets(self._system, self._in), None
            self._preconditioner.update(self._system)
        return self._system

    def gradient_ghosts(self, p: Field, data: Floats) -> Floats:
        """For the latest potential, which was solved for with these data."""
        laplacian, outlets, region = self.current.laplacian, self.outlets, self.current.region
        if not outlets.count:
            return laplacian.gradient_ghosts(p, data)
        if not self._outflows:
            lasting = Laplacian(region.series.still) if region.series.moves and not region.fixed_key else laplacian
            self._outflows = outflows_of(lasting, outlets, self._in)
        return outflow_ghosts(self._outflows, laplacian.free, laplacian.closed, p.flat, data, self._outlets_source)

    def note_source(self, region: Region, source: Field) -> None:
        """Keep as much of it as the potential's gradient will need."""
        self.system(region)
        self._outlets_source = source.flat[self.outlets.nodes]

    def _pose(self, region: Region, source: Field, data: Floats) -> None:
        self.note_source(region, source)
        self.current.pose(source, data * self.current.laplacian.is_given)

    def size_of(self, source: Field) -> float:
        """In the norm by which residuals are judged."""
        return float(
            np.sqrt(self.grid.team.sum(nodewise.sum_of_squares(source.flat, self.grid.is_owned, self.grid.volumes)))
        )

    def _apply(self, p: Field, out: Floats) -> None:
        self.current.apply(p, out)
        self._scale(out)

    def _scale(self, residual: Floats) -> None:
        if self._row_scales is not None:
            residual *= self._row_scales

    def _unscaled(self, residual: Field) -> Field:
        if self._row_scales is None:
            return residual
        np.divide(residual.flat, self._row_scales, out=self._in.flat)
        return self._in

    def solve(
        self, p: Field, region: Region, source: Field, data: Floats, t: float, series: Hashable, negligible: float
    ) -> float:
        """Δp = source. The data are ∂ₙp, but p on open sides, and on an outflow what its mean is to be.

        Overwrites the source, and leaves p with its halo filled, and a mean of zero where its level is free. Earlier
        solves of the same `series` give the first guess. A residual need not be smaller than what is `negligible`.
        Returns the size of the right-hand side.
        """
        with self.grid.timers("pressure"):
            self._pose(region, source, data)
            is_quick = self._preconditioner.is_one_pass and series is not None
            size = (self._solve_in_a_pass if is_quick else self._iterate)(p, source, t, series, negligible)
            self._balance_outlets(p, source, data, t)
        return size

    def solve_roughly(
        self, p: Field, region: Region, source: Field, data: Floats, t: float, fraction: float, is_near: bool = False
    ) -> float:
        """For a small correction, whose error the next one removes. This `fraction` of the source may be left.

        If p `is_near` the solution as it comes, that is the first guess.
        """
        with self.grid.timers("pressure"):
            self._pose(region, source, data)
            size = self._weigh(source)
            target = (self._tolerance or fraction) * size
            if is_near and size and not self._preconditioner.is_nearly_exact:
                self._start_from(p, source)
                target = self._allowed(size, source.norm(), target)
            else:
                p.flat[:] = 0
            self._improve(p, source, target, t)
            self._balance_outlets(p, source, data, t)
        return size

    def _iterate(self, p: Field, source: Field, t: float, series: Hashable, negligible: float) -> float:
        size = self._weigh(source)
        target = _target(size, series, negligible, self._guess(p, source, t, series))
        if (left := source.norm()) < target and series == PASSING and not self._tolerance:
            self.grid.fill_halos(p)
            return size
        self._improve(p, source, self._allowed(size, left, target), t)
        self._remember(p, t, series)
        return size

    def _allowed(self, size: float, left: float, target: float) -> float:
        """The residual, where a first guess has `left` so much. That may dwarf a right-hand side that has died away."""
        # Even a small residual can hide a smooth error, so by default a solve iterates at least once.
        return self._tolerance * max(size, left) or float(np.clip(target, _TIGHTEST * left, 0.9 * left))

    def _solve_in_a_pass(self, p: Field, source: Field, t: float, series: Hashable, negligible: float) -> float:
        passes, is_ours = self._passes, not self._tolerance and not self._is_watched
        if series == PASSING and is_ours:
            size, left = passes.guess(source, p)
            if left < _target(size, series, negligible, passes.has_begun):
                return size
        size, left = passes.start(source, self.current, series == REPORTED)
        target = _target(size, series, negligible, passes.has_begun)
        if not left < _BLOWN_UP:
            passes.forget()
            p.flat[:] = 0
        elif is_ours and passes.suffices(left, target):
            self._preconditioner.apply(source, p)
            self.iterations += 1
        else:
            p.flat[:] = 0
            self._improve(p, source, self._allowed(size, self._weigh(source), target), t)
            passes.note_check(left, self._krylov.getResidualNorm(), self._krylov.getIterationNumber())
        passes.finish(p, self.current, series == REPORTED)
        return size

    def _balance_outlets(self, p: Field, scratch: Field, given: Floats, t: float) -> None:
        if len(self.outlets.others):
            if self._responses is None:
                self._responses = np.array([self._respond(outlet, scratch, t) for outlet in self.outlets.others])
            gradients = self.outlets.gradients(self.outlets.excess(self.current, p, given), self._responses)
            for gradient, outlet in zip(gradients, self.outlets.others):
                p.flat += gradient * self._outlet_fields[outlet].flat

    def _respond(self, outlet: int, source: Field, t: float) -> Floats:
        """Solve for a unit gradient on one outlet, and return the mean pressure that this leaves on each."""
        region, response = self.current.region, self._outlet_fields[outlet]
        source.flat[:] = 0
        self.current.pose(source, self.outlets.unit_slope(outlet, len(region.crossings)))
        self._iterate(response, source, t, ("outlet", outlet) if region.series.moves else None, np.inf)
        return self.outlets.excess(self.current, response)

    def _weigh(self, source: Field) -> float:
        """Scale its rows as the iteration wants them, and return its size."""
        self._scale(source.flat)
        if not (size := source.norm()) < _BLOWN_UP:
            source.flat[:] = 0
            return 0.0
        return size

    def _guess(self, p: Field, residual: Field, t: float, series: Hashable) -> bool:
        if not self._preconditioner.guess_span or series is None:
            p.flat[:] = 0
            return False
        if not self.current.region.series.moves:
            return self._projections[_family(series)].start(residual, p)
        guessed = self._extrapolations[_family(series)].start(t, p)
        self._start_from(p, residual)
        return guessed

    def _start_from(self, p: Field, residual: Field) -> None:
        """A solution of the time when the walls lay elsewhere."""
        self._preconditioner.smooth(self._unscaled(residual), p)
        self._apply(p, self._in.flat)
        residual.flat -= self._in.flat

    def _remember(self, p: Field, t: float, series: Hashable) -> None:
        if not self._preconditioner.guess_span or series is None:
            return
        if self.current.region.series.moves:
            self._extrapolations[_family(series)].remember(t, p)
        else:
            self._projections[_family(series)].remember(self._apply, p)

    def _improve(self, p: Field, residual: Field, target: float, t: float) -> None:
        self._krylov.setTolerances(rtol=0.0, atol=max(target, 1e-150))
        residual.vector.stateIncrease()  # or PETSc would reuse a norm from before numpy wrote to it
        self._krylov.solve(residual.vector, self._change.vector)
        self.iterations += self._krylov.getIterationNumber()
        if (reason := self._krylov.getConvergedReason()) < 0:
            name = next(k for k, v in vars(library().KSP.ConvergedReason).items() if v == reason)
            raise SolverError(
                f"The pressure solve failed at t = {t:.6g} ({name} after {self._krylov.getIterationNumber()} "
                "iterations). Loosen pressure.tolerance, remove any -pressure_ options, refine the grid where walls "
                'come close, or try pressure.solver = "direct".'
            )
        p.flat += self._change.flat
        self._constants.remove(p.vector)
        self.grid.fill_halos(p)

    def destroy(self) -> None:
        for held in (self._krylov, self._operator, self._constants, self._preconditioner):
            held.destroy()


class _Shell:
    """The operator and the preconditioner as PETSc calls them. Its vectors are read-only, and halos need writing."""

    def __init__(self, solver: PressureSolver) -> None:
        self._solver = solver

    def mult(self, _: Any, x: Any, y: Any) -> None:
        solver = self._solver
        solver._in.flat[:] = x.array_r
        solver._apply(solver._in, y.array_w)

    def apply(self, _: Any, x: Any, y: Any) -> None:
        grid = self._solver.grid
        self._solver._preconditioner.apply(self._solver._unscaled(Field(grid, x.array_r, x)), Field(grid, y.array_w, y))
