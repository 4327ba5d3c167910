"""Flow rates, ports, Windkessels and bulk velocities against exact solutions and balances."""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import trimesh
from mpi4py import MPI

import pariim
from runs.study import run_parts, write_table
from tests.common.ducts import ALONG_X, DRAG, PIPE, duct, fork

HERE = Path(__file__).parent
PERIODIC = {"left": "periodic", "right": "periodic"}


def finished(case, overrides=None, points=()):
    with pariim.Simulation(pariim.load(case, overrides), MPI.COMM_SELF, notify=lambda message: None) as run:
        run.run()
        return run.history, run.sample(points) if len(points) else {}


def ducts():
    rows, offsets = [], np.random.default_rng(0).uniform(-0.03, 0.03, (2, 2)).tolist()
    with TemporaryDirectory() as folder:
        trimesh.creation.cylinder(radius=0.5, height=4, sections=48).export(file := Path(folder) / "pipe.stl")
        walls = {
            "round": ("round", PIPE),
            "round, an STL file of 48 sides": ("round", {"shape": "surface", "file": file} | ALONG_X),
            "square, the box's sides": ("square", None),
            "square, a body": ("square", {"shape": "rectangle", "size": [1, 1]} | ALONG_X),
        }
        for name, (kind, body) in walls.items():
            for cells in (8, 16):
                misses = []
                for offset in offsets if body else [[0, 0]]:
                    axis = [[x / cells, *offset] for x in range(9)]
                    history, along = finished(duct(cells, body, offset=offset), {"fluid.viscosity": 0.05}, axis)
                    slopes = np.r_[-np.diff(along["p"]) * cells, history["left.pressure"][-1] * cells / 8]
                    held = duct(cells, body, offset=offset, boundary=PERIODIC)
                    area = np.prod(pariim.load(held).domain.lengths[1:])
                    gradient = finished(held, {"fluid.bulk_velocity": [1 / area, 0, 0]})[0]["pressure_gradient_x"][-1]
                    errors = np.abs(np.r_[slopes / 0.05, -gradient] / DRAG[kind] - 1)
                    misses.append([errors[:-2].max(), *errors[-2:]])
                rows.append([name, cells, *(f"{each:.3%}" for each in np.max(misses, 0))])
    header = ["duct", "cells across", "`flow_rate`: worst cell on the axis", "`left.pressure`", "`bulk_velocity`"]
    note = "Re is about 20. Of a body, the worse of two random offsets. A square duct's f·Re is 56.908."
    write_table(HERE / "ports_ducts.md", "The error of the pressure gradient in ducts", header, rows, note)


def junction():
    rows, pulse = [], {"time": {"end": 0.4}, "boundary.left.flow_rate": "2*sin(4*t)**2", "fluid.viscosity": 0.1}
    for ends, name, times in product(("straight", "slanted"), ("steady", "pulsing"), (0, 1, 1000)):
        overrides, own = (pulse, 3.6) if name == "pulsing" else ({}, 18)
        loads = {"port.upper.resistance": times * own, "port.lower.resistance": 3 * times * own}
        history = finished(fork(12, ends == "slanted"), overrides | loads)[0]
        into, upper, lower = (history[f"{each}.flux"] for each in ("left", "upper", "lower"))
        rest = np.abs(into + upper + lower)[0 if overrides else -1 :].max() / into.max()
        rows.append([ends, name, times, history["step"][-1], -upper[-1] / into[-1], f"{rest:.4%}"])
    header = ["ends", "flow", "resistance", "steps", "upper branch's share", "most that the ports miss"]
    note = "12 cells across. The resistance is the upper port's, in its branch's own; the lower's is three times that."
    write_table(HERE / "ports_junction.md", "A Y junction whose ports have resistances", header, rows, note)


if __name__ == "__main__":
    run_parts(ducts, junction)
