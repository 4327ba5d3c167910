"""What only real processes under a real launcher can show."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from common.launching import descendants, finish, run, start

import pariim

ENDLESS = ("vortices.toml", "--set", "time.end=1e9")


def test_a_bad_case_is_reported_once():
    printed = run("vortices.toml", "--set", "time.ned=1", ranks=2, status=2)
    assert printed.count("time.ned") == 1
    assert "Traceback" not in printed


def test_a_log_gets_plain_lines_at_once_and_a_signal_to_one_rank_exits_with_75():
    process = start(*ENDLESS, "-pressure_ksp_moniter", "-pressure_ksp_max_it", "99", ranks=2, TERM="xterm")
    lines = []
    for line in process.stdout:
        lines.append(line)
        if line.endswith(" left\n") or len(lines) > 3:
            break
    os.kill(descendants(process.pid)[-1], signal.SIGTERM)
    printed = "".join(lines) + finish(process, status=75, patience=120)
    assert re.search(r"^t = .* step \d+ .* \d+:\d\d:\d\d left$", printed, re.MULTILINE)
    assert "\x1b" not in printed
    assert printed.count("Stopped by SIGTERM") == 1
    assert re.findall(r"PETSc has not used (\S+)\.", printed) == ["-pressure_ksp_moniter"]
    assert pariim.read("vortices.out").summary["status"] == "stopped"
    assert len(list(Path("vortices.out/checkpoints").iterdir())) == 1


@pytest.mark.parametrize(("error", "status"), [("ZeroDivisionError", 1), ("pariim.SolverError", 3)])
def test_an_exception_on_one_rank_ends_all(error, status):
    script = f"""
import sys, pariim, pariim.model, pariim.running.abort
from pariim.cli.main import main
advance, pariim.running.abort._PATIENCE = pariim.model.Model.advance, 0.2
def failing(model, until):
    if model.team.rank == 1 and model.steps == 2:
        raise {error}("only here")
    advance(model, until)
pariim.model.Model.advance = failing
sys.exit(main())
"""
    printed = finish(start(*ENDLESS, ranks=2, program=["-c", script]), status, patience=300)
    assert "rank 1" in printed
    assert "only here" in printed


def test_a_full_disk_ends_all_ranks_and_the_run_resumes_with_room():
    private = ("unshare", "--map-root-user", "--mount", "sh", "-c")
    Path("disk").mkdir()
    if subprocess.run(["sh", "-c", '"$@"', "-", *private, "mount -t tmpfs none disk"], capture_output=True).returncode:
        pytest.skip("needs a private mount")
    script = 'mount -t tmpfs -o size=300k none disk; "$@"; status=$?; cp -r disk/out out; exit $status'
    often = ("--set", "output.fields_every=0.1", "--set", "output.checkpoint_every=0.2", "--set", "time.end=2")
    confined = (*private, script, "-", "mpiexec", "-n", 2, sys.executable)
    printed = run("vortices.toml", *often, "--output", "disk/out", python=confined, status=1)
    assert printed.count("No space left on device") == 1
    assert "Traceback" not in printed
    assert 2 < len([snapshot["p"] for snapshot in pariim.read("out").snapshots]) < 21
    with pariim.Simulation(pariim.load("out/case.toml"), output="out", resume=True) as simulation:
        assert simulation.time > 0
        simulation.run()
    assert [snapshot.time for snapshot in pariim.read("out").snapshots] == [count / 10 for count in range(21)]


@pytest.mark.parametrize(("asked", "threads"), [("", "1 1"), ("3", "3 ")])
def test_one_thread_per_rank_unless_asked(asked, threads):
    script = """
import os, sys
from pariim.cli.main import main
assert "numpy" not in sys.modules
main(["example"])
print(os.environ["OMP_NUM_THREADS"], os.environ["OPENBLAS_NUM_THREADS"])
"""
    printed = run(program=["-c", script], OMP_NUM_THREADS=asked, OPENBLAS_NUM_THREADS="", MKL_NUM_THREADS="")
    assert printed.splitlines()[-1] == threads


def test_one_rank_can_run_a_case_alone_before_all_run_one():
    script = """
import pariim
from mpi4py import MPI
for comm in [MPI.COMM_SELF, None][MPI.COMM_WORLD.rank:]:
    with pariim.Simulation(pariim.load("vortices.toml"), comm) as simulation:
        print(f"{simulation.run()['ranks']} ranks;", flush=True)
"""
    printed = finish(start(ranks=2, program=["-c", script]), patience=300)
    assert (printed.count("1 ranks;"), printed.count("2 ranks;")) == (1, 2)
