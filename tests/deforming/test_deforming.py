"""Walls that change shape."""

import numpy as np
import pytest
from common.lively import ball, in_a_vortex, in_a_wave, pump, unit_box
from flows import on_any_ranks, order, solve
from mpi4py import MPI
from spaces import Laid, cube

import pariim
from pariim.geometry.bodies.body import build_bodies

EEL = {"shape": "ellipse", "semi_axes": [0.3, 0.12], "bend": "8*t*sin(3*s - 5*t)", "free": ["x", "y", "angle"]}


def test_the_flow_and_the_heat_at_a_wall_that_a_wave_deforms_keep_their_order():
    errors = {cells: solve(in_a_wave(2, cells)).errors for cells in (24, 48)}
    assert min(order(errors, "velocity"), order(errors, "temperature")) > 3.5


@on_any_ranks
def test_a_wall_that_goes_with_a_vortex_leaves_it_as_it_is(comm):
    assert solve(in_a_vortex(32), comm=comm, steps=4).errors["velocity"] < 1e-3


@pytest.mark.parametrize("fluid", ["outside", "inside"])
def test_a_sphere_that_is_stretched_is_laid_as_an_ellipsoid(fluid):
    place = {"center": [0.031, -0.017, 0.043], "axis": [1, 2, 3], "angle": 0.7, "fluid": fluid}
    stretched = Laid(cube(ball(3, 0.5, deform=["x*(1 + t)", "y", "z/(1 + t)"]) | place, cells=16), t=0.25)
    exact = Laid(cube({"shape": "ellipsoid", "semi_axes": [0.625, 0.5, 0.4]} | place, cells=16))
    assert np.array_equal(stretched.layout.material, exact.layout.material)
    for name in ("point", "normal", "curvature"):
        assert getattr(stretched.crossings, name) == pytest.approx(getattr(exact.crossings, name), abs=1e-4)
    assert stretched.bodies[0].wet_at(0.25).rule.weight.sum() == pytest.approx(exact.stations()[0].sum())
    points = np.random.default_rng(0).uniform(-0.7, 0.7, (3, 50))
    found, wanted = (each.feet(points).distance for each in (stretched.bodies[0].wall_at(0.25), exact.bodies[0].wall))
    assert found == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize("shape", [{"shape": "circle"}, {"shape": "level_set", "formula": "x**2 + y**2 - 0.25"}])
def test_a_wavy_pipe_without_end_is_laid_whole(shape):
    shape, swell = shape | ({} if "formula" in shape else {"radius": 0.5}), "(1 + 0.2*sin(pi*(z - t)))"
    laid = Laid(
        cube(shape | {"fluid": "inside", "deform": [f"x*{swell}", f"y*{swell}", "z"]}, cells=16, periodic="z"), 0.3
    )
    x, y, z = laid.axes.position(laid.crossings.point)
    assert np.hypot(x, y) == pytest.approx(0.5 + 0.1 * np.sin(np.pi * (z - 0.3)))
    assert not laid.unguarded()


def test_a_constant_curvature_bends_a_plate_into_an_arc():
    plate = {"shape": "plate", "chord": 0.6, "thickness": 0.1, "bend": "2*t"}
    [body] = build_bodies(pariim.load(unit_box(2, 32, "wall", plate, end=1)))
    flat, bent = body.wall.samples, body.wall_at(1.0).samples
    angle, radius = 2 * flat[0], 0.5 - flat[1]
    assert bent == pytest.approx(np.array([radius * np.sin(angle), 0.5 - radius * np.cos(angle)]), abs=1e-9)


def test_a_rigid_motion_written_as_a_deformation_has_its_forces_and_power():
    oval, (shift, angle) = {"shape": "ellipse", "semi_axes": [0.25, 0.18]}, ("0.5*t + t**2", "t + 3*t**2")
    deform = [f"{shift} + x*cos({angle}) - y*sin({angle})", f"x*sin({angle}) + y*cos({angle})"]
    driven, deformed = (
        solve(unit_box(2, 64, "periodic", oval | keys), {"time.step": 0.002}, steps=10)
        for keys in ({"center": [shift, 0], "angle": angle}, {"deform": deform})
    )
    for column in ("a.fx", "a.fy", "a.power"):
        assert deformed.history[column] == pytest.approx(driven.history[column], abs=1e-4 * abs(driven["a.fx"]))


@pytest.mark.parametrize("ndim", [2, 3])
def test_the_deformation_of_a_free_body_has_no_momentum(ndim):
    """The moments are taken here over a lattice of the body's points."""
    deform = ["x + 0.3*t*y + t", "y + 2*x**2*sin(9*t) + t*x", "z + x*y*t"][:ndim]
    [body] = build_bodies(
        pariim.load(unit_box(ndim, 16, "periodic", ball(ndim, deform=deform, free=["x"], mass=1), end=1))
    )
    points = (np.indices((40,) * ndim).reshape(ndim, -1) - 19.5) / 100
    points = points[:, np.linalg.norm(points, axis=0) < 0.2]
    before, after = (body.deformation.map.motion(points, t) for t in (0.1 - 1e-4, 0.1 + 1e-4))
    velocity = (after - before) / 2e-4
    moments = after @ velocity.T / points.shape[1]
    assert np.abs(velocity).max() > 0.2
    assert np.abs([*after.mean(1), *velocity.mean(1)]).max() < 2e-3
    assert np.abs(moments - moments.T).max() < 1e-4


def test_a_heavy_body_that_spreads_out_keeps_its_place_and_its_angular_momentum():
    keys = {"deform": ["x*exp(2*t) + t", "y*exp(-2*t)"], "free": {"x": {}, "angle": {"velocity": 1}}, "density": 1e8}
    result = solve(unit_box(2, 24, "periodic", ball(2, **keys)))
    assert result["a.omega"] == pytest.approx(1 / np.cosh(0.4), rel=1e-4)
    assert abs(result["a.x"]) < 1e-8


@pytest.mark.parametrize("by", ["deform", "formula"])
def test_the_walls_of_a_pump_join_through_the_periodic_sides(by):
    result = solve(pump(32, half=0.15, by=by), steps=2)
    wall = result.surfaces["a"]
    assert np.abs(wall["y"]) == pytest.approx(0.15 + 0.045 * np.sin(2 * np.pi * (wall["x"] - result["time"])))
    assert result["a.volume"] == pytest.approx(0.3)


@on_any_ranks
def test_what_a_swelling_body_displaces_leaves_by_the_outlet(comm):
    body = ball(2, deform=["x*(1 + t)", "y*(1 + t)"])
    heated = {"heat.diffusivity": 0.1, "body.a.heat_flux": 1}
    result = solve(unit_box(2, 24, ["wall", "outflow", "wall", "wall"], body), heated, comm, steps=4)
    assert result["a.heat_flow"] == pytest.approx(2 * np.pi * 0.2 * (1 + result["time"]), rel=1e-3)
    assert result["right.flux"] == pytest.approx(-2 * np.pi * 0.04 * (1 + result["time"]), rel=5e-3)
    assert result["a.volume"] == pytest.approx(np.pi * 0.04 * (1 + result["time"]) ** 2)


def test_a_solid_that_deforms_carries_its_heat_along():
    case = in_a_wave(2, 24)
    solid = {"body.a.temperature": None, "body.a.solid.diffusivity": 0.02}
    assert solve(case, solid, steps=4).errors["temperature"] < 1e-3


@pytest.mark.mpi
def test_a_swimmer_that_resumes_on_one_rank_equals_the_unbroken_one(mpi_tmp_path):
    changes, world = {"time.step": 0.004, "domain.follow": "a", "pressure.solver": "direct"}, MPI.COMM_WORLD
    case = pariim.load(unit_box(2, 32, "periodic", EEL | {"density": 1}, end=0.02), changes)
    with pariim.Simulation(case, world, mpi_tmp_path) as first:
        for _ in range(3):
            first.step()
    if world.rank == 0:
        with pariim.Simulation(case, MPI.COMM_SELF, mpi_tmp_path, resume=True) as resumed:
            resumed.run()
    world.Barrier()
    history, unbroken = pariim.read(mpi_tmp_path).history, solve(case.source, comm=world)
    for column in ("a.vx", "a.vy", "a.omega", "a.fy", "a.power"):
        assert history[column] == pytest.approx(unbroken.history[column], rel=1e-4, abs=1e-6)


SLAB = {"shape": "rectangle", "size": [1, 0.4], "center": [0, -0.35]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (ball(2, deform=["x", "y*cos(30*t)"]), r"deform: changes the volume at t = 0\.00"),
        (ball(2, deform=["x", "y*(1 - 100*t*x)"]), r"deform: folds the shape over, or flattens it, at t = 0\.05"),
        (ball(2, deform=["x", "y*sqrt(x + t)"]), r"deform: is not finite at t = 0,"),
        (ball(2, deform=["x + 0.05*(t > 0.01)", "y"]), r"deform: has jumped 0\.05 by t = 0\.0[12]"),
        (ball(2, deform=["x + gain*t", "y"]), r"deform\[0\]: holds the input gain"),
        (ball(2, bend="x*t"), r"bend: may depend only on s and t"),
        (ball(2, bend="t", deform=["x", "y"]), r"bend: cannot stand beside deform"),
        (
            {"shape": "plate", "chord": 0.9, "thickness": 0.1, "bend": "6.9 + t"},
            r"bend: folds the shape over onto itself",
        ),
        ({"shape": "level_set", "formula": "x**2 + y**2 - t", "solid": {"diffusivity": 1}}, r"solid: .* use deform"),
        (SLAB | {"deform": ["x", "y + 0.01*sin(5*x - t)"]}, r"deform: tears the wall .* Make it repeat after 1,"),
        (
            SLAB | {"deform": ["x", "y + 9*t*sin(2*pi*x)/10"]},
            r"deform: at t = 0\.0[56]\d* it brings a face into the box",
        ),
    ],
)
def test_what_cannot_be_is_refused(keys, message):
    case = unit_box(2, 24, ["periodic", "periodic", "wall", "wall"], keys) | {"inputs": {"gain": 1}}
    with pytest.raises(pariim.CaseError, match=rf"body\.a\.{message}"):
        solve(case)


@on_any_ranks
def test_a_wall_that_swells_and_bends_feels_no_jolts_from_the_nodes(comm):
    """The fourth differences of a smooth force are next to nothing, and those of noise √70 times its size."""
    deform = ["x + 0.8*x*x*sin(4*t)**3 + 0.1*sin(3*t)**3", "y + 1.5*x*x*sin(5*t)**3"]
    blob = {"shape": "ellipse", "semi_axes": [0.2, 0.15], "center": [0.013, 0.007], "deform": deform}
    changes = {"fluid.viscosity": 0.004, "time.end": 0.5, "pressure.solver": "fft"}
    force = solve(unit_box(2, 48, "periodic", blob), changes, comm).history["a.fx"]
    assert np.std(np.diff(force, 4)) / np.sqrt(70) < 0.005 * np.abs(force).max()
