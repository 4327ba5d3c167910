"""Bodies of several shapes, and many bodies under one name."""

import numpy as np
import pytest
from common.lively import ball, unit_box
from flows import on_any_ranks, solve
from mpi4py import MPI
from spaces import ASLANT, Laid, cube

import pariim
from pariim.dynamics.masses import masses_of
from pariim.geometry.bodies.body import build_bodies

BAR = {"shape": "rectangle", "size": [0.5, 0.2]}
DRIVEN = {"fluid.force": [1, 0.3], "time.step": 0.002}
ROWS = [[-0.25, -0.2, 0.3, 1], [0.2, 0.25, -1, 0.8], [0.45, -0.2, 0, 1.1]]
OVAL = {"shape": "ellipse", "semi_axes": [0.16, 0.12]}


@on_any_ranks
def test_a_turning_bar_of_two_halves_has_the_loads_of_a_whole_one(comm):
    halves = [BAR | {"size": [0.25, 0.2], "offset": [-0.125, 0]}, BAR | {"size": [0.2, 0.3], "offset": [0.1, 0]}]
    halves[1]["angle"] = "pi/2"
    whole, joined = (
        solve(unit_box(2, 32, "periodic", shape | {"angle": "0.1 + t"}), DRIVEN, comm, 3)
        for shape in (BAR, {"part": halves})
    )
    for column in ("a.fx", "a.fy", "a.torque", "energy"):
        assert joined[column] == pytest.approx(whole[column], rel=5e-3)


def test_a_cross_has_the_mass_of_its_union():
    cross = {"part": [BAR, BAR | {"angle": "pi/2"}], "offset": [0.1, 0], "free": ["angle"], "density": 2}
    masses = masses_of(build_bodies(case := pariim.load(unit_box(2, 32, "wall", cross))), case)
    assert masses.mass == pytest.approx(2 * 0.16)
    assert masses.centroid[:, 0] == pytest.approx([0.1, 0], abs=1e-8)
    assert masses.inertia == pytest.approx(2 * (2 * 0.1 * 0.29 - 0.04 * 0.08) / 12)


@pytest.mark.parametrize("fluid", ["outside", "inside"])
def test_two_spheres_that_overlap_are_laid_as_one_wall(fluid):
    laid = Laid(cube({"part": [ball(3, 0.45, offset=[x, 0, 0]) for x in (-0.3, 0.3)], "fluid": fluid} | ASLANT))
    own = laid.bodies[0].motion.start.locate(laid.axes.position(laid.crossings.point))
    assert np.hypot(np.abs(own[0]) - 0.3, np.hypot(*own[1:])) == pytest.approx(0.45)
    assert laid.stations()[0].sum() == pytest.approx(4 * np.pi * 0.45 * 0.75, rel=1e-3)
    assert not laid.unguarded()


@on_any_ranks
def test_copies_are_the_bodies_that_they_stand_for(comm):
    heated = DRIVEN | {"heat.diffusivity": 0.02}
    each = [
        {"name": f"b{k}", "shape": "ellipse", "semi_axes": [0.16 * s, 0.12 * s], "center": [x, y], "angle": turn + 0.1}
        for k, (x, y, turn, s) in enumerate(ROWS)
    ]
    apart = solve(unit_box(2, 40, "periodic") | {"body": [b | {"temperature": 1} for b in each]}, heated, comm, 2)
    copied = solve(
        unit_box(2, 40, "periodic", OVAL | {"copies": ROWS, "angle": 0.1, "temperature": 1}), heated, comm, 2
    )
    for column in ("fx", "fy_viscous", "torque", "heat_flow"):
        assert copied[f"a.{column}"] == pytest.approx(sum(apart[f"b{k}.{column}"] for k in range(3)))
    assert copied["a.mean_temperature"] == pytest.approx(1)
    assert not [name for name in copied.history if "[" in name]


def resumes(comm, folder):
    if comm.rank == 0:
        (folder / "places.csv").write_text("id;X (m);Y (m);scale\n1;-0,25;-0,2;1\n2;0,2;0,25;0,8\n")
        (folder / "kite.dat").write_text("0.2 0\n0 0.1\n-0.1 0\n0 -0.1\n")
    comm.Barrier()
    parts = [ball(2, 0.12), {"shape": "outline", "file": str(folder / "kite.dat")}]
    source = unit_box(2, 32, "periodic", {"part": parts, "copies": str(folder / "places.csv")}, end=0.004)
    for end in 0.004, 0.008:
        with pariim.Simulation(
            pariim.load(source, DRIVEN | {"time.end": end}), comm, folder / "out", resume=True
        ) as run:
            run.run()
    comm.Barrier()
    results = pariim.read(folder / "out")
    assert results.bodies["a"]["time"] == pytest.approx(0.002 * np.arange(5))
    assert results.bodies["a"]["fx"].sum(1) == pytest.approx(results.history["a.fx"])
    assert [body.center[0].at(0) for body in pariim.load(folder / "out/case.toml").bodies] == [-0.25, 0.2]
    with pytest.raises(pariim.CaseError, match=r"body\.a\[0\]\.part\[0\]\.radius: was 0\.12"):
        pariim.Simulation(pariim.load(source, {"body.a.part[0].radius": 0.13}), comm, folder / "out", resume=True)


def test_each_copys_columns_are_stored_across_a_resume(tmp_path):
    resumes(MPI.COMM_SELF, tmp_path)


@pytest.mark.mpi
def test_so_they_are_on_any_ranks(mpi_tmp_path):
    resumes(MPI.COMM_WORLD, mpi_tmp_path)


def test_a_scaled_copy_deforms_in_proportion():
    shape = ball(2, 0.1, deform=["x*(1 + t)", "y + 5*x**2*t"], copies=[[-0.25, 0], [0.2, 0, 0, 1.5]])
    small, large = (body.wall_at(0.5).samples for body in build_bodies(pariim.load(unit_box(2, 64, "wall", shape))))
    assert large.max(1) == pytest.approx(1.5 * small.max(1), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,0\n0.3,abc\n", r"places\.csv, row 3: 'abc' under 'y' is not a finite number"),
        ("x,y,scale\n0,0,1\n0.3,0,-1\n", r"places\.csv, row 3: its scale must be greater than zero"),
        ("x,y,radius\n0,0,1\n", r"places\.csv has a column 'radius', which would have no effect"),
        ("x,angle\n0,0\n", r"places\.csv has no column y"),
        ("0,0\n1,1\n", r"places\.csv has no names .* like x,y"),
        ("x,y\n0,0\n0,0\n", r"copies 0 and 1, counted from 0, are the same"),
    ],
)
def test_a_bad_file_of_copies_is_refused(text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.csv").write_text(text)
    with pytest.raises(pariim.CaseError, match=rf"body\.a\.copies: {message}"):
        pariim.load(unit_box(2, 16, "wall", ball(2, copies="places.csv")))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (ball(2, copies=[[0]]), r"copies\[0\]: expected \[x, y\]"),
        (ball(2, copies=[{"center": [0, 0], "size": 2}]), r"copies\[0\]\.size: unknown key"),
        (ball(2, copies=[[0, 0, 0, 2]], free=["x"], mass=1), "mass: would be the same"),
        (ball(2, part=[BAR]), "shape: cannot stand beside"),
        ({"part": [BAR | {"center": [0, 0]}]}, r"part\[0\]\.center: belongs to the whole body"),
        ({"part": [BAR, BAR | {"angle": "t"}]}, r"part\[1\]\.angle: cannot vary in time"),
        ({"part": [BAR], "bend": "t"}, "bend: a body of parts is rigid"),
    ],
)
def test_what_cannot_be_is_refused(keys, message):
    with pytest.raises(pariim.CaseError, match=rf"body\.a\.{message}"):
        pariim.load(unit_box(2, 16, "wall", keys))
