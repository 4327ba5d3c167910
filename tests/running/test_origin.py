"""Starting from another run, against the formulas that made that run."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from flows import box, circle, largest, on_any_ranks, solve
from output.vortices import vortices

import pariim
from pariim.running.regridding import needed, regrid

HEAT = {"heat": {"diffusivity": 0.1}, "pressure": {"tolerance": 1e-11}}


def stopped(case, overrides, comm, folder, until=0):
    with pariim.Simulation(pariim.load(case, overrides), comm, folder) as simulation:
        simulation.run(until=until)
    return folder


@on_any_ranks
@pytest.mark.parametrize(("part", "time"), [("", 0.3), ("fields/000000.h5", 0)], ids=["checkpoint", "snapshot"])
def test_fields_of_a_stretched_grid_start_a_uniform_one_at_time_zero(tmp_path, comm, part, time):
    grid = {"domain.spacing": 0.15, "domain.fine": {"lower": [2, 2], "upper": [4, 4]}, "domain.coarsest": 0.25}
    folder = stopped(vortices(), grid, comm, comm.bcast(tmp_path), until=0.3)
    result = solve(vortices(), {"initial": {"from": folder / part}, "domain.cells": [40, 40]}, comm, steps=0)
    assert result["time"] == 0
    if comm.rank == 0:
        assert largest(result.fields["u"] - np.sin(result.x) * np.cos(result.y) * np.exp(-0.2 * time)) < 5e-4


@on_any_ranks
@pytest.mark.parametrize("part", ["fields/000000.h5", "checkpoints/000000000.h5"])
def test_the_formulas_hold_beyond_the_old_box_and_inside_its_bodies(tmp_path, comm, part):
    old = box(32, bodies=[circle(0.2)], initial={"temperature": "300 + x*y + y**2"}, **HEAT)
    folder = stopped(old, {}, comm, comm.bcast(tmp_path))
    new = box((60, 40), initial={"from": folder / part, "temperature": 7}, domain={"upper": [1.5, 1]}, **HEAT)
    result = solve(new, comm=comm, steps=0)
    if comm.rank == 0:
        x, y, found = result.x, result.y, result.fields["temperature"]
        radius = np.hypot(x - 0.5, y - 0.5)
        assert largest((found - 300 - x * y - y**2)[(x < 1) & (radius > 0.2)]) < 1e-10
        assert set(found[(x > 1) | (radius < 0.15)]) == {7}


def test_the_order_is_four_and_a_part_gives_what_the_whole_does():
    errors, new = [], [np.linspace(0, 1, 50), np.linspace(0, 1, 70)]
    for count in (20, 40):
        old = [(np.arange(count) + 0.5) / count] * 2
        values = np.sin(3 * old[0][:, None] + 2 * old[1])
        errors.append(largest(regrid(values, old, new) - np.sin(3 * new[0][:, None] + 2 * new[1])))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.2)
    values[np.random.default_rng(0).random(values.shape) < 0.3] = np.nan
    block = [at[3:9] for at in new]
    part = tuple(map(needed, old, block))
    assert values[part].size < values.size / 2
    found = regrid(values[part], [at[own] for at, own in zip(old, part)], block)
    np.testing.assert_array_equal(found, regrid(values, old, new)[3:9, 3:9])


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_an_earlier_version_gives_what_its_snapshot_does(version):
    folder = Path(__file__).parents[1] / f"output/format_{version}"
    starts = [
        {"initial.from": folder / part, "body.disc.center": [3.05, 3.1]}
        for part in ("checkpoints/000000002.h5", "fields/000001.h5")
    ]
    first, second = (solve(folder / "case.toml", start, steps=0).fields for start in starts)
    assert largest(first["u"] - second["u"]) < 1e-9
    without_body = {"initial.from": starts[0]["initial.from"], "body": None, "initial.temperature": 7}
    bare = solve(folder / "case.toml", without_body, steps=0)
    radius, exact = np.hypot(bare.x - 3.05, bare.y - 3.1), np.sin(bare.x) * np.sin(bare.y) * np.exp(-0.02)
    assert set(bare.fields["temperature"][radius < 0.7]) == {7}
    assert largest((bare.fields["temperature"] - exact)[radius > 1.5]) < 2e-3


def test_the_stored_case_finds_its_origin_and_resumes_without_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stopped(vortices(), {}, None, "first")
    case = pariim.load(vortices(), {"initial": {"from": "first"}})
    stopped(vortices(), {"initial": {"from": "first"}}, None, "second", until=0.1)
    monkeypatch.chdir("second")
    assert pariim.load("case.toml").initial.origin == tmp_path / "first"
    shutil.rmtree(tmp_path / "first")
    notes = []
    with pariim.Simulation(case, output=".", resume=True, notify=notes.append) as simulation:
        assert simulation.run()["errors"]["u"]["max"] < 1e-3
    assert len(notes) == 1


@on_any_ranks
def test_a_useless_origin_is_refused_and_costs_no_results(tmp_path, comm):
    folder = stopped(vortices(), {}, comm, comm.bcast(tmp_path))
    checkpoint = folder / "checkpoints/000000000.h5"
    if comm.rank == 0:
        value = pariim.read(folder).snapshots[0]["u"][-1, -2:].tobytes()
        (folder / "damaged.h5").write_bytes(checkpoint.read_bytes().replace(value, bytes(16)))
    faults = {
        "is damaged": {"initial.from": folder / "damaged.h5"},
        "holds no snapshot": {"initial.from": folder / "fields"},
        "lies wholly outside": {"initial.from": folder, "domain.lower": [7, 7], "domain.upper": [8, 8]},
    }
    for message, overrides in faults.items():
        with pytest.raises(pariim.CaseError, match=f"^initial.from: .*{message}"):
            pariim.Simulation(pariim.load(vortices(), overrides), comm, folder, overwrite=True)
    assert checkpoint.exists()
