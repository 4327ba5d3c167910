"""An integrator that the package does not have steps a flow, and knows nothing of walls or pressure."""

from contextlib import closing

import numpy as np
import pytest
from common import manufactured
from flows import order
from mpi4py import MPI

import pariim
from pariim.model import Model


class ClassicalRungeKutta:
    def step(self, system, y, rate, dt):
        total, added = system.registers(2)  # not a copy of y: only registers follow the walls
        for stage, (weight, ahead) in enumerate([(1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1), (1 / 6, None)]):
            rate = system.rhs() if stage else rate
            total += weight * dt * rate
            y -= added
            added[:] = ahead * dt * rate if ahead else total
            y += added


def marched(case, changes, count):
    """The last row and the largest errors, after so many equal steps."""
    settings = {"pressure.solver": "fft", "pressure.tolerance": 1e-11}
    with closing(Model(pariim.load(case, settings | changes), MPI.COMM_SELF)) as model:
        model.start()
        dt = model.case.time.end / count
        for end in dt * np.arange(1, count + 1):
            model.state = model.stepper.step(model.state, ClassicalRungeKutta(), dt, end).state
        return model.measure(), {name: norms["max"] for name, norms in model.errors().items()}


def test_a_body_on_a_spring_shows_its_fourth_order():
    """Only the steps err here. The case's own integrator is of third order."""
    rows = {count: marched(manufactured.swung(), {"constants.N": 32}, count)[0] for count in (3, 6)}
    errors = {count: {"path": manufactured.swing_error(row)} for count, row in rows.items()}
    assert order(errors, "path") == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("case", [manufactured.swept, manufactured.orbiting], ids=["fixed", "moving"])
def test_the_flow_round_a_star_keeps_its_order(case):
    errors = {cells: marched(case(), {"constants.N": cells, "time.end": 0.05}, cells // 4)[1] for cells in (48, 96)}
    assert min(order(errors, name) for name in ("u", "v", "p", "wall_p")) > 3.8
