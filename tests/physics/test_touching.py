"""Moving walls that meet other walls and the box's sides."""

import numpy as np
import pytest
from common import touching
from common.touching import NO_SLIP, STROKE, duct, gate, piston, piston_in_a_bore
from flows import box, circle, inflow, largest, on_any_ranks, slab, solve
from mpi4py import MPI

import pariim

FFT = {"pressure.solver": "fft"}


@on_any_ranks
@pytest.mark.parametrize(("ndim", "cells"), [(2, 16), (3, 8)])
def test_a_piston_feels_the_inertia_of_the_column_that_it_drives(comm, ndim, cells):
    history = solve(piston(ndim, cells, end=0.4), comm=comm).history
    t = history["time"]
    assert history["a.fx"] == pytest.approx(-2 * (1.5 - 0.31 - t**2), rel=1e-3)
    assert history["right.flux"] == pytest.approx(-2 * t, abs=1e-4)


@on_any_ranks
@pytest.mark.parametrize("in_a_body", [False, True])
def test_a_piston_in_a_no_slip_bore_delivers_its_volume_with_a_smooth_force(comm, in_a_body):
    face = f"0.237 + {STROKE}"
    case, area = (piston_in_a_bore(2, 16, face, end=1), 0.8) if in_a_body else (piston(2, 16, face, NO_SLIP, end=1), 1)
    history = solve(case, FFT, comm).history
    assert touching.delivered(history) == pytest.approx(0.6 * area, rel=1e-3)
    assert touching.noise(history["a.fx"]) < 0.015


def test_a_round_piston_displaces_as_much_as_its_bore_is_wide():
    history = solve(piston_in_a_bore(3, 10, "0.31 + t"), FFT, steps=1).history
    assert history["right.flux"][0] == pytest.approx(-0.16 * np.pi, rel=5e-3)


@on_any_ranks
def test_a_piston_carries_the_temperature_along(comm):
    tables = {"heat": {"diffusivity": 0}, "initial": {"temperature": "cos(pi*(x - 0.31))"}}
    found = solve(piston(2, 16, end=0.4) | tables, FFT, comm)
    if comm.rank == 0:
        x = (np.arange(24) + 0.5) / 16
        assert largest(found.fields["temperature"] - np.cos(np.pi * (x - 0.47))) < 2e-2


@on_any_ranks
def test_a_gate_shuts_and_opens_and_is_resumed_while_shut(comm, tmp_path):
    """Its tip is in the floor from t = 0.27 to 0.73, and at rest at 0.5."""
    case, folder = pariim.load(gate(2, 16, end=0.8), FFT), comm.bcast(tmp_path)
    for until in 0.5, 0.8:
        with pariim.Simulation(case, comm, folder, resume=True, notify=lambda _: None) as run:
            run.run(until=until)
            if until == 0.5:
                assert (run.last["right.flux"], run.last["a.fx"]) == pytest.approx((0, 1), abs=0.03)
    with pariim.Simulation(case, MPI.COMM_SELF, notify=lambda _: None) as whole:
        for until in 0.5, 0.8:
            whole.run(until=until)
    assert run.history["right.flux"][-1] == pytest.approx(whole.last["right.flux"], rel=1e-3)
    assert abs(whole.last["right.flux"]) > 0.1


@on_any_ranks
@pytest.mark.parametrize("path", [["0.6 + t", 0.01], [0.5, "0.1 + t"]], ids=["through the outflow", "through a wall"])
def test_a_body_that_has_left_the_box_leaves_a_whole_stream(comm, path):
    body = {"shape": "circle", "radius": 0.2, "center": path}
    found = solve(duct(2, 16, 1, (inflow(1), "outflow", "wall"), body, end=0.9), FFT, comm)
    assert (found["a.fx"], found["right.flux"]) == pytest.approx((0, -1), abs=5e-3)
    assert comm.rank or np.isfinite(found.fields["u"]).all()


def test_a_blade_that_overlaps_its_hub_takes_the_torque_of_one_that_the_box_follows():
    tank, rotor = (
        circle(0.45, fluid="inside"),
        [slab(0.6, 0.12, angle="t", corner_radius=0.06), circle(0.15, angle="t")],
    )
    case = box(48, bodies=[*rotor, tank], viscosity=0.02, end=0.2)
    crossing, followed = (solve(case, FFT | each) for each in ({}, {"domain.follow": "a", "domain.turn": True}))
    times, histories = np.linspace(0.1, 0.2), (crossing.history, followed.history)
    means = [np.interp(times, each["time"], each["a.torque"] + each["b.torque"]).mean() for each in histories]
    assert means[0] == pytest.approx(means[1], rel=0.03)


@pytest.mark.parametrize("by", ["center", "deform"])
def test_a_squeezed_channel_has_the_similarity_solution(by):
    history = solve(touching.squeezed(8, by), FFT).history
    last = {name: column[-1] for name, column in history.items()}
    assert touching.similarity(last) == pytest.approx(touching.SQUEEZED, rel=5e-3)


@on_any_ranks
def test_fluid_that_a_wall_traps_is_refused_with_the_key_and_the_time(comm):
    with pytest.raises(pariim.CaseError, match=r"^body\.a\.center: .* at t = 0\.0\d+, .* nowhere to go"):
        solve(piston(2, 16, sides=("wall",) * 3), comm=comm)
    with pytest.raises(pariim.CaseError, match=r"^boundary\.left: is cut off from every outlet at t = 0\.2"):
        solve(gate(2, 16), FFT | {"boundary.left": inflow(1), "boundary.right": "outflow"}, comm)
