"""Schäfer and Turek's cylinder in a channel, steady (2D-1) and shedding (2D-2), on finer and finer grids."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pariim.output.statistics import frequency, peak
from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent


class Benchmark(NamedTuple):
    name: str
    title: str
    example: str
    speed: float  # the inflow's mean
    end: float
    mode: str
    grids: tuple[int, ...]  # cells per diameter
    stretched: tuple[int, ...]
    values: Callable
    published: dict[str, float]

    def changes(self, n):
        return {"constants.n": n, "output.fields_every": None, "time.end": self.end, "time.mode": self.mode}

    def solved(self, n, uniform):
        changes = self.changes(n) | ({"domain.cells": ["22*n", "4.1*n"]} if uniform else {})
        return solved(f"{self.name}-{n}", EXAMPLES / self.example, changes)

    def beside_published(self, run):
        found = self.values(run.history)
        return [beside(found[name], value) for name, value in self.published.items()]

    def write(self):
        rows = []
        for uniform, counts in ((True, self.grids), (False, self.stretched)):
            for n in counts:
                run = self.solved(n, uniform=uniform)
                grid = ["uniform" if uniform else "default", n, f"{np.prod(run.summary['cells']):,}"]
                rows.append([*grid, *self.beside_published(run)])
        published = ["published", "", "", *(f"{value:.6g}" for value in self.published.values())]
        header = ["grid", "cells per diameter", "cells", *self.published]
        write_table(HERE / f"{self.name}.md", self.title, header, [*rows, published])


def last_values(history):
    values = {"Cd": history["cylinder.cd"][-1], "Cl": history["cylinder.cl"][-1]}
    return values | ({"Δp": history["front.p"][-1] - history["back.p"][-1]} if "front.p" in history else {})


def peak_values(history):
    late = history["time"] >= history["time"][-1] - 1
    time, drag, lift = (history[name][late] for name in ("time", "cylinder.cd", "cylinder.cl"))
    return {"max Cd": peak(time, drag), "max Cl": peak(time, lift), "St": 0.1 * frequency(time, lift)}


STEADY = Benchmark(
    name="dfg_steady",
    title="DFG 2D-1",
    example="cylinder.toml",
    speed=0.2,
    end=8,
    mode="steady",
    grids=(10, 20, 30, 40),
    stretched=(20, 24, 30, 40, 60),
    values=last_values,
    published={"Cd": 5.57953523384, "Cl": 0.010618948146, "Δp": 0.11752016697},
)
SHEDDING = Benchmark(
    name="dfg_shedding",
    title="DFG 2D-2, from t = 5 to 6",
    example="vortex_street.toml",
    speed=1.0,
    end=6,
    mode="transient",
    grids=(10, 20, 30),
    stretched=(20, 30, 40),
    values=peak_values,
    published={"max Cd": 3.22739, "max Cl": 0.98657, "St": 0.30184},
)


def steady():
    STEADY.write()


def shedding():
    SHEDDING.write()


if __name__ == "__main__":
    run_parts(steady, shedding)
