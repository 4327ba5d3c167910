"""Schäfer and Turek's cylinder in a channel, steady (2D-1) and shedding (2D-2), on finer and finer grids."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pariim.output.statistics import frequency
from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent
INFLOW = 2 / 3 * 0.3 * 0.41


class Benchmark(NamedTuple):
    name: str
    title: str
    example: str
    speed: float  # the inflow's mean
    end: float
    grids: tuple[int, ...]  # cells per diameter
    values: Callable
    published: dict[str, float]

    def solved(self, n, order=(5, 4), afresh=False):
        changes = {"constants.n": n, "scheme.order": list(order), "time.end": self.end, "output.fields_every": None}
        return solved(f"{self.name}-{n}", EXAMPLES / self.example, changes, afresh)

    def beside_published(self, run):
        found = self.values(run.history)
        return [beside(found[name], value) for name, value in self.published.items()]

    def write(self, header, rows):
        published = ["published", *(f"{value:.6g}" for value in self.published.values()), *[""] * len(header)]
        header = ["cells per diameter", *self.published, *header]
        write_table(HERE / f"{self.name}.md", self.title, header, [*rows, published])


def last_values(history):
    values = {"Cd": history["cylinder.cd"][-1], "Cl": history["cylinder.cl"][-1]}
    return values | ({"Δp": history["front.p"][-1] - history["back.p"][-1]} if "front.p" in history else {})


def peak_values(history):
    late = history["time"] >= history["time"][-1] - 1
    time, drag, lift = (history[name][late] for name in ("time", "cylinder.cd", "cylinder.cl"))
    return {"max Cd": drag.max(), "max Cl": lift.max(), "St": 0.1 * frequency(time, lift)}


STEADY = Benchmark(
    name="dfg_steady",
    title="DFG 2D-1 at t = 8",
    example="cylinder.toml",
    speed=0.2,
    end=8,
    grids=(10, 20, 30, 50),
    values=last_values,
    published={"Cd": 5.57953523384, "Cl": 0.010618948146, "Δp": 0.11752016697},
)
SHEDDING = Benchmark(
    name="dfg_shedding",
    title="DFG 2D-2, from t = 5 to 6",
    example="vortex_street.toml",
    speed=1.0,
    end=6,
    grids=(10, 20, 30, 40, 60),
    values=peak_values,
    published={"max Cd": 3.22739, "max Cl": 0.98657, "St": 0.30184},
)


def outflow(snapshot):
    """Through the last column of cells, by the midpoint rule with its end corrections."""
    weights = np.ones(len(snapshot.y))
    weights[:3] += (1 / 12, -1 / 8, 1 / 24)
    weights[-3:] += (1 / 24, -1 / 8, 1 / 12)
    return weights @ snapshot["u"][:, -1] * (snapshot.y[1] - snapshot.y[0])


def steady():
    rows = []
    for n in STEADY.grids:
        run = STEADY.solved(n)
        rows.append([n, *STEADY.beside_published(run), f"{100 * (outflow(run.snapshots[-1]) / INFLOW - 1):+.2g}%"])
    STEADY.write(["outflow − inflow"], rows)


def shedding():
    SHEDDING.write([], [[n, *SHEDDING.beside_published(SHEDDING.solved(n))] for n in SHEDDING.grids])


if __name__ == "__main__":
    run_parts(steady, shedding)
