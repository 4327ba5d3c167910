"""A step depends on the state that it starts from, and on nothing that was done in between."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from flows import box, circle, inflow, on_any_ranks, slab
from mpi4py import MPI

import pariim
from pariim.model import Model
from pariim.stepping.chebyshev import Chebyshev
from pariim.stepping.runge_kutta import SCHEMES

SOLID = {"diffusivity": 0.02, "initial": "1 + x*y"}
BODIES = {
    "fixed": [circle(0.17, 0.4, 0.52, solid=SOLID)],
    "moving": [circle(0.17, "0.4 + t", "0.52 - 2*t**2", angle="3*t", solid=SOLID)],
    "free": [slab(0.34, 0.26, 0.4, 0.52, solid=SOLID, density=1.5, free={"x": {"velocity": 1}, "y": {}, "angle": {}})],
}
DT, TOLERANCE = 0.006, 1e-9


def started(name, comm, variant="robust"):
    """Two steps in, so that the state remembers a stage."""
    sides = inflow("1 + sin(9*t)*y/2", temperature="t"), "outflow", "wall", "slip"
    tables = {
        "heat": {"diffusivity": 0.01, "buoyancy": [0, 3], "source": "x*t"},
        "initial": {"velocity": [1, 0], "temperature": "y"},
        "pressure": {"solver": "amg" if name == "fixed" else "fft", "tolerance": 1e-12},
        "scheme": {"variant": variant},
    }
    model = Model(pariim.load(box(32, sides, BODIES[name], [(0.7, 0.5)], end=1, time={"step": DT}, **tables)), comm)
    model.start()
    for _ in range(2):
        model.advance(1)
    return model


def stepped(model, state, integrator=SCHEMES["rk3"], dt=DT):
    return model.stepper.step(state, integrator, dt, state.time + dt).state


def arrays_of(state):
    return np.concatenate([state.values, state.acceleration, state.earlier[1] if state.earlier else []])


def run_on(model, _):
    """Far enough for a wall that moves to pass nodes."""
    for _ in range(6):
        model.advance(1)


def report(model, _):
    model.measure(), model.fields(), model.surfaces(), model.sample(np.array([[0.8], [0.3]])), model.store()


def step_otherwise(model, state):
    stepped(model, stepped(model, state, SCHEMES["rk4"], DT / 3), Chebyshev(4))


def disturb(model, state):
    noise = np.random.default_rng(0).normal(0, 0.01, (2, model.grid.size))
    stepped(model, model.stepper.disturbed(state, noise))


def push(model, state):
    model.stepper.after(state, model.stepper.impulse(state))


def only_push(model, state):
    """This overwrites the rates that were found, and leaves the values in place."""
    model.stepper.evaluate(state)
    model.stepper.impulse(state)


def survey_later(model, state):
    model.stepper.evaluate(replace(state, instant=state.instant + DT / 2))


def assert_repeats(model, calls):
    state, before = model.state, arrays_of(model.state)
    first = stepped(model, state)
    expected = arrays_of(first)
    assert model.team.max(np.abs(first.values - state.values).max()) > 1e-3
    for call in calls:
        call(model, state)
        again = arrays_of(stepped(model, state))
        # Reduced first, so that the ranks fail together.
        assert model.team.max(np.abs(again - expected).max()) < TOLERANCE * model.team.max(np.abs(expected).max()), call
    assert not model.team.max(float((arrays_of(state) != before).any() or (arrays_of(first) != expected).any()))


@on_any_ranks
@pytest.mark.parametrize("name", BODIES)
def test_a_step_is_the_same_after_any_other_calls(name, comm):
    with closing(started(name, comm)) as model:
        assert_repeats(model, [report, run_on, report, step_otherwise, disturb, push, only_push, survey_later])


@pytest.mark.parametrize("name", ["fixed", "moving"])
def test_so_is_a_step_of_the_published_variant(name):
    with closing(started(name, MPI.COMM_SELF, "published")) as model:
        assert_repeats(model, [report, run_on, report, survey_later])
