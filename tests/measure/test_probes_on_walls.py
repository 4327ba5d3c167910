"""A probe on any part of any wall reads the fluid's value there."""

from itertools import product

import numpy as np
import pytest
from flows import PERIODIC, WALLS, box, circle, inflow, on_any_ranks, slab, solve, wall
from mpi4py import MPI
from scipy.spatial.transform import Rotation
from spaces import ASLANT, cube
from trimesh import creation

INSIDE = {"fluid": "inside"}
CONDUCTS = {"solid": {"diffusivity": 0.01, "initial": 9}}
ROUND = np.array([np.cos(np.arange(12) * np.pi / 6), np.sin(np.arange(12) * np.pi / 6)]).T
SQUARE, CUBE = (np.array([each for each in product((-1, 0, 1), repeat=ndim) if any(each)]) for ndim in (2, 3))
TURN = Rotation.from_rotvec(0.7 * np.array([1, 2, 3]) / 14**0.5)


def temperatures(case, points, formula, comm=MPI.COMM_SELF):
    probes = [{"name": f"p{number}", "position": list(point)} for number, point in enumerate(points)]
    still = {"viscosity": 1, "velocity": [0] * len(points[0])}
    tables = {"fluid": still, "heat": {"diffusivity": 0.01}, "initial": {"temperature": formula}, "probe": probes}
    result = solve(case | tables, comm=comm, steps=0)
    return np.array([result[f"p{number}.temperature"] for number in range(len(points))])


@pytest.mark.parametrize(
    ("bodies", "points"),
    [
        ([circle(0.3)], (0.5 + 0.3 * ROUND).round(4)),
        ([circle(0.3) | INSIDE], (0.5 + 0.3 * ROUND).round(4)),
        ([circle(0.3) | CONDUCTS], (0.5 + 0.3 * ROUND).round(4)),
        ([circle(0.3, "0.5 + t")], 0.5 + 0.3 * ROUND),
        ([slab(0.44, 0.3)], 0.5 + SQUARE * [0.22, 0.15]),
        ([slab(0.44, 0.3) | INSIDE], 0.5 + SQUARE * [0.22, 0.15]),
        ([slab(0.44, 0.3) | CONDUCTS], 0.5 + SQUARE * [0.22, 0.15]),
        ([slab(1, 1) | INSIDE], 0.5 + SQUARE / 2),
        ([slab(0.98, 0.98) | INSIDE], 0.5 + 0.49 * SQUARE),
        ([slab(0.4, 0.3, y=0.15)], [(0.3, 0), (0.7, 0), (0.3, 0.3), (0.3, 0.01)]),
        ([circle(0.25, 0.5, 0.2)], [(0.35, 0), (0.65, 0)]),
        ([circle(0.25, 0.35), circle(0.25, 0.65)], [(0.5, 0.3), (0.5, 0.7)]),
        ([{"shape": "naca", "digits": "0012", "chord": 0.6, "center": [0.5, 0.5]}], [(0.2, 0.5), (0.8, 0.5)]),
        ([{"shape": "plate", "chord": 0.6, "thickness": 0.01, "center": [0.5, 0.5]}], [(0.2, 0.5), (0.5, 0.495)]),
        ([{"shape": "level_set", "formula": "abs(x - 0.5) + 2*abs(y - 0.5) - 0.4"} | INSIDE], [(0.1, 0.5), (0.5, 0.7)]),
    ],
)
def test_walls_in_a_plane(bodies, points):
    found = temperatures(box(32, WALLS, bodies), points, "1 + x + 2*y")
    assert found == pytest.approx(1 + np.dot(points, [1, 2]), abs=1e-9)


@on_any_ranks
def test_a_wall_on_a_periodic_seam(comm):
    points = np.array([(0, 0.3), (1, 0.3), (0, 0.7), (1, 0.7), (0.2, 0.5), (0.8, 0.5), (1, 0.9), (0, 0.9)])
    found = temperatures(box(32, PERIODIC, [circle(0.2, 0)]), points, "y", comm)
    assert found[:6] == pytest.approx(points[:6, 1], abs=1e-9)
    assert found[6] == pytest.approx(found[7])


def in_space(name, folder):
    """A shape, and points on it."""
    on_brick, on_ball = CUBE * [0.5, 0.4, 0.3], 0.6 * CUBE / np.linalg.norm(CUBE, axis=1)[:, None]
    on_can = np.array([(*0.5 * way, z) for way in ROUND[::2] for z in (-0.4, 0, 0.4)])
    mesh = creation.icosphere(2, 0.6) if name == "faceted ball" else creation.box([1, 0.8, 0.6])
    mesh.export(folder / "part.stl")
    return {
        "box": ({"shape": "box", "size": [1, 0.8, 0.6]}, on_brick),
        "can": ({"shape": "circle", "radius": 0.5, "length": 0.8}, on_can),
        "level set": ({"shape": "level_set", "formula": "max(abs(x) - 0.5, abs(y) - 0.4, abs(z) - 0.3)"}, on_brick),
        "faceted brick": ({"shape": "surface", "file": str(folder / "part.stl")}, on_brick),
        "faceted ball": (
            {"shape": "surface", "file": str(folder / "part.stl")},
            [*on_ball, *mesh.triangles_center[::80]],
        ),
    }[name]


@pytest.mark.parametrize(
    ("name", "fluid"),
    [
        ("box", "inside"),
        ("can", "outside"),
        ("level set", "outside"),
        ("faceted brick", "inside"),
        ("faceted brick", "outside"),
        ("faceted ball", "outside"),
    ],
)
def test_walls_in_space(tmp_path, name, fluid):
    body, own = in_space(name, tmp_path)
    points = TURN.apply(own) + ASLANT["center"]
    found = temperatures(cube(body | ASLANT | {"fluid": fluid}, cells=12), points, "x + 2*y + 3*z")
    assert found == pytest.approx(points @ [1, 2, 3], abs=1e-9)


@pytest.mark.parametrize(
    "body",
    [
        {"shape": "sphere", "radius": 0.6, "center": [0, 0, -1]},
        {"shape": "circle", "radius": 0.6} | INSIDE,
    ],
)
def test_where_a_wall_in_space_meets_a_side(body):
    points = np.column_stack([0.6 * ROUND, np.full(12, -1)])
    assert temperatures(cube(body, cells=12), points, "x + 2*y + 3*z") == pytest.approx(points @ [1, 2, 3], abs=1e-9)


def test_the_pressure_on_a_face_from_a_file_is_that_beside_it(tmp_path):
    creation.box([1, 1, 1]).export(tmp_path / "cube.obj")
    probes = [{"name": name, "position": [x, 0.1, 0]} for name, x in (("on", -0.5), ("beside", -0.50001))]
    case = cube({"shape": "surface", "file": str(tmp_path / "cube.obj")}, cells=12, probe=probes)
    result = solve(case, {"fluid.force": [3, 0, 0]}, steps=0)
    assert result["on.p"] == pytest.approx(result["beside.p"], abs=1e-4)
    assert result["on.u"] == 0


def test_a_probe_on_a_side_reads_what_is_given_there():
    sides = inflow("sin(pi*y)"), "outflow", "wall", wall(velocity=["x*(1 - x)", 0])
    result = solve(box(16, sides, probes=[(0, 0.3), (0.4, 0), (0.4, 1), (1, 0), (0, 1)]), steps=1)
    assert [result[f"p{k}.u"] for k in range(5)] == pytest.approx([np.sin(0.3 * np.pi), 0, 0.24, 0, 0], abs=1e-14)


def test_a_probe_in_one_of_two_overlapping_bodies_reads_that_one():
    bodies = [circle(0.2, 0.35) | CONDUCTS, slab(0.5, 0.1, 0.6)]
    assert temperatures(box(32, WALLS, bodies), [(0.5, 0.5), (0.54, 0.545)], "x") == pytest.approx([9, 9])
