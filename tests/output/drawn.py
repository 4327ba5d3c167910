"""A results folder written from known functions, with no solver involved."""

from types import SimpleNamespace

import numpy as np
from mpi4py import MPI

from pariim.grid.team import Team
from pariim.output.blocks import Blocks
from pariim.output.folder import Folder
from pariim.output.snapshots import Mesh
from pariim.output.store import FolderStore

TITLE = r'Lift & <drag> "50%" at $\bad{x$ é 流'
BODY = r'_../a, "b" $\bad{x$ 100%2F'
X, Y = 1 + (np.arange(24) + 0.5) / 8, (np.arange(16) + 0.5) / 8
RADIUS, MIDDLE = 0.5, (2.0, 1.0)


def fields(time):
    x, y = np.meshgrid(X, Y)
    fluid = np.hypot(x - MIDDLE[0], y - MIDDLE[1]) > RADIUS
    hidden = {"p": x * y, "vorticity": x - 2, "temperature": 300 + y}
    return {"u": x + 10 * y + time, "v": -y, "fluid": fluid} | {
        k: np.where(fluid, v, np.nan) for k, v in hidden.items()
    }


def wall():
    angle = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    nx, ny = np.cos(angle), np.sin(angle)
    return {"x": MIDDLE[0] + RADIUS * nx, "y": MIDDLE[1] + RADIUS * ny, "nx": nx, "ny": ny, "arc": angle / 2, "p": nx}


def rows_of(comm):
    """An uneven split, in which the second of three ranks gets a single row."""
    cuts = {1: [0, 16], 3: [0, 9, 10, 16]}.get(comm.size) or np.linspace(0, 16, comm.size + 1).astype(int)
    return Blocks(Team(comm), (16, 24), (slice(cuts[comm.rank], cuts[comm.rank + 1]), slice(0, 24)))


def write(path, comm=MPI.COMM_SELF):
    blocks, index = rows_of(comm), np.arange(40)[comm.rank :: comm.size]
    path.mkdir(exist_ok=True)
    store = FolderStore(Folder(path), blocks, Mesh([X, Y], [np.gradient(X), np.gradient(Y)]), TITLE)
    part = SimpleNamespace(
        count=40, index=index, triangles=None, columns={name: values[index] for name, values in wall().items()}
    )
    for step, time in enumerate([0, 0.5, 1.25]):
        store.add_row({"step": step, "time": time, "energy": 1 - time, f"{BODY}.fx": time**2})
        store.add_snapshot(
            {"time": time, "step": step},
            {name: field[blocks.owned] for name, field in fields(time).items()},
            {BODY: part},
            {},
        )
    store.add_summary({"status": "finished", "title": TITLE, "last": {"covered": np.nan}})
    return path
