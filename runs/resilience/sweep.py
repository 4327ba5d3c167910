"""A sweep of nine runs on two ranks is killed midway and resumed. One of its runs diverges."""

import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import tomli_w

import pariim
from runs.study import write_table

CASE = {
    "constants": {"nu": 0.02, "speed": 1},
    "domain": {"lower": [0, 0], "upper": [2, 1], "cells": [48, 24]},
    "fluid": {"viscosity": "nu"},
    "time": {"end": 0.4, "step": "where(nu == 0.03 and speed == 1, 0.2, 0.005)"},
    "boundary": {"left": {"type": "inflow", "flow_rate": "speed"}, "right": "outflow", "bottom": "wall", "top": "wall"},
    "body": [{"name": "post", "shape": "circle", "radius": 0.15, "center": [0.6, 0.45]}],
    "pressure": {"solver": "direct"},
    "output": {"checkpoint_every": 0.1},
}
SWEEP = "sweep case.toml -q --resume --vary constants.nu=0.02,0.03,0.04 --vary constants.speed=0.5,1,1.5"


def swept(folder):
    command = ["mpiexec", "-n", "2", sys.executable, "-m", "pariim", *SWEEP.split()]
    # os.environ lacks what this process's own MPI has set, which would confuse mpiexec.
    first = subprocess.Popen(command, cwd=folder, env=os.environ, stderr=subprocess.DEVNULL)
    while first.poll() is None and not list(folder.glob("*.out/nu=0.03,speed=1.5/checkpoints/*.h5")):
        time.sleep(0.02)
    for rank in subprocess.check_output(["pgrep", "-P", str(first.pid)]).split():
        os.kill(int(rank), signal.SIGKILL)
    first.wait()
    finished = sum('"finished"' in path.read_text() for path in folder.glob("*.out/*/summary.json"))
    return finished, subprocess.run(
        command, cwd=folder, env=os.environ, stderr=subprocess.DEVNULL, check=False
    ).returncode


def difference(row):
    overrides = {key: float(value) for key, value in row.items() if key.startswith("constants.")}
    with pariim.Simulation(pariim.load(CASE, overrides), notify=lambda message: None) as single:
        return f"{abs(float(row['post.fx']) / single.run()['last']['post.fx'] - 1):.1e}"


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        (Path(scratch) / "case.toml").write_text(tomli_w.dumps(CASE))
        finished, status = swept(Path(scratch))
        rows = list(csv.DictReader((Path(scratch) / "case.sweep.out/sweep.csv").read_text().splitlines()))
    write_table(
        Path(__file__).with_suffix(".md"),
        "A sweep that is killed and resumed",
        ["run", "status", "the drag's difference from a single run's"],
        [[row["folder"], row["status"], difference(row) if row["status"] == "finished" else ""] for row in rows],
        f"{finished} runs had finished when the ranks got SIGKILL. The resumed sweep's exit status was {status}.",
    )
