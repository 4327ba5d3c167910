"""Stretched grids against other solvers' results. About 5 minutes on one core."""

from math import prod
from pathlib import Path

import numpy as np

from runs.study import EXAMPLES, beside, run_parts, solved, write_table
from tests.common.stretched import clustered, cylinder

HERE = Path(__file__).parent
OPEN = {"mean Cd": 1.33634, "amplitude of Cl": 0.32513, "St": 0.16542}  # NGSolve, with curved elements


def in_the_open(n):
    return cylinder(n, [-30, -30], [50, 30], 100, 100, 0.5)


def whole_periods(history, start):
    """The mean drag, the lift's amplitude and its frequency, between its first and last rise through zero."""
    time, drag, lift = (history[name][history["time"] >= start] for name in ("time", "cylinder.cd", "cylinder.cl"))
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))
    zeros = time[rises] - lift[rises] * np.diff(time)[rises] / np.diff(lift)[rises]
    mean = np.interp(np.linspace(zeros[0], zeros[-1], 20_000, endpoint=False), time, drag).mean()
    return mean, np.ptp(lift[rises[0] : rises[-1]]) / 2, 1 / np.diff(zeros).mean()


def size(run):
    cells = run.summary["cells"]
    return f"{cells[0]} × {cells[1]} = {prod(cells):,}"


def open_cylinder():
    rows = []
    for n in (16, 20, 24, 32, 48):
        run = solved("open", in_the_open(n))
        rows.append([n, size(run), *map(beside, whole_periods(run.history, 70), OPEN.values())])
    rows.append(["NGSolve", "", *OPEN.values()])
    title = "A cylinder at Re 100 in a box of 80 by 60 diameters, t = 70 to 100"
    write_table(HERE / "stretched_open.md", title, ["cells per diameter", "cells", *OPEN], rows)


def unbounded():
    rows = []
    for n in (16, 20, 30):
        run = solved("unbounded", cylinder(n, [-1e4, -1e4], [1e4, 1e4], 40, 1, 0), {"time.mode": "steady"})
        rows.append([n, size(run), beside(run.summary["last"]["cylinder.cd"], 1.4931)])
    title = "A cylinder at Re 40 in a box of 20,000 diameters, beside the unbounded 1.4931"
    write_table(HERE / "stretched_unbounded.md", title, ["cells per diameter", "cells", "Cd"], rows)


def cavity():
    rows = []
    for spacing, growth in ((1 / 100, 1.1), (1 / 130, 1.1), (1 / 160, 1.08)):
        run = solved("clustered", EXAMPLES / "heated_cavity.toml", clustered(spacing, growth) | {"constants.Ra": 1e6})
        rows.append([f"1/{1 / spacing:.0f}", growth, size(run), beside(run.summary["last"]["left.heat_flow"], 8.82513)])
    title = "The side-heated cavity at Ra 1e6 with cells clustered on its walls, beside Le Quéré's 8.82513"
    write_table(HERE / "stretched_cavity.md", title, ["spacing", "growth", "cells", "Nusselt number"], rows)


if __name__ == "__main__":
    run_parts(open_cylinder, unbounded, cavity)
