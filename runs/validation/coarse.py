"""What coarse grids get wrong: the drag of a started cylinder, and the flux lost to sharp bodies. Some 5 minutes."""

from pathlib import Path

import numpy as np

from runs.study import run_parts, solved, write_table
from tests.common.coarse import OBSTACLES, obstructed, offsets, started_cylinder

HERE = Path(__file__).parent


def started():
    def drags(cells):
        runs = (solved("started", started_cylinder(cells, center)) for center in offsets(8, 14))
        return np.array([2 * run.summary["last"]["b0.fx"] for run in runs])

    converged, rows = drags(64), []
    for cells in (10, 14, 20, 28, 40):
        errors = 100 * (drags(cells) / converged - 1)
        rows.append([cells, f"{errors.min():+.2f}%", f"{errors.max():+.2f}%"])
    note = f"At 64 cells Cd is {converged.min():.4f} to {converged.max():.4f}."
    title = "A cylinder started at Re 200: Cd at t = 2 against its own at 64 cells (self-convergence)"
    write_table(HERE / "started.md", title, ["cells per diameter", "least of 8 offsets", "largest"], rows, note)


def lost(last):
    return abs(last["left.flux"] + last["right.flux"])


def leaks():
    rows = []
    for name in OBSTACLES:
        runs = [solved("leak", obstructed(name, center, 1)) for center in offsets(6, 16)]
        worst = max(lost(run.summary["last"]) for run in runs)
        rows.append([name, f"{100 * worst / 4:.4f}%", f"{100 * worst:.4f}%"])
    header = ["body", "of the stream", "of the flow through 16 cells"]
    write_table(HERE / "leaks.md", "Flux lost at t = 1, the worst of 6 offsets", header, rows)


if __name__ == "__main__":
    run_parts(started, leaks)
