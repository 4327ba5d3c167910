import json
import sys
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from common.launching import run
from mpi4py import MPI
from output import drawn

import pariim
from pariim.output import blocks


def check_contents(folder):
    snapshots = pariim.read(folder).snapshots
    assert [(snapshot.time, snapshot.step) for snapshot in snapshots] == [(0, 0), (0.5, 1), (1.25, 2)]
    for snapshot in snapshots:
        np.testing.assert_equal({name: snapshot[name] for name in snapshot.names}, drawn.fields(snapshot.time))
        np.testing.assert_equal(snapshot.surfaces, {drawn.BODY: drawn.wall()})


def test_snapshots_read_back_and_names_stay_text(tmp_path):
    check_contents(drawn.write(tmp_path))
    with h5py.File(tmp_path / "fields/000000.h5") as file:
        assert len(file["surface"]) == 1
        assert file.attrs["title"] == drawn.TITLE
    assert ElementTree.parse(tmp_path / "fields.xdmf").find("Domain/Grid").get("Name") == drawn.TITLE


@pytest.mark.mpi
@pytest.mark.parametrize("serial", ["0", "1"])
def test_ranks_write_one_correct_file_with_or_without_mpi_io(mpi_tmp_path, monkeypatch, serial):
    monkeypatch.setenv("PARIIM_SERIAL_HDF5", serial)
    check_contents(drawn.write(mpi_tmp_path, MPI.COMM_WORLD))


@pytest.mark.mpi
def test_a_failure_on_the_first_rank_reaches_all_and_leaves_no_file(mpi_tmp_path, monkeypatch):
    def full(path, size):
        path.touch()
        raise OSError(28, "full")

    monkeypatch.setattr(blocks, "_reserve", full)
    with pytest.raises(pariim.PariimError, match="No space left"):
        drawn.write(mpi_tmp_path, MPI.COMM_WORLD)
    MPI.COMM_WORLD.Barrier()
    assert not list((mpi_tmp_path / "fields").iterdir())


def test_vtk_opens_a_moved_folder_with_x_and_y_the_right_way_round(tmp_path):
    """In a process of its own: PyPI's VTK aborts beside conda's MPI."""
    script = """
import sys, numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
reader = vtkXdmfReader()
reader.SetFileName(sys.argv[1])
reader.UpdateInformation()
times = reader.GetOutputInformation(0).Get(reader.GetExecutive().TIME_STEPS())
reader.UpdateTimeStep(0.5)
grid = reader.GetOutputDataObject(0)
fields = {name: vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("u", "fluid")}
numpy.savez("seen", times=times, points=[grid.GetPoint(n) for n in range(grid.GetNumberOfPoints())], **fields)
"""
    moved = drawn.write(tmp_path / "here").rename(tmp_path / "somewhere else")
    run(moved / "fields.xdmf", program=["-c", script], cwd=tmp_path)
    with np.load(tmp_path / "seen.npz") as seen:
        x, y, z = seen["points"].T
        assert seen["times"].tolist() == [0, 0.5, 1.25]
        assert (x.min(), x.max(), y.min(), y.max(), np.ptp(z)) == (*drawn.X[[0, -1]], *drawn.Y[[0, -1]], 0)
        np.testing.assert_allclose(seen["u"], x + 10 * y + 0.5)
        np.testing.assert_array_equal(seen["fluid"], np.hypot(x - 2, y - 1) > 0.5)


def test_the_summary_is_strict_json(tmp_path):
    summary = json.loads((drawn.write(tmp_path) / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary["last"] == {"covered": None}


def test_reading_and_plotting_need_neither_mpi_nor_petsc(tmp_path):
    script = f"""
import sys
sys.modules.update(mpi4py=None, petsc4py=None)
import pariim, pariim.cli.plot
results = pariim.read({str(drawn.write(tmp_path))!r})
print(results.summary["status"], results.history["time"][-1], results.snapshots[-1]["u"].shape)
"""
    assert run(python=[sys.executable], program=["-c", script]) == "finished 1.25 (16, 24)\n"


def test_a_newer_format_is_refused(tmp_path):
    with h5py.File(drawn.write(tmp_path) / "fields/000001.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(pariim.CaseError, match=r"000001.h5 has format version 99, from a newer pariim"):
        len(pariim.read(tmp_path).snapshots)


def test_xarray_gets_the_fields_on_their_coordinates(tmp_path, monkeypatch):
    snapshot = pariim.read(drawn.write(tmp_path)).snapshots[1]
    u = snapshot.to_xarray()["u"].sel(x=drawn.X[5], y=drawn.Y[2])
    assert (u, u.time, u.dx) == (drawn.X[5] + 10 * drawn.Y[2] + 0.5, 0.5, 1 / 8)
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        snapshot.to_xarray()
