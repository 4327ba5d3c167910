"""The drag of a sphere from an STL file beside that of the exact shape, on the same grid. Some 3 minutes."""

from pathlib import Path

import numpy as np
import trimesh
from mpi4py import MPI

from runs.study import beside, run_parts, solved, write_table

HERE = Path(__file__).parent


def _stream(body):
    fine = {"lower": [-0.8] * 3, "upper": [1.1, 0.8, 0.8]}
    sides = {"left": {"type": "inflow", "velocity": [1, 0, 0]}, "right": "outflow"}
    return {
        "domain": {"lower": [-5, -5, -5], "upper": [10, 5, 5], "spacing": 1 / 12, "fine": fine, "growth": 1.2},
        "fluid": {"viscosity": 0.01},
        "time": {"mode": "steady"},
        "initial": {"velocity": [1, 0, 0]},
        "boundary": dict.fromkeys(("bottom", "top", "back", "front"), "slip") | sides,
        "body": [{"name": "sphere"} | body],
        "output": {"reference": {"area": "pi/4", "speed": 1}},
    }


def _drag(body):
    return solved("facets", _stream(body)).summary["last"]["sphere.cd"]


def facets():
    exact = _drag({"shape": "sphere", "radius": 0.5})
    rows = [["exact", "", exact]]
    for level, scaled in (4, "its facets' volume"), (2, "its points"):
        mesh, file = trimesh.creation.icosphere(level, 0.5), f"studies.out/sphere-{level}.stl"
        if MPI.COMM_WORLD.rank == 0:
            mesh.export(file)
        MPI.COMM_WORLD.barrier()
        scale = float(np.cbrt(np.pi / 6 / mesh.volume)) if level == 4 else 1.0
        drag = _drag({"shape": "surface", "file": file, "scale": scale, "axis": [1, 2, 3], "angle": 1})
        rows.append([f"{len(mesh.faces)} facets", scaled, beside(drag, exact)])
    header = ["shape", "what matches the sphere", "Cd"]
    write_table(HERE / "facets.md", "A sphere at Re 100 from an STL file, 12 cells per diameter", header, rows)


if __name__ == "__main__":
    run_parts(facets)
