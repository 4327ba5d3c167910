"""The cost of steps beside the first release's, whose code is taken from the repository's history. Some 5 minutes."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pariim
from runs.benchmarks.timing import SOLVERS, in_turns, report, timed_command
from runs.study import EXAMPLES, ROOT, run_parts
from tests.common.gaps import array

RELEASE = "c5d9c11"
# Both versions run this, which uses only what the release's manual describes.
_PROGRAM = """
import json, sys, time, pariim
case, untimed, timed = json.loads(sys.argv[1])
start = time.process_time()
with pariim.Simulation(pariim.load(case), notify=lambda _: None) as run:
    while not run.finished and run.steps < untimed + timed:
        run.step()
        start = time.process_time() if run.steps == untimed else start
    print(json.dumps([time.process_time() - start, run.history["time"].tolist(), run.history["energy"].tolist()]))
"""


def _run(folder, case, untimed, timed):
    return json.loads(timed_command(sys.executable, "-c", _PROGRAM, json.dumps([case, untimed, timed]), cwd=folder)[1])


def _unpack(folder):
    archive = Path(folder) / "release.tar"
    timed_command("git", "archive", "--output", archive, RELEASE, "pariim", cwd=ROOT)
    timed_command("tar", "-xf", archive, cwd=folder)


def _channel(n, solver, moves):
    changes = {"domain.cells": [22 * n, 41 * n // 10], "pressure.solver": solver, "output.fields_every": None}
    changes |= {"body.cylinder.center": [0.2, "0.2 + 0.02*sin(9*t)"]} if moves else {}
    return pariim.load(EXAMPLES / "vortex_street.toml", changes | {"scheme.integrator": "rk3"}).source


def _step_rows(old):
    for n, moves, count in (10, False, 150), (20, False, 60), (60, False, 10), (20, True, 12), (60, True, 6):
        for solver in SOLVERS:
            case = _channel(n, solver, moves)
            turns = [
                lambda folder=folder, case=case, count=count: _run(folder, case, count, count)[0]
                for folder in (old, ROOT)
            ]
            before, now = 1e3 * in_turns(turns, 3) / count
            yield [
                f"{np.prod(case['domain']['cells']):,}",
                "moving" if moves else "still",
                solver,
                before,
                now,
                now / before,
            ]


def steps():
    with tempfile.TemporaryDirectory() as old:
        _unpack(old)
        header = ["cells", "cylinder", "solver", f"{RELEASE}, ms", "now, ms", "ratio"]
        report(
            "released_steps", "A step of DFG 2D-2 on a uniform grid, with its history row", header, [*_step_rows(old)]
        )


def creeping():
    """From rest until the flow is within 1% of its last. The error is the speed's, against the usual steps'."""
    case = array(128, 20, (0.5, 0.5)) | {"time": {"end": 0.1}}
    with tempfile.TemporaryDirectory() as old:
        _unpack(old)
        for run in (partial(_run, old), partial(_run, ROOT)):
            run(case, 0, 100)  # so that the kernels are cached
        before, times, energies = _run(old, case, 0, 10**6)
    rows = [[RELEASE, len(times) - 1, before, 1.0, ""]]
    for tolerance in (1e-5, 1e-4):
        spent, own_times, own = _run(ROOT, case | {"time": case["time"] | {"tolerance": tolerance}}, 0, 10**6)
        error = np.abs(np.sqrt(own) - np.interp(own_times, times, np.sqrt(energies))).max() / np.sqrt(energies[-1])
        rows.append([f"now, `time.tolerance` {tolerance:g}", len(own) - 1, spent, spent / before, 100 * error])
    header = ["version", "steps", "CPU seconds", "ratio", "largest difference in the rms speed, %"]
    report("released_creeping", "Creeping flow from rest through a square array, on 128 × 128 cells", header, rows)


if __name__ == "__main__":
    run_parts(steps, creeping)
