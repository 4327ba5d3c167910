import os
import signal

import h5py
import numpy as np
import pytest
import tomli_w
from flows import on_any_ranks
from mpi4py import MPI
from output.vortices import vortices

import pariim
from pariim.output.folder import Folder


def test_without_a_folder_results_stay_in_memory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pariim.Simulation(pariim.load(vortices())) as simulation:
        summary = simulation.run()
    history = simulation.history
    np.testing.assert_allclose(history["energy"], np.pi**2 * np.exp(-0.4 * history["time"]), rtol=1e-3)
    assert (summary["status"], summary["time"], summary["last"]) == ("finished", 0.5, simulation.last)
    assert history["step"].tolist() == list(range(summary["steps"] + 1))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ranks", ["one", pytest.param("all", marks=pytest.mark.mpi)])
def test_gather_gives_the_first_rank_rows_of_constant_y(ranks):
    case = pariim.load(vortices(), {"domain.upper": ["4*pi", "2*pi"], "domain.cells": [48, 24]})
    with pariim.Simulation(case) as simulation:
        u = simulation.gather("u")
    x, y = np.meshgrid(*((np.arange(count) + 0.5) * np.pi / 12 for count in (48, 24)))
    assert u is None if MPI.COMM_WORLD.rank else np.abs(u - np.sin(x) * np.cos(y)).max() < 1e-3


def test_output_times_are_hit_exactly_and_leave_the_answer_alone(tmp_path):
    often = {"output.fields_every": 0.15, "output.history_every": 0.1, "output.checkpoint_every": 0.1 + 1e-7}
    with pariim.Simulation(pariim.load(vortices(), often), output=tmp_path) as simulation:
        errors = simulation.run()["errors"]
    with pariim.Simulation(pariim.load(vortices())) as plain:
        plain_errors = plain.run()["errors"]
    results = pariim.read(tmp_path)
    assert results.history["time"].tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    assert [snapshot.time for snapshot in results.snapshots] == [0, 0.15, 0.3, 0.45, 0.5]
    assert all(errors[name]["max"] < 1.2 * plain_errors[name]["max"] for name in "uvp")


def test_a_steady_run_ends_early_and_stays_ended(tmp_path):
    case = pariim.load(vortices(), {"time.end": 100, "time.steady": 0.2 * np.exp(-0.2)})  # |∂u/∂t| at t = 1
    with pariim.Simulation(case, output=tmp_path) as simulation:
        end = simulation.run()["time"]
    assert end == pytest.approx(1, abs=0.3)
    assert pariim.read(tmp_path).snapshots[-1].time == end
    with pariim.Simulation(case, output=tmp_path, resume=True) as simulation:
        assert simulation.run()["time"] == end


def test_results_can_be_read_and_held_open_while_it_runs(tmp_path):
    with pariim.Simulation(pariim.load(vortices(), {"output.fields_every": 0.1}), output=tmp_path) as simulation:
        simulation.step()
        with h5py.File(tmp_path / "fields/000000.h5", "r+"):
            results = pariim.read(tmp_path)
            assert (results.summary["status"], results.history["step"].tolist()) == ("running", [0, 1])
            assert results.snapshots[0]["u"].shape == (24, 24)
            simulation.run()
    assert len(pariim.read(tmp_path).snapshots) == 6


def test_a_folder_in_use_is_refused_until_its_run_closes(tmp_path, monkeypatch):
    monkeypatch.setattr("pariim.output.folder._LOCK_PATIENCE", 0)
    case = pariim.load(vortices())
    other_run = Folder(tmp_path)
    other_run.claim(reuse=True)
    with pytest.raises(pariim.CaseError, match=f"process {os.getpid()}"):
        pariim.Simulation(case, output=tmp_path, overwrite=True)
    other_run.release()
    pariim.Simulation(case, output=tmp_path, overwrite=True).close()


@pytest.mark.parametrize("ranks", ["one", pytest.param("all", marks=pytest.mark.mpi)])
@pytest.mark.parametrize("name", ["SIGTERM", "SIGUSR1", "SIGINT"])
def test_a_signal_to_the_last_rank_stops_all_with_a_checkpoint(tmp_path, name, ranks):
    world, number = MPI.COMM_WORLD, signal.Signals[name]
    folder, handler = world.bcast(tmp_path), signal.getsignal(number)

    def send(simulation):
        if simulation.steps == 2 and world.rank == world.size - 1:
            signal.raise_signal(number)

    with pariim.Simulation(pariim.load(vortices(), {"time.end": 9}), output=folder) as simulation:
        with pytest.raises(pariim.Stopped, match=name):
            simulation.run(after_step=send)
        assert (folder / "checkpoints/000000002.h5").exists()
        assert signal.getsignal(number) == handler


def test_the_stored_case_runs_again(tmp_path):
    with pariim.Simulation(pariim.load(vortices(), {"constants.nu": 0.05}), output=tmp_path) as first:
        first.run()
    with pariim.Simulation(pariim.load(tmp_path / "case.toml")) as second:
        assert second.run()["last"] == first.last


@on_any_ranks
def test_a_notebook_cell_runs_again_while_its_old_simulation_lives(tmp_path, comm):
    folder = comm.bcast(tmp_path)
    old = pariim.Simulation(vortices(), comm, folder)
    old.run(until=0.3)
    with pariim.Simulation(vortices(), comm, folder, overwrite=True) as new:
        new.run(until=0.1)
    with pytest.raises(pariim.CaseError, match="a later one has its folder"):
        old.step()
    old.close()
    assert pariim.read(folder).summary["time"] == pariim.read(folder).history["time"][-1] == 0.1


@on_any_ranks
def test_a_run_from_a_path_pauses_exactly_at_until(tmp_path, comm):
    (tmp_path / "case.toml").write_text(tomli_w.dumps(vortices() | {"output": {"history_every": 0.5}}))
    with pariim.Simulation(tmp_path / "case.toml", comm) as simulation:
        summary = simulation.run(until=0.123)
        assert (summary["time"], summary["status"], simulation.finished) == (0.123, "running", False)
        assert summary["last"]["energy"] == pytest.approx(np.pi**2 * np.exp(-0.4 * 0.123), rel=1e-3)
        assert simulation.run(until=0.1)["steps"] == summary["steps"]
        assert (simulation.run(until=7)["time"], simulation.finished) == (0.5, True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pariim.Simulation(None), "case: expected a path"),
        (lambda: pariim.load(3), "case: expected the path"),
        (lambda: pariim.Simulation(vortices(), "results"), "comm: .* Write output='results'"),
        (lambda: pariim.Simulation(vortices(), {"time.end": 1}), "comm: .* Overrides go to"),
        (lambda: pariim.Simulation(vortices(), output=True), "output: expected the path"),
        (lambda: pariim.Simulation(vortices(), notify=None), "notify: expected a function"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(pariim.CaseError, match=message):
        call()


@pytest.mark.parametrize("wrong", [{"until": "end"}, {"until": np.nan}, {"wall_time": "1h"}, {"after_step": 3}])
def test_a_wrong_argument_to_run_leaves_the_simulation_usable(wrong):
    with pariim.Simulation(vortices()) as simulation:
        with pytest.raises(pariim.CaseError, match=f"{next(iter(wrong))}: expected"):
            simulation.run(**wrong)
        simulation.step()
