"""Schäfer and Turek's cylinder in a channel, steady (2D-1) and shedding (2D-2), on finer and finer grids."""

from pathlib import Path

import numpy as np

from pariim.output.statistics import frequency
from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent
STEADY = {"Cd": 5.57953523384, "Cl": 0.010618948146, "Δp": 0.11752016697}
SHEDDING = {"max Cd": 3.22739, "max Cl": 0.98657, "St": 0.30184}
INFLOW = 2 / 3 * 0.3 * 0.41
FFT = {"pressure.solver": "fft"}


def steady_values(results):
    last = results.summary["last"]
    return last["cylinder.cd"], last["cylinder.cl"], last["front.p"] - last["back.p"]


def shedding_values(results, window=1.0):
    history = results.history
    late = history["time"] >= history["time"][-1] - window
    time, drag, lift = (history[name][late] for name in ("time", "cylinder.cd", "cylinder.cl"))
    return drag.max(), lift.max(), 0.1 * frequency(time, lift)


def outflow(snapshot):
    """Through the last column of cells, by the midpoint rule with its end corrections."""
    weights = np.ones(len(snapshot.y))
    weights[:3] += (1 / 12, -1 / 8, 1 / 24)
    weights[-3:] += (1 / 24, -1 / 8, 1 / 12)
    return weights @ snapshot["u"][:, -1] * (snapshot.y[1] - snapshot.y[0])


def steady():
    rows = []
    for n in (10, 20, 30):
        results = solved("dfg1", EXAMPLES / "cylinder.toml", FFT | {"constants.n": n, "time.end": 8})
        values = map(beside, steady_values(results), STEADY.values())
        rows.append([n, *values, f"{100 * (outflow(results.snapshots[-1]) / INFLOW - 1):+.2g}%"])
    rows.append(["published", *(f"{value:.6g}" for value in STEADY.values()), ""])
    write_table(HERE / "dfg_steady.md", "DFG 2D-1 at t = 8", ["cells per diameter", *STEADY, "outflow − inflow"], rows)


def shedding():
    rows = []
    for n in (20, 30, 40, 60):
        results = solved(
            "dfg2", EXAMPLES / "vortex_street.toml", FFT | {"constants.n": n, "time.end": 6, "output.fields_every": 6}
        )
        rows.append([n, *map(beside, shedding_values(results), SHEDDING.values())])
    rows.append(["published", *(f"{value:.6g}" for value in SHEDDING.values())])
    write_table(HERE / "dfg_shedding.md", "DFG 2D-2, from t = 5 to 6", ["cells per diameter", *SHEDDING], rows)


if __name__ == "__main__":
    run_parts(steady, shedding)
