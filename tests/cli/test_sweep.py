import csv
import math
import os
import signal
from pathlib import Path

import pytest
from mpi4py import MPI

from pariim.cli import sweep
from pariim.cli.arguments import parse
from pariim.cli.variations import runs_of
from pariim.errors import CaseError

SWEEP = "sweep vortices.toml --set time.end=0.1 --set probe=[{name='p',position=[1.5707963267949,0]}] --vary "


def table():
    with Path("vortices.sweep.out/sweep.csv").open() as file:
        return list(csv.DictReader(file))


def has_decayed_rightly(row):
    return float(row["p.u"]) == pytest.approx(math.exp(-0.2 * float(row["constants.nu"])), abs=3e-4)


def test_a_sweep_is_stopped_and_resumed_and_goes_past_a_failure(command, monkeypatch):
    line, attempt = SWEEP + 'constants.nu=0.1,-1,0.3 --vary title==1+1,"a,b"', sweep._attempt

    def stopped(run, number, *rest):
        if number == "[2/6]":
            os.kill(os.getpid(), signal.SIGTERM)
        return attempt(run, number, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(sweep, "_attempt", stopped)
        assert "Go on with --resume" in command(line + " --set time.step=0.05", status=75)
    assert [row["status"] for row in table()] == ["finished", "stopped", *["waiting"] * 4]
    assert "already holds results" in command(line, status=2)
    assert "2 of 6 runs failed: nu=-1, title==1+1;" in command(line + " --resume", status=2)
    rows = table()
    assert [row["title"] for row in rows[:2]] == ["'=1+1'", '"a,b"'] and rows[2]["constants.nu"] == "-1"
    assert all(map(has_decayed_rightly, rows[:2] + rows[4:]))
    assert rows[2]["status"] == "failed" and "fluid.viscosity: must not be negative" in rows[2]["message"]
    assert Path("vortices.sweep.out/sweep.png").exists()


def test_the_tasks_of_an_array_share_the_runs(command, monkeypatch):
    monkeypatch.setattr("pariim.cli.sweep_table.save", lambda figure, path: None)
    for task, expected in (("2", ["waiting", "finished", "waiting"]), ("1", ["finished"] * 3)):
        for name, value in {"ID": task, "MIN": "1", "MAX": "2"}.items():
            monkeypatch.setenv(f"SLURM_ARRAY_TASK_{name}", value)
        command(SWEEP + "constants.nu=0.1,0.2,0.3")
        assert [row["status"] for row in table()] == expected


@pytest.mark.mpi
@pytest.mark.parametrize("ranks", [1, 2])
def test_groups_of_ranks_share_the_runs(monkeypatch, ranks):
    monkeypatch.chdir(MPI.COMM_WORLD.bcast(Path.cwd()))
    with pytest.raises(CaseError, match="1 of 4 runs failed"):
        sweep.carry_out(parse(f"{SWEEP}constants.nu=0.1,-1,0.2,0.3 --ranks-per-run {ranks}".split()), MPI.COMM_WORLD)
    assert [row["status"] == "failed" or has_decayed_rightly(row) for row in table()] == [True] * 4


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("constants.mu=1,2", "no such constant"),
        ("constants.nu", "expected KEY=A,B,C"),
        ("constants.nu=0,1,0,2", "lists a value twice"),
        ("constants.nu=1 --vary constants.nu=2", "given twice"),
    ],
)
def test_a_faulty_command_runs_nothing(command, vary, message):
    assert message in command(SWEEP + vary, status=2)
    assert not Path("vortices.sweep.out").exists()


def test_values_may_hold_commas_and_folders_stay_apart():
    runs = runs_of(["a=[1,2], max(1,t) ,1/2,1*2,../x"])
    assert [run.overrides["a"] for run in runs] == [[1, 2], "max(1,t)", "1/2", "1*2", "../x"]
    assert len({run.folder for run in runs}) == 5 and not any("/" in run.folder for run in runs)
