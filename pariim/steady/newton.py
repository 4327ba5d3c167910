"""One of Newton's iterations on a backward Euler step, by PETSc's SNES with differences for the Jacobian's action."""

from typing import Any, NamedTuple

import numpy as np

from pariim.grid.petsc import default_options, library
from pariim.steady.factors import factors_of
from pariim.steady.residual import Residual

_PREFIX = "steady_"
_LINEAR_TOLERANCE, _MOST_LINEAR_ITERATIONS, _RESTART = 1e-2, 200, 100
_THOROUGH = 1e-4  # the level of the temperature in a pool that is all but insulated hardly shows in the residual


class Outcome(NamedTuple):
    change: float  # the largest, of the top speed or the temperatures' range
    contraction: float  # of the step's residual; infinite if the linear solve has failed
    linear_iterations: int


class Newton:
    def __init__(self, equations: Residual) -> None:
        self._equations, self.factors, self._team = equations, factors_of(equations), equations.grid.team
        self._x = library().Vec().createMPI((equations.size, None), comm=self._team.comm)
        self._residual = self._x.duplicate()
        self._snes = snes = library().SNES().create(self._team.comm)
        snes.setOptionsPrefix(_PREFIX)
        snes.setFunction(self._evaluate, self._residual)
        snes.setUseMF(True)
        snes.setTolerances(rtol=0.0, atol=0.0, stol=0.0, max_it=1)
        snes.setMaxKSPFailures(2)  # `iterate` judges them
        snes.setMaxFunctionEvaluations(10 * _MOST_LINEAR_ITERATIONS)
        krylov = snes.getKSP()
        krylov.setType("gmres")  # the flexible one keeps twice as many vectors
        krylov.setPCSide(library().PC.Side.RIGHT)
        krylov.setGMRESRestart(_RESTART)
        krylov.setTolerances(rtol=_LINEAR_TOLERANCE, max_it=_MOST_LINEAR_ITERATIONS)
        krylov.getPC().setType("python")
        krylov.getPC().setPythonContext(_Preconditioner(self))
        with default_options(_PREFIX, {"snes_linesearch_type": "basic"}):
            snes.setFromOptions()
        self._tolerance = krylov.getTolerances()[0]

    def renew_factors(self, step: float) -> None:
        self._snes.getKSP().reset()  # frees its basis for the while
        self.factors.renew(step)

    def iterate(self, step: float, is_thorough: bool) -> Outcome:
        """Leaves the fields at the new iterate."""
        equations, snes = self._equations, self._snes
        self.origin, self._sizes = equations.read(), list[float]()
        self._inertia = equations.weights * equations.scales * equations.is_stepped / step
        self.factors.follow_scales()
        self._x.setArray(self.origin)
        krylov = snes.getKSP()
        krylov.setTolerances(rtol=min(_THOROUGH, self._tolerance) if is_thorough else self._tolerance)
        snes.solve(None, self._x)
        equations.write(self._x.array_r)
        change = np.abs(equations.by_node(self._x.array_r - self.origin)[:, equations.is_stepped]).max()
        is_solved = krylov.getResidualNorm() <= self._tolerance * self._sizes[0]
        contraction = snes.getFunctionNorm() / max(self._sizes[0], 1e-300) if is_solved else np.inf
        return Outcome(float(self._team.max(change)), contraction, snes.getLinearSolveIterations())

    def _evaluate(self, _: Any, x: Any, residual: Any) -> None:
        equations = self._equations
        values = x.array_r
        with residual as out:
            equations.write(values)
            equations.evaluate(out)
            equations.by_node(out)[:] += self._inertia * equations.by_node(values - self.origin)
            if not self._sizes:
                self._sizes.append(float(np.sqrt(self._team.sum(out @ out))))

    def destroy(self) -> None:
        for held in (self.factors, self._snes, self._x, self._residual):
            held.destroy()


class _Preconditioner:
    """It keeps its solver alive until `destroy`. If collected at exit, PETSc would call a Python that has ended."""

    def __init__(self, newton: Newton) -> None:
        self._newton = newton

    def apply(self, _: Any, residual: Any, change: Any) -> None:
        with change as out:
            self._newton.factors.apply(residual.array_r, out)
