"""The eigenvalues of the diffusion operator round some bodies, as the solver applies it."""

from contextlib import closing, contextmanager

import numpy as np
from mpi4py import MPI
from scipy.sparse.linalg import LinearOperator, eigs

import pariim
from pariim.model import Model
from pariim.operators import calculus

CONDITIONS = {
    "given value": {"temperature": 0},
    "given flux": {},
    "conjugate, 1/10": {"solid": {"diffusivity": 1, "conductivity": 0.1}},
    "conjugate, 100": {"solid": {"diffusivity": 1, "conductivity": 100}},
}


@contextmanager
def diffusion(case, condition):
    """The operator, times the step that the solver would take."""
    walls = {name: {"type": kind} for name, kind in case["boundary"].items()}
    for side in walls.values():
        side |= condition if side["type"] == "wall" and "temperature" in condition else {}
    fluid = {"velocity": [0] * (len(walls) // 2)}
    heat = {"diffusivity": 1, "conductivity": 1}
    tables = {"fluid": fluid, "heat": heat, "time": {"end": 1}, "boundary": walls}
    case = case | tables | {"body": [body | condition for body in case["body"]]}
    with closing(Model(pariim.load(case), MPI.COMM_SELF)) as model:
        model.start()
        flow = model.now.flow
        region, closure = flow.temperature.region, flow.temperature.closure
        nodes, field, image = np.flatnonzero(region.inside), model.grid.field(), model.grid.field()
        data, entering = np.zeros((2, len(region.crossings))), np.ones(len(region.crossings), bool)

        def apply(values):
            field.flat[nodes] = values.ravel()
            model.grid.fill_halos(field)
            closed = calculus.diffused_fits(region, (field,), closure, (data,))
            calculus.transport((image,), region, (field,), flow.velocity, 1.0, closed, entering, data[:1])
            return image.flat[nodes] * model.nominal_step

        yield LinearOperator((len(nodes),) * 2, apply, dtype=float)


def diffusion_matrix(case, condition):
    with diffusion(case, condition) as operator:
        return operator @ np.eye(operator.shape[0])


def outermost(case, condition):
    """The eigenvalues furthest to the left and to the right, by Arnoldi's method: in 3D there are too many for all."""
    with diffusion(case, condition) as operator:
        shifted = LinearOperator(operator.shape, lambda values: operator @ values + 3 * values, dtype=float)
        start = np.random.default_rng(0).normal(size=operator.shape[0])
        left, right = (eigs(each, 1, v0=start, ncv=40, tol=1e-4)[0][0] for each in (operator, shifted))
    return np.array([left, right - 3])


def growth(case, condition):
    """The most that a step of RK3 magnifies any mode by, less one."""
    is_plane = len(case["domain"]["lower"]) == 2
    z = np.linalg.eigvals(diffusion_matrix(case, condition)) if is_plane else outermost(case, condition)
    return np.abs(1 + z + z**2 / 2 + z**3 / 6).max() - 1
