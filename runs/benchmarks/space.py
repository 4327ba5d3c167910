"""What a step costs in three dimensions: beside icoFoam's, in memory, and with a moving wall. One rank.

PARIIM_SIDE  the cells along each side of the cube (128)
"""

import os
import re
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import trimesh

import pariim
from runs.benchmarks.icofoam import call
from runs.benchmarks.timing import (
    HERE,
    RK3,
    SOLVERS,
    STEPPINGS,
    in_new_process,
    in_turns,
    report,
    resident,
    started,
    stepping,
    warmed,
)
from runs.study import run_parts

SIDE = int(os.environ.get("PARIIM_SIDE", "128"))
_COURANT = 0.9


def in_a_cube(cells, solver, sides, viscosity, **tables):
    return {
        "domain": {"lower": [0, 0, 0], "upper": [1, 1, 1], "cells": [cells] * 3},
        "fluid": {"viscosity": viscosity},
        "time": {"end": 1000},
        "pressure": {"solver": solver},
        "boundary": dict(zip(("left", "right", "bottom", "top", "back", "front"), sides)),
    } | tables


def lid_driven(cells, solver):
    return in_a_cube(cells, solver, [*["wall"] * 3, {"type": "wall", "velocity": [1, 0, 0]}, "wall", "wall"], 1e-3)


def sphere(cells, solver, moves=False):
    """A sixth of the cube across, in a stream with a cell Reynolds number of 5."""
    sides = [{"type": "inflow", "velocity": [1, 0, 0]}, "outflow", *["slip"] * 4]
    body = {"name": "sphere", "shape": "sphere", "radius": 1 / 12, "center": [0.41, 0.503, 0.496]}
    body |= {"center": [0.41, "0.503 + 0.5*t", 0.496]} if moves else {}
    return in_a_cube(cells, solver, sides, 0.2 / cells, body=[body], initial={"velocity": [1, 0, 0]})


def rod(path):
    """As a CAD program exports one: 4,000 triangles, of which half are as long as the rod itself."""
    trimesh.creation.cylinder(0.06, 0.6, sections=1000).export(path)
    return {
        "name": "rod",
        "shape": "surface",
        "file": str(path),
        "center": [0.41, 0.503, 0.496],
        "axis": [1, 1, 0],
        "angle": 0.3,
    }


def icofoam_step(folder, fields, steps=8):
    """The CPU seconds of a step in the lid-driven cube, from these fields, without the first three and the last."""
    shutil.copytree(HERE / "cube", folder)
    step = _COURANT / SIDE
    (folder / "system/settings").write_text(f"n {SIDE}; deltaT {step}; endTime {steps * step};\n")
    call(folder, "blockMesh")
    (folder / "0").mkdir()
    velocity = np.column_stack([fields[name].ravel() for name in "uvw"])
    _write_field(folder / "0/U", "vector", 1, velocity, "fixedValue; value uniform (1 0 0)", "noSlip")
    _write_field(folder / "0/p", "scalar", 2, fields["p"].ravel(), "zeroGradient", "zeroGradient")
    clock = np.array(re.findall(r"ExecutionTime = ([\d.]+)", call(folder, "icoFoam")), float)
    return np.median(np.diff(clock)[2:-1])


def _write_field(path, kind, power, values, lid, walls):
    start = (
        f"FoamFile {{ version 2.0; format binary; class vol{kind.title()}Field; object {path.name}; }}\n"
        f"dimensions [0 {power} {-power} 0 0 0 0];\ninternalField nonuniform List<{kind}> {len(values)}("
    )
    end = f");\nboundaryField {{ lid {{ type {lid}; }} walls {{ type {walls}; }} }}\n"
    path.write_bytes(start.encode() + values.tobytes() + end.encode())


def steps():
    """Both codes take up the cube's flow from a coarse run, while its vortex still grows."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with pariim.Simulation(lid_driven(40, "fft") | {"time": {"end": 4}}, output=folder / "coarse") as coarse:
            coarse.run()
        case = lid_driven(SIDE, "fft") | {"initial": {"from": str(folder / "coarse")}}
        models = [warmed(started(case, keys)) for keys in STEPPINGS.values()]
        theirs = icofoam_step(folder / "peer", models[1].fields())
    ours = in_turns([partial(stepping, model, 2) for model in models], 3)
    rows = [["icoFoam", 1e9 * theirs / SIDE**3, 1, _COURANT / SIDE / models[-1].dt, ""]]
    for name, model, (spent, iterations) in zip(STEPPINGS, models, ours):
        rows.append([name, 1e9 * spent / SIDE**3, spent / theirs, model.dt / models[-1].dt, iterations])
    header = ["solver", "ns per cell and step", "of icoFoam's", "step, of rk3's", "iterations per step"]
    report("space_steps", f"A step in the lid-driven cube, on {SIDE}³ cells", header, rows)


def whole_run(solver, kind):
    """After a tiny run, which loads the kernels: seconds of set-up and of a step, iterations, and memory."""
    sizes = []
    for cells in (30, SIDE):
        with tempfile.TemporaryDirectory() as folder:
            case = lid_driven(cells, solver) if kind == "none" else sphere(cells, solver, kind == "moving")
            case |= {"body": [rod(Path(folder) / "rod.stl")]} if kind == "rod" else {}
            start, folder = time.process_time(), Path(folder) / "out"
            with pariim.Simulation(pariim.load(case, RK3), output=folder, notify=lambda message: None) as run:
                setup = time.process_time() - start
                spent, iterations = stepping(
                    warmed(run.model, 4 if kind == "moving" else 8), 8 if kind == "moving" else 2
                )
        sizes.append(resident("VmHWM"))
    return setup, spent, iterations, (sizes[1] - sizes[0]) / (SIDE**3 - 30**3), sizes[1] / 1e6


def sizes():
    rows = []
    for solver in SOLVERS:
        runs = {kind: in_new_process(whole_run, solver, kind) for kind in ("none", "still", "moving", "rod")}
        for kind, (setup, spent, *rest) in runs.items():
            rows.append([solver, kind, spent, spent / runs["still"][1], setup / spent, *rest])
    header = ["solver", "body", "seconds per step", "of the still one's", "set-up, in steps", "iterations per step"]
    note = (
        "Set-up and memory include writing a snapshot, and memory a checkpoint. Steps are of three stages. "
        "None is the lid-driven cube, still and moving are a sphere, and the rod is a file of long thin triangles."
    )
    report(
        "space_sizes",
        f"A body on {SIDE}³ cells",
        [*header, "bytes per added cell", "peak MB"],
        rows,
        note,
    )


if __name__ == "__main__":
    run_parts(steps, sizes)
