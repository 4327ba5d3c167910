import shutil

import h5py
import numpy as np
import pytest
from common.compare import largest_difference
from common.launching import CASE
from flows import PERIODIC, box, circle
from mpi4py import MPI

import pariim

SHORT = {"time.end": 0.04, "output.fields_every": 0.01, "output.checkpoint_every": 0.015}


def solve(folder, overrides=None, steps=None, comm=None, **options):
    """Return the notes that the run gave."""
    notes, case = [], pariim.load(CASE, SHORT | (overrides or {}))
    with pariim.Simulation(case, comm, folder, notify=notes.append, **options) as simulation:
        for _ in range(steps or 1000):
            simulation.step()
    return "\n".join(notes)


def contents(folder):
    return {path: path.read_bytes() for path in folder.glob("**/[!.]*") if path.is_file()}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    solve(folder)
    return folder


@pytest.fixture
def copy(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "copy")


def test_a_run_in_pieces_equals_the_unbroken_one(unbroken, tmp_path):
    assert "starting afresh" in solve(tmp_path, steps=3, resume=True)
    assert pariim.read(tmp_path).summary["status"] == "stopped"
    assert "at t = 0.015" in solve(tmp_path, steps=1, resume=True)
    solve(tmp_path, resume=True)
    largest_difference(unbroken, tmp_path)


@pytest.mark.mpi
def test_it_resumes_on_other_numbers_of_ranks_with_an_adaptive_step(mpi_tmp_path):
    world, adaptive = MPI.COMM_WORLD, {"time.step": None, "time.cfl": 0.1, "output.checkpoint_every": None}
    pair = world.Split(world.rank // 2)
    if world.rank == 0:
        solve(mpi_tmp_path / "unbroken", adaptive, comm=MPI.COMM_SELF)
    solve(mpi_tmp_path / "pieces", adaptive, steps=2, comm=world)
    if world.rank < 2:
        solve(mpi_tmp_path / "pieces", adaptive, steps=3, comm=pair, resume=True)
    world.Barrier()
    solve(mpi_tmp_path / "pieces", adaptive, comm=world, resume=True)
    largest_difference(mpi_tmp_path / "unbroken", mpi_tmp_path / "pieces")


def test_raising_the_end_extends_a_finished_run(unbroken, tmp_path):
    solve(tmp_path, {"time.end": 0.02})
    assert "time.end was 0.02 and is now 0.04" in solve(tmp_path, resume=True)
    largest_difference(unbroken, tmp_path)


def test_resuming_a_finished_run_adds_nothing(unbroken, copy):
    solve(copy, resume=True)
    assert largest_difference(unbroken, copy) == 0


def test_a_damaged_checkpoint_gives_way_to_the_one_before(unbroken, copy):
    with h5py.File(copy / "checkpoints/000000008.h5", "r+") as file:
        file["fields/u"][3, 4] += 1e-9
    notes = solve(copy, resume=True)
    assert "000000008.h5 is damaged" in notes
    assert "000000006.h5 at t = 0.03" in notes
    largest_difference(unbroken, copy)


def test_results_without_a_checkpoint_are_set_aside(unbroken, copy):
    shutil.rmtree(copy / "checkpoints")
    assert "earlier-1" in solve(copy, steps=1, resume=True)
    assert largest_difference(unbroken, copy / "earlier-1") == 0


def test_results_that_are_set_aside_keep_the_outline_of_their_case(tmp_path):
    (tmp_path / "square.dat").write_text("0.2 0.2\n-0.2 0.2\n-0.2 -0.2\n0.2 -0.2\n")
    square = {"body.cylinder": {"shape": "outline", "file": tmp_path / "square.dat", "center": [0.6, 0.5]}}
    solve(tmp_path / "out", square, steps=1)
    shutil.rmtree(tmp_path / "out/checkpoints")
    solve(tmp_path / "out", square, steps=1, resume=True)
    (body,) = pariim.load(tmp_path / "out/earlier-1/case.toml").bodies
    assert body.content == (tmp_path / "square.dat").read_bytes()


@pytest.mark.parametrize(
    ("overrides", "options", "message"),
    [
        ({}, {}, "already holds results"),
        ({"body.cylinder.radius": 0.19}, {"resume": True}, "body.cylinder.radius"),
        ({"initial.temperature": "log(x - 1)"}, {"overwrite": True}, "initial.temperature"),
    ],
)
def test_a_refused_run_leaves_the_folder_as_it_was(copy, overrides, options, message):
    before = contents(copy)
    with pytest.raises(pariim.CaseError, match=message):
        solve(copy, overrides, **options)
    assert contents(copy) == before


def test_a_checkpoint_in_a_newer_format_is_refused(copy):
    with h5py.File(copy / "checkpoints/000000008.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(pariim.CaseError, match="newer pariim"):
        solve(copy, resume=True)


def test_overwriting_removes_our_files_only(copy):
    (copy / "fields/notes.txt").touch()
    solve(copy, {"time.end": 0.005}, overwrite=True)
    assert sorted(path.name for path in copy.glob("*/*")) == ["000000.h5", "000000001.h5", "000001.h5", "notes.txt"]


def test_a_diverging_run_keeps_its_checkpoints(copy):
    before = contents(copy / "checkpoints")
    wild = {"fluid.force": ["where(t > 0.041, 1e30*sin(9*y), 0)", 0], "time.end": 1, "output.checkpoint_every": 0.005}
    with pytest.raises(pariim.SolverError):
        solve(copy, wild, resume=True)
    assert contents(copy / "checkpoints") == before
    results = pariim.read(copy)
    assert results.summary["status"] == "diverged"
    assert np.isfinite(results.history["energy"]).all()


def test_a_run_goes_on_from_the_moment_at_which_its_wall_turns_round(tmp_path):
    """The wall's speed is then round-off, and no measure of what the fluid's may be."""
    case = box(16, PERIODIC, [circle(0.2, "0.5 + 0.02*cos(20*pi*t)", 0.5)], end=0.05)
    for end in (0.05, 0.06):
        with pariim.Simulation(pariim.load(case, {"time.end": end}), MPI.COMM_SELF, tmp_path, resume=True) as run:
            assert run.run()["status"] == "finished"
