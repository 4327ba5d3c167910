"""Stopping, restoring and stepping on."""

import numpy as np
import pytest
from common import splits
from flows import PERIODIC, box, circle, inflow, largest, solve
from mpi4py import MPI

import pariim
from pariim.grid.petsc import library
from pariim.model import Model
from pariim.stepping.integrator import amplification
from pariim.stepping.runge_kutta import SCHEMES


def run_on(model, steps):
    rows = [model.measure()]
    for _ in range(steps):
        model.advance(model.case.time.end)
        rows.append(model.measure())
    return [{name: value for name, value in row.items() if name != "pressure_iterations"} for row in rows]


def accelerating(variant):
    """Its steps are set by how fast the fluid picks up speed."""
    tables = {"fluid": {"force": [20, 0]}, "scheme": {"variant": variant}, "pressure": {"tolerance": 1e-12}}
    return box(24, PERIODIC, [circle(0.2)], viscosity=1e-3, **tables)


RESTORED = {name: splits.CASES[name] for name in ("channel", "moving_heat", "published_moving")}
RESTORED |= {f"accelerating {variant}": accelerating(variant) for variant in ("robust", "published")}


@pytest.mark.parametrize("name", RESTORED)
def test_a_restored_run_goes_on_as_the_unbroken_one(name):
    case = pariim.load(RESTORED[name], {"time.end": 1})
    unbroken, restored = Model(case, MPI.COMM_SELF), Model(case, MPI.COMM_SELF)
    unbroken.start()
    run_on(unbroken, 1)
    restored.restore(unbroken.store())
    for row, expected in zip(run_on(restored, 2), run_on(unbroken, 2)):
        assert row == pytest.approx(expected, rel=1e-8, abs=1e-8, nan_ok=True)
    unbroken.close()
    restored.close()


@pytest.mark.parametrize(("x", "stream"), [(0.5, 1), ("0.5 - t", 0)], ids=["fixed", "moving"])
def test_stops_a_sliver_apart_leave_the_force_alone(x, stream):
    def drags(stops):
        case = box(48, PERIODIC, [circle(0.2, x)], viscosity=0.02, end=1, initial={"velocity": [stream, 0]})
        model, found = Model(pariim.load(case), MPI.COMM_SELF), {}
        model.start()
        for stop in stops:
            while model.time < stop:
                model.advance(stop)
            found[stop] = model.measure()["a.fx"]
        model.close()
        return found

    often, seldom = drags([0.05, 0.05 + 1e-9, 0.05 + 2e-9, 0.0501, 0.0513, 0.06]), drags([0.05, 0.06])
    assert often[0.05 + 2e-9] == pytest.approx(seldom[0.05], rel=1e-3)
    assert often[0.06] == pytest.approx(seldom[0.06], rel=5e-3)


def test_moving_walls_leave_no_petsc_objects_behind(monkeypatch):
    """Every object that a step makes is kept here, so that only an explicit `destroy` can free it."""
    petsc, made = library(), []

    def kept(kind):
        class Kept(kind):
            def __init__(self):
                made.append(self)

        return Kept

    for name in ("Mat", "Vec", "PC", "KSP", "IS", "Scatter", "NullSpace"):
        monkeypatch.setattr(petsc, name, kept(getattr(petsc, name)))
    overrides = {"time.end": 1, "pressure.tolerance": None}
    model, alive = Model(pariim.load(splits.CASES["moving_heat"], overrides), MPI.COMM_SELF), []
    model.start()
    for steps in (6, 3):
        run_on(model, steps)
        alive.append(sum(bool(held.handle) for held in made))
    model.close()
    assert len(made) > alive[0] == alive[1] > 0
    assert not any(held.handle for held in made)


@pytest.mark.parametrize(("integrator", "order"), [("rk2", 2), ("rk3", 3), ("rk4", 4)])
def test_integrators_match_the_exponential_to_their_order(integrator, order):
    z = np.array([0.04j, 0.02j])
    coarse, fine = np.abs(amplification(SCHEMES[integrator], z) - np.exp(z))
    assert np.log2(coarse / fine) == pytest.approx(order + 1, abs=0.05)


@pytest.mark.parametrize("viscosity", [1, 1e-3], ids=["diffusion", "advection"])
@pytest.mark.parametrize("scheme", [{}, {"order": [3, 4]}, {"order": [3, 2]}, {"integrator": "rk4"}], ids=str)
def test_the_chosen_step_is_stable(scheme, viscosity):
    """Noise in a diagonal stream, which nothing drives, can only lose energy."""
    initial = {"velocity": ["1 + 0.1*sin(9e3*x*y)", "1 + 0.1*cos(7e3*x*y)"]}
    case = box(24, PERIODIC, [circle(0.2)], viscosity=viscosity, end=100, initial=initial, scheme=scheme)
    energy = solve(case, steps=40).history["energy"]
    assert energy[-1] < energy[20] < energy[0]


def test_cfl_caps_the_step():
    case = box(16, PERIODIC, viscosity=1e-4, end=1, initial={"velocity": [3, 4]}, time={"cfl": 0.2})
    assert solve(case, steps=3).history["dt"][1:] == pytest.approx(0.2 / 16 / 5)


def test_an_inflow_that_starts_from_rest_is_followed():
    sides = inflow("min(t, 1)**2"), "outflow", "slip", "slip"
    result = solve(box((16, 8), sides, viscosity=1e-6, end=1.5))
    assert largest(result.fields["u"] - 1) < 1e-2
    assert (result.history["dt"] * result.history["max_speed"]).max() < 1.5 / 16
