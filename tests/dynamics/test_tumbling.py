"""Bodies with six degrees of freedom, against the exact laws of rigid bodies and of added mass."""

from contextlib import closing

import numpy as np
import pytest
from flows import on_any_ranks
from mpi4py import MPI
from scipy.integrate import quad, solve_ivp
from scipy.spatial.transform import Rotation
from spaces import cube

import pariim
from pariim.model import Model

ALL = ["x", "y", "z", "rotation"]
BALL = {"shape": "sphere", "radius": 0.45}
TILT = {"axis": [1, 2, -2], "angle": 0.9}
TILTED = Rotation.from_rotvec([0.3, 0.6, -0.6]).as_matrix()


def history_of(case, changes=None, comm=MPI.COMM_SELF, **options):
    case = pariim.load(case, {"pressure.solver": "fft"} | (changes or {}))
    with pariim.Simulation(case, comm, notify=[].append, **options) as simulation:
        simulation.run()
        return simulation.history


def last(history, *names):
    return np.array([history[f"b0.{name}"][-1] for name in names])


def spin(history):
    return last(history, "omega_x", "omega_y", "omega_z")


def attitude(history):
    return Rotation.from_quat(last(history, "qx", "qy", "qz", "qw")).as_matrix()


def top(inertia, pull, lever, start, end):
    """Euler's equations about a fixed point, in the body's own frame: the rotation matrix and the spin in the lab."""

    def rates(_, state):
        turn, own = state[:9].reshape(3, 3), state[9:]
        torque = np.cross(lever, turn.T @ pull) - np.cross(own, inertia @ own)
        return np.append(np.cross(turn, own), np.linalg.solve(inertia, torque))

    state = solve_ivp(rates, (0, end), np.append(TILTED, TILTED.T @ start), rtol=1e-12, atol=1e-12).y[:, -1]
    return state[:9].reshape(3, 3), state[:9].reshape(3, 3) @ state[9:]


@pytest.mark.parametrize(("integrator", "expected"), [("rk3", 3), ("rk4", 4)])
def test_a_heavy_top_tumbles_as_euler_says_at_the_integrators_order(integrator, expected):
    """It is a sphere that is pinned at its centre and far heavier than its fluid."""
    mass, lever, start = 1e12, np.array([0.1, -0.05, 0.2]), [0.3, -0.5, 0.4]
    tensor = np.array([[0.05, 0.01, 0], [0.01, 0.08, -0.02], [0, -0.02, 0.11]])
    body = {"mass": mass, "inertia": mass * tensor, "center_of_mass": lever, "free": {"rotation": {"velocity": start}}}
    case = cube(BALL | TILT | body, cells=12, fluid={"viscosity": 1e-3, "gravity": [0, 0, -0.3]})
    turn, rate = top(tensor + lever @ lever * np.eye(3) - np.outer(lever, lever), [0, 0, -0.3], lever, start, 1)
    runs = [history_of(case, {"scheme.integrator": integrator, "time.step": step}) for step in (0.2, 0.1)]
    errors = [max(np.abs(attitude(run) - turn).max(), np.abs(spin(run) - rate).max()) for run in runs]
    assert errors[1] < 1e-4
    assert np.log2(errors[0] / errors[1]) > expected - 0.3


@on_any_ranks
def test_a_heavy_brick_that_is_thrown_flies_and_tumbles_as_in_a_vacuum(comm):
    size, start, offset = np.array([1, 0.7, 0.5]), [0.6, -1, 0.8], np.array([0.05, 0.1, 0])
    free = {"x": {"velocity": 0.3}, "y": {}, "z": {}, "rotation": {"velocity": start}}
    body = {"shape": "box", "size": size, "offset": offset, "density": 1e9, "free": free} | TILT
    case = cube(body, cells=16, periodic="xyz", fluid={"viscosity": 0.01, "gravity": [0, 0, -1]}, time={"end": 0.2})
    history = history_of(case, comm=comm)
    turn, rate = top(np.diag(size @ size - size**2), np.zeros(3), np.zeros(3), start, 0.2)
    assert attitude(history) == pytest.approx(turn, abs=1e-5)
    assert spin(history) == pytest.approx(rate, abs=1e-5)
    flight = TILTED @ offset + 0.2 * (np.cross(start, TILTED @ offset) + np.array([0.3, 0, -0.1]))
    assert last(history, "x", "y", "z") + turn @ offset == pytest.approx(flight, abs=1e-5)


def released(body, follow=None):
    """In a box that adds under 0.1% to the added mass."""
    fine = {"lower": [-0.6] * 3, "upper": [0.6] * 3}
    domain = {"lower": [-7] * 3, "upper": [7] * 3, "spacing": 0.1, "fine": fine, "growth": 1.25, "follow": follow}
    case = cube(body, domain=domain, fluid={"viscosity": 0.01, "gravity": [0.6, 0, -0.8]}, time={"end": 1e-6})
    return case | {"boundary": dict.fromkeys(case["boundary"], "slip")}


def test_a_bubble_released_from_rest_carries_half_its_volume_of_fluid():
    history = history_of(
        released({"shape": "sphere", "radius": 0.5, "density": 0, "free": ALL}, "b0"), {"domain.spacing": 0.05}
    )
    assert last(history, "vx", "vy", "vz") / 1e-6 == pytest.approx([-1.2, 0, 1.6], abs=0.03)


def test_a_tilted_ellipsoid_starts_as_lambs_added_masses_say():
    radii, torque = np.array([0.7, 0.5, 0.35]), np.array([0.01, 0.02, 0.01])
    free = {"x": {}, "y": {}, "z": {}, "rotation": {"load": torque}}
    case = released({"shape": "ellipsoid", "semi_axes": radii, "density": 0.5, "free": free} | TILT)
    history = history_of(case, {"domain.spacing": 1 / 14})  # in larger cells its rim counts as a sharp edge
    shares = np.array(
        [quad(lambda s, r=r: radii.prod() / (r * r + s) / np.sqrt((radii**2 + s).prod()), 0, np.inf)[0] for r in radii]
    )
    fall = TILTED @ (-0.5 / (0.5 + shares / (2 - shares)) * (TILTED.T @ [0.6, 0, -0.8]))
    assert last(history, "vx", "vy", "vz") / 1e-6 == pytest.approx(fall, abs=0.02 * np.linalg.norm(fall))
    (b, c), apart = (np.roll(radii**2, -k) for k in (1, 2)), np.roll(shares, -2) - np.roll(shares, -1)
    inertia = 4 * np.pi / 15 * radii.prod() * (0.5 * (b + c) + (b - c) ** 2 * apart / (2 * (b - c) - (b + c) * apart))
    turning = TILTED @ (TILTED.T @ torque / inertia)
    assert spin(history) / 1e-6 == pytest.approx(turning, abs=0.02 * np.linalg.norm(turning))


def test_a_hinge_turns_about_its_own_axis_alone():
    hinge = {"angle": {"stiffness": 4e9, "rest": 0.5}}
    body = BALL | {"axis": [0, 1, 0], "mass": 1, "inertia": [3e9, 1e9, 2e9], "free": hinge}
    history = history_of(cube(body, cells=12, time={"end": 0.5, "step": 0.025}))
    assert spin(history) == pytest.approx([0, np.sin(1), 0], abs=1e-4)
    assert attitude(history) == pytest.approx(Rotation.from_rotvec([0, 0.5 - 0.5 * np.cos(1), 0]).as_matrix(), abs=1e-4)


def test_a_free_cylinder_without_end_starts_as_in_2d():
    body = {"shape": "ellipse", "semi_axes": [0.5, 0.3], "angle": 0.5, "density": 2, "free": ["x", "y", "angle"]}
    solid = cube(body, periodic="xyz", fluid={"viscosity": 0.02, "gravity": [0, -2, 0]}, time={"end": 1e-6})
    solid["domain"] = {"lower": [-1, -1, 0], "upper": [1, 1, 0.25], "cells": [64, 64, 8]}
    changes = {"domain": {key: each[:2] for key, each in solid["domain"].items()}, "fluid.gravity": [0, -2]}
    flat = history_of(solid, changes | {"boundary.back": None, "boundary.front": None})
    wanted = last(flat, "vx", "vy", "omega")
    assert last(history_of(solid), "vx", "vy", "omega_z") == pytest.approx(wanted, abs=0.005 * np.abs(wanted).max())


def test_contact_stops_a_sphere_above_the_floor():
    body = BALL | {"center": [0.02, 0.03, -0.1], "density": 50, "free": ALL}
    history = history_of(cube(body, cells=16, contact={}, fluid={"viscosity": 0.01, "gravity": [0, 0, -4]}))
    gaps = (history["b0.z"] + 1 - 0.45) * 8
    assert 1.5 < gaps.min() <= gaps[-1] < 3  # between half the range and the range
    assert history["b0.vz"].max() < -0.15 * history["b0.vz"].min()  # it does not bounce


def test_a_tumbling_body_resumes_where_it_was(tmp_path):
    free = {"rotation": {"velocity": [1, -2, 1.5]}}
    body = {"shape": "ellipsoid", "semi_axes": [0.6, 0.45, 0.35], "density": 3, "free": free} | TILT
    case = cube(body, cells=14, time={"end": 0.08, "step": 0.02})
    changes = {"pressure.solver": "fft", "pressure.tolerance": 1e-11}
    history_of(case, changes | {"time.end": 0.04}, output=tmp_path / "out")
    resumed = history_of(case, changes, output=tmp_path / "out", resume=True)
    whole = history_of(case, changes)
    assert attitude(resumed) == pytest.approx(attitude(whole), abs=1e-7)
    assert spin(resumed) == pytest.approx(spin(whole), abs=1e-6)


def test_a_long_step_turns_a_body_alike_whatever_length_its_quaternion_has_drifted_to():
    """A ball full of fluid spins as one solid. The length is just short of where it is halved."""
    ball = {"shape": "sphere", "radius": 0.8, "fluid": "inside", "mass": 1e9, "inertia": 1e9}
    body = ball | {"free": {"rotation": {"velocity": [0, 0, 1]}}}
    case = pariim.load(cube(body, cells=12, fluid={"viscosity": 1}, initial={"velocity": ["-y", "x", 0]}))
    with closing(Model(case, MPI.COMM_SELF)) as model:
        model.start()
        state = model.store()
    state.scalars.update(free_attitudes=[[2**0.5 - 1e-12, 0, 0, 0]], accurate_step=0.05)
    with closing(Model(case, MPI.COMM_SELF)) as model:
        model.restore(state)
        model.advance(1.0)
        assert model.time > 2 * model.nominal_step
        row = model.measure()
    assert 2 * np.arctan2(row["b0.qz"], row["b0.qw"]) == pytest.approx(row["time"], rel=1e-3)
