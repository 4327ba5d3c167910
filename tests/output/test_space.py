"""What a three-dimensional run writes, against the exact flow, and what is drawn of it."""

import numpy as np
import pytest
from common.launching import run
from flows import largest
from mpi4py import MPI
from output import swirl
from output.vortices import vortices

import pariim
from pariim.output.pictures import album
from pariim.output.pictures.slices import Plane, sliced

PLACES = [(0.21, 1.9, 0.33), tuple(swirl.MIDDLE + 0.48 * np.array([0.6, 0, -0.8])), (2, 2.2, 0.77)]
NAME, END = swirl.BALL["name"], 0.01


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    probes = [{"name": f"p{n}", "position": list(place)} for n, place in enumerate(PLACES)]
    line = {"name": "across", "start": [0.1, 0.2, 1.7], "end": [1.9, 0.3, 0.1], "points": 7}
    case = swirl.swirl(bodies=[swirl.BALL], probe=probes, line=[line], output={"average_from": 0})
    with pariim.Simulation(case, MPI.COMM_SELF, folder := tmp_path_factory.mktemp("swirl")) as simulation:
        simulation.run()
    return pariim.read(folder)


def test_the_fields_are_the_exact_ones(results):
    last = results.snapshots[-1]
    u, slopes = (of(*swirl.nodes(last), END) for of in (swirl.velocity, swirl.gradient))
    assert last["fluid"].shape == (18, 22, 20)
    for name, axis, exact in zip("uvw", "xyz", u):
        assert largest((last[name] - exact)[last["fluid"]]) < 1e-3
        assert largest(last[f"vorticity_{axis}"] - exact) < 1e-2
    assert largest(last["q"] + np.einsum("ij...,ji...", slopes, slopes) / 2) < 2e-2
    assert last.to_xarray()["w"].sel(x=last.x[1], y=last.y[2], z=last.z[3]) == pytest.approx(u[2, 3, 2, 1], abs=1e-3)


def test_energy_equals_enstrophy_and_both_the_integral(results):
    def over_box(*lengths):
        rule = np.polynomial.legendre.leggauss(12)
        points = np.meshgrid(*((rule[0] + 1) * length / 2 for length in lengths), indexing="ij")
        return points, np.einsum("i,j,k", *(rule[1] * length / 2 for length in lengths))

    points, weights = over_box(2, 2.2, 1.8)
    (r, a, b), shares = over_box(swirl.RADIUS, np.pi, 2 * np.pi)
    within = ((r * np.array([np.sin(a) * np.cos(b), np.sin(a) * np.sin(b), np.cos(a)])).T + swirl.MIDDLE).T
    exact = (weights * swirl.pressure(*points, END) - shares * r**2 * np.sin(a) * swirl.pressure(*within, END)).sum()
    assert [results.summary["last"][name] for name in ("energy", "enstrophy")] == pytest.approx([-exact / 2] * 2, 1e-3)


def test_probes_and_lines_read_the_flow_in_the_open_by_a_wall_and_on_an_edge(results):
    last, line = results.summary["last"], results.snapshots[-1].lines["across"]
    for n, place in enumerate(PLACES):
        assert [last[f"p{n}.{name}"] for name in "uvw"] == pytest.approx(swirl.velocity(*place, END), abs=1e-3)
    exact = swirl.pressure(*PLACES[1], END) - swirl.pressure(*PLACES[0], END)
    assert last["p1.p"] - last["p0.p"] == pytest.approx(exact, abs=0.03)
    assert line["z"][-1] == pytest.approx(0.1)
    assert line["w"] == pytest.approx(swirl.velocity(line["x"], line["y"], line["z"], END)[2], abs=1e-3)


def test_the_wall_has_the_exact_values_and_the_forces_are_their_sums(results):
    wall, last = results.snapshots[-1].surfaces[NAME], results.summary["last"]
    place, normal = (np.array([wall[lead + axis] for axis in "xyz"]) for lead in ("", "n"))
    slopes = swirl.gradient(*place, END)
    traction = 0.2 * np.einsum("ijn,jn->in", slopes + slopes.swapaxes(0, 1), normal)
    shear = traction - (traction * normal).sum(0) * normal
    assert np.array([wall[f"shear_{axis}"] for axis in "xyz"]) == pytest.approx(shear, abs=3e-3)
    assert np.array([wall[f"vorticity_{a}"] for a in "xyz"]) == pytest.approx(swirl.velocity(*place, END), abs=2e-2)
    assert np.ptp(wall["p"] - swirl.pressure(*place, END)) < 0.1
    assert wall["area"].sum() == pytest.approx(4 * np.pi * swirl.RADIUS**2, rel=1e-4)
    force = (traction - swirl.pressure(*place, END) * normal) * wall["area"]
    assert [last[f"{NAME}.f{axis}"] for axis in "xyz"] == pytest.approx(force.sum(1), abs=1e-2)
    torque = np.cross(swirl.RADIUS * normal, force, axis=0).sum(1)
    assert [last[f"{NAME}.torque_{axis}"] for axis in "xyz"] == pytest.approx(torque, abs=1e-3)


def test_means_have_all_three_covariances(results):
    """A velocity that falls by a share s over the time has covariances of uᵢ uⱼ s² / 12, and ⅛ more by this rule."""
    mean = results.mean
    u = swirl.velocity(*swirl.nodes(mean), END / 2)
    assert largest((mean["w"] - u[2])[mean["fluid"]]) < 1e-3
    for pair, (a, b) in {"uv": (0, 1), "uw": (0, 2), "vw": (1, 2)}.items():
        ratios = mean[f"{pair}_covariance"] / (u[a] * u[b] * (0.1 * END) ** 2 / 12)
        assert np.median(ratios[mean["fluid"]]) == pytest.approx(1.125, rel=0.02)


def test_vtk_opens_the_fields_and_the_walls(results, tmp_path):
    """In a process of its own: PyPI's VTK aborts beside conda's MPI."""
    script = """
import sys, numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
for name, array in ("fields", "w"), ("walls", "vorticity_z"):
    reader = vtkXdmfReader()
    reader.SetFileName(f"{sys.argv[1]}/{name}.xdmf")
    reader.UpdateTimeStep(0.01)
    grid = reader.GetOutputDataObject(0)
    grid = grid.GetBlock(0) if name == "walls" else grid
    points = [grid.GetPoint(n) for n in range(grid.GetNumberOfPoints())]
    corners = [[grid.GetCell(n).GetPointId(k) for k in range(3)] for n in range(grid.GetNumberOfCells())]
    numpy.savez(name, points=points, corners=corners, values=vtk_to_numpy(grid.GetPointData().GetArray(array)))
"""
    run(results.path, program=["-c", script], cwd=tmp_path)
    with np.load(tmp_path / "fields.npz") as fields, np.load(tmp_path / "walls.npz") as walls:
        fluid = np.linalg.norm(fields["points"] - swirl.MIDDLE, axis=1) > swirl.RADIUS
        assert largest((fields["values"] - swirl.velocity(*fields["points"].T, END)[2])[fluid]) < 1e-3
        assert largest(walls["values"] - swirl.velocity(*walls["points"].T, END)[2]) < 2e-2
        volume = np.linalg.det((walls["points"] - swirl.MIDDLE)[walls["corners"]]).sum() / 6
        assert volume == pytest.approx(4 / 3 * np.pi * swirl.RADIUS**3, rel=0.05)


def test_a_slice_has_its_own_axes_and_cuts_the_wall(results):
    cut = sliced(results.snapshots[-1], Plane("y", 1.25))
    exact = swirl.velocity(cut.x, 1.25, cut.y[:, None], END)
    assert largest((cut["w"] - exact[2])[cut["fluid"]]) < 1e-3 and largest(cut["vorticity"] - exact[1]) < 1e-2
    wall, radius = cut.surfaces[NAME], np.sqrt(swirl.RADIUS**2 - (1.25 - swirl.MIDDLE[1]) ** 2)
    assert largest(np.hypot(wall["x"] - swirl.MIDDLE[0], wall["y"] - swirl.MIDDLE[2]) - radius) < 0.02
    with pytest.raises(pariim.CaseError, match=r"--slice: z = 2 is outside the box. Choose one from 0 to 1.8"):
        sliced(results.snapshots[-1], Plane("z", 2))


def test_a_slice_between_two_layers_is_interpolated(results):
    """Linear interpolation errs by at most h²/8 times the second derivative."""
    cut = sliced(results.snapshots[-1], Plane("y", 1.29))
    exact = swirl.velocity(cut.x, 1.29, cut.y[:, None], END)
    assert cut.plane.at == 1.29 and largest((cut["w"] - exact[2])[cut["fluid"]]) < 3 * 0.1**2 / 8


def test_the_pictures_of_a_slice_and_in_perspective(results):
    names = [path.name for path in album.draw_all(results, False, album.Choice(["speed"], plane=Plane("x", 1)))]
    assert names == ["speed_x=1.png"]
    figures = dict(album._figures(results, album.Choice()))
    assert {"w", "q", "vorticity", "surfaces", "vortices", "forces", "probes"} <= figures.keys()
    assert figures["q"].axes[0].get_title() == "t = 0.01, z = 0.87"


@pytest.mark.parametrize("source", ["", "fields/000001.h5", "checkpoints/000000004.h5"])
def test_another_grid_starts_from_it(results, source):
    case = swirl.swirl((10, 11, 9), [swirl.BALL], initial={"from": str(results.path / source)})
    with pariim.Simulation(case, MPI.COMM_SELF, notify=lambda _: None) as simulation:
        grid, fluid = simulation.model.grid, simulation.gather("fluid")
        exact = swirl.velocity(grid.centres(0), grid.centres(1)[:, None], grid.centres(2)[:, None, None], END)
        assert largest((simulation.gather("w") - exact[2])[fluid]) < 0.1


def test_a_plane_run_is_drawn_out_along_z_but_not_the_other_way(results, tmp_path):
    with pariim.Simulation(pariim.load(vortices(), {"time.end": 1e-3}), MPI.COMM_SELF, tmp_path) as simulation:
        simulation.run()
    box = {"lower": [0, 0, 0], "upper": ["2*pi", "2*pi", "pi"], "cells": [16, 16, 8]}
    sides = dict.fromkeys(swirl.SIDE_NAMES, "periodic")
    case = swirl.swirl(domain=box, boundary=sides, initial={"from": str(tmp_path), "velocity": [0, 0, 3]})
    with pariim.Simulation(case, MPI.COMM_SELF) as simulation:
        x = simulation.model.grid.centres(0)
        assert largest(simulation.gather("u") - np.sin(x) * np.cos(x[:, None])) < 2e-3
        assert simulation.gather("w") == pytest.approx(3)
    with pytest.raises(pariim.CaseError, match=r"initial\.from: .* is three-dimensional"):
        pariim.Simulation(pariim.load(vortices(), {"initial.from": str(results.path)}), MPI.COMM_SELF)


@pytest.mark.mpi
@pytest.mark.parametrize("solver", ["fft", "amg"])
def test_it_resumes_on_other_numbers_of_ranks(mpi_tmp_path, solver):
    world, case = MPI.COMM_WORLD, swirl.swirl(bodies=[swirl.BALL], pressure={"solver": solver, "tolerance": 1e-10})
    pair = world.Split(world.rank // 2)
    for folder, comm, until in ("whole", MPI.COMM_SELF, 1), ("pieces", world, 0.005), ("pieces", pair, 1):
        if world.bcast(comm.size) > world.rank:
            with pariim.Simulation(case, comm, mpi_tmp_path / folder, resume=True, notify=lambda _: None) as run:
                run.run(until=until)
        world.barrier()
    pair.Free()
    whole, pieces = (pariim.read(mpi_tmp_path / folder).snapshots[-1] for folder in ("whole", "pieces"))
    for name in whole.names:
        np.testing.assert_allclose(pieces[name], whole[name], atol=1e-6)
    for name, values in whole.surfaces[NAME].items():
        np.testing.assert_allclose(pieces.surfaces[NAME][name], values, atol=1e-6)
