"""What the benchmarks share. They count CPU time, and take the sides of a ratio in turns, as speeds drift."""

import compileall
import json
import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from mpi4py import MPI
from scipy.ndimage import map_coordinates

import pariim
from pariim.model import Model
from pariim.physics.stored import Stored
from pariim.running.origin import start
from runs.study import ROOT, write_table

HERE = Path(__file__).parent
CYLINDER, PLATE = (ROOT / "runs" / "paper" / f"{name}.toml" for name in ("cylinder", "plate"))
SOLVERS = ("amg", "fft")
RK3 = {"scheme.integrator": "rk3"}  # three stages, as where walls cross the grid
STEPPINGS = {
    f"{solver}{name}": keys | {"pressure.solver": solver}
    for name, keys in (("", {}), (", rk3", RK3))
    for solver in SOLVERS
}


def seconds(action, *arguments):
    before = time.process_time()
    action(*arguments)
    return time.process_time() - before


def compile_to_bytecode():
    """As `pip install` does, and did for the peers. With PYTHONDONTWRITEBYTECODE set, no run would."""
    compileall.compile_dir(ROOT / "pariim", quiet=1)


def timed_command(*words, cwd=None, check=True):
    """Its CPU seconds and its output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([*map(str, words)], cwd=cwd, env=os.environ, stdout=subprocess.PIPE, text=True, check=check)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def started(source, overrides, earlier=None):
    """A model that records nothing. On one rank it can take up an earlier one's velocity, on a finer grid too."""
    model = Model(pariim.load(source, overrides), MPI.COMM_WORLD)
    if earlier is None:
        start(model)
    else:
        nodes = (np.indices(model.grid.own.shape) + 0.5) * model.grid.axes.finest / earlier.grid.axes.finest - 0.5
        velocity = {name: map_coordinates(earlier.fields()[name], nodes, mode="nearest") for name in "uv"}
        model.restore(Stored(earlier.time, earlier.steps, velocity, {}))
    return model


def stepping(model, steps):
    """The mean CPU seconds and pressure iterations of so many steps."""
    before = model.iterations
    spent = sum(seconds(model.advance, model.time + 1e6) for _ in range(steps))
    return np.array([spent, model.iterations - before]) / steps


def mean_step(model, since):
    """`since` an earlier state of it."""
    return (model.time - since.time) / (model.steps - since.step)


def warmed(model, steps=50):
    """The first steps are explicit ones, and have no earlier pressures to guess from."""
    stepping(model, steps)
    return model


def in_turns(actions, rounds):
    """The median of what each action returns."""
    return np.median([[action() for action in actions] for _ in range(rounds)], axis=0)


def resident(kind="VmRSS"):
    """Bytes of this process, or with VmHWM the most that it has held."""
    return 1024 * int(re.search(rf"{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def in_new_process(function, *arguments, launcher=()):
    """What a benchmark's function returns, on the first rank, in an interpreter of its own."""
    module = Path(function.__code__.co_filename).stem
    call = f"from runs.benchmarks.{module} import {function.__name__} as f; import json, runs.study as s"
    code = f"{call}; result = f(*{arguments!r}); s.IS_FIRST and print(json.dumps(result))"
    # os.environ lacks what this process's own MPI has added, which would make the child try to join it.
    done = subprocess.run([*launcher, sys.executable, "-c", code], env=os.environ, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def report(name, title, header, rows, note=""):
    """Store a table with the machine and its load."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    machine = f"{model[1] if model else os.uname().machine}, {os.cpu_count()} CPUs, load {os.getloadavg()[0]:.1f}."
    rows = [[float(f"{value:.3g}") if isinstance(value, float) else value for value in row] for row in rows]
    write_table(HERE / f"{name}.md", title, header, rows, f"{note} {machine}".strip())
