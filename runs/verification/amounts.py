"""What narrow data put in, and what is left of mass and heat, on many random cases. About 6 minutes."""

from pathlib import Path

import numpy as np

from runs.study import run_parts, write_table
from tests.common.amounts import missed_of_pulses, worst_inlet, worst_spot
from tests.common.audits import KINDS, audit

HERE = Path(__file__).parent


def data():
    rows = [["pulses in time", "2D", 80, max(map(missed_of_pulses, range(80)))]]
    for name, worst in (("an inlet and a heated strip", worst_inlet), ("a source and a warm spot", worst_spot)):
        rows.append([name, "2D", 60, worst(range(60), 2, 24, False)])
        rows.append([name, "2D, stretched", 20, worst(range(20), 2, 24, True)])
        rows.append([name, "3D", 16, worst(range(16), 3, 14, False)])
    rows = [[*row[:-1], f"{row[-1]:.1e}"] for row in rows]
    note = "Each has a random shape, width and place. Widths in space are from a twelfth of a cell to ten cells."
    title = "The share of their integral that narrow data miss"
    write_table(HERE / "amounts_data.md", title, ["data", "grid", "cases", "worst"], rows, note)


def balances():
    rows = []
    for ndim, count in ((2, 16), (3, 3)):
        for kind in KINDS:
            found = [audit(kind, seed, ndim, 1.0) for seed in range(count)]
            rests = np.abs([[each[name]["rest"] for name in ("mass", "heat")] for each in found]).max(0)
            restored = np.max([[books["restored"] / books["in"] for books in each.values()] for each in found], 0)
            rows.append([kind, f"{ndim}D", count, *(f"{each:.1e}" for each in (*rests, *restored))])
    header = ["bodies", "grid", "cases", "rest of mass", "rest of heat", "mass restored", "heat restored"]
    note = (
        "Each is the worst share of what came in, at 12 cells across a body or duct, from a sudden start until the "
        "stream has gone that far. What the start leaves of the mass falls as the run goes on."
    )
    write_table(HERE / "amounts_balances.md", "The balances of random shapes", header, rows, note)


if __name__ == "__main__":
    run_parts(data, balances)
