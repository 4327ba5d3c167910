"""Whether a case gets going."""

import numpy as np

import pariim


def takes_steps(case):
    with pariim.Simulation(case) as simulation:
        while simulation.steps < 2 and not simulation.finished:
            simulation.step()
        assert simulation.time > 0
        assert np.isfinite(simulation.last["energy"])
