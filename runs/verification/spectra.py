"""The eigenvalues of the diffusion operator round some bodies, as the solver applies it."""

from contextlib import closing

import numpy as np
from mpi4py import MPI

import pariim
from pariim.model import Model
from pariim.operators import calculus

CONDITIONS = {
    "given value": {"temperature": 0},
    "given flux": {},
    "conjugate, 1/10": {"solid": {"diffusivity": 1, "conductivity": 0.1}},
    "conjugate, 100": {"solid": {"diffusivity": 1, "conductivity": 100}},
}


def diffusion_matrix(case, condition):
    """Times the step that the solver would take."""
    walls = {name: {"type": kind} for name, kind in case["boundary"].items()}
    for side in walls.values():
        side |= condition if side["type"] == "wall" and "temperature" in condition else {}
    tables = {"fluid": {"velocity": [0, 0]}, "heat": {"diffusivity": 1}, "time": {"end": 1}, "boundary": walls}
    case = case | tables | {"body": [body | condition for body in case["body"]]}
    with closing(Model(pariim.load(case), MPI.COMM_SELF)) as model:
        model.start()
        region, closure = model.heat.region, model.heat.unknown.walls.closure
        nodes, unit, image = np.flatnonzero(region.inside), model.grid.field(), model.grid.field()
        data, entering = np.zeros((2, len(region.crossings))), np.ones(len(region.crossings), bool)
        columns = []
        for node in nodes:
            unit.flat[:] = np.arange(len(unit.flat)) == node
            model.grid.share(unit)
            calculus.transport(image, region, unit, model.flow.velocity, 1.0, closure, data, entering)
            columns.append(image.flat[nodes])
        return np.transpose(columns) * model.nominal_step


def growth(case, condition):
    """The most that a step of RK3 magnifies any mode by, less one."""
    z = np.linalg.eigvals(diffusion_matrix(case, condition))
    return np.abs(1 + z + z**2 / 2 + z**3 / 6).max() - 1
