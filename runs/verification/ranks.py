"""The same answer, and about as many pressure iterations, on 1, 2, 3, 7, 8 and 16 ranks. Writes ranks.md.

A quarter of an hour on two cores: mpiexec -n 16 python -m runs.verification.ranks [CASE ...]
"""

import sys
import time
from pathlib import Path

from mpi4py import MPI

import pariim
from tests.common.splits import CASES, channel, duct, largest_difference, outcome

WORLD = MPI.COMM_WORLD
COUNTS = [count for count in (1, 2, 3, 7, 8, 16) if count <= WORLD.size]
AGREEMENT = 1e-8
MOST_GROWTH = 1.5  # of the iterations, over those on one rank
DOMAINS = {f"uniform, {n} x {n}": {"lower": [0, 0], "upper": [1, 1], "cells": [n, n]} for n in (64, 256)} | {
    f"stretched, spacing 1/{n}": {"lower": [0, -4], "upper": [12, 4], "spacing": 1 / n} for n in (64, 256)
}
GRIDS = {name: channel() | {"domain": domain} for name, domain in DOMAINS.items()} | {
    "uniform, 48 x 48 x 48": duct() | {"domain": {"lower": [0, 0, 0], "upper": [1, 1, 1], "cells": [48] * 3}}
}


def on_first(count, work, *arguments):
    """What `work` gives on the first `count` ranks. The others sleep, which leaves them the cores."""
    comm, result = WORLD.Split(0 if WORLD.rank < count else MPI.UNDEFINED), None
    if comm != MPI.COMM_NULL:
        result = work(*arguments, comm)
        comm.Free()
    waiting = WORLD.Ibarrier()
    while not waiting.Test():
        time.sleep(0.05)
    return result


def iterations(source, comm):
    """Of the four solves from nothing that start a flow, to 1e-8: their mean."""
    case = pariim.load(source, {"pressure.tolerance": 1e-8})
    with pariim.Simulation(case, comm) as simulation:
        return simulation.last["pressure_iterations"] / 4


def differences(name):
    """The 3D cases have too few cells for 7 ranks in a row."""
    counts = [count for count in COUNTS if count != 7 or len(CASES[name]["domain"]["lower"]) == 2]
    reference, *others = (on_first(count, outcome, CASES[name]) for count in counts)
    found = [largest_difference(other, reference) for other in others] if WORLD.rank == 0 else None
    if found:
        print(name, *(f"{size:.0e} ({quantity})" for size, quantity in found), flush=True)
    return {count: size for count, (size, _) in zip(counts[1:], WORLD.bcast(found))}


def table(corner, counts, rows, style):
    lines = [[corner, *(f"{count} rank{'s' * (count > 1)}" for count in counts)], ["---"] * (len(counts) + 1)]
    lines += [[name, *(format(row[n], style) if n in row else "" for n in counts)] for name, row in rows.items()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main(names):
    agreement = {name: differences(name) for name in names or CASES}
    grids = {} if names else GRIDS
    counts = {name: WORLD.bcast({n: on_first(n, iterations, grids[name]) for n in COUNTS}) for name in grids}
    if WORLD.rank == 0 and not names:
        Path(__file__).with_suffix(".md").write_text(
            f"# Rank counts\n\nWritten by `mpiexec -n {WORLD.size} python -m runs.verification.ranks`.\n\n"
            "Largest difference from one rank in any field, history column or surface value, for the cases in\n"
            "`tests/common/splits.py`, with `pressure.tolerance = 1e-12`:\n\n"
            f"{table('case', COUNTS[1:], agreement, '.0e')}\n"
            f"Iterations of an AMG solve from nothing to 1e-8:\n\n{table('grid', COUNTS, counts, '.1f')}"
        )
    agrees = all(size < AGREEMENT for row in agreement.values() for size in row.values())
    return 0 if agrees and all(max(row.values()) <= MOST_GROWTH * row[1] for row in counts.values()) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
