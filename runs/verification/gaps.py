"""Stability in gaps and hollows over 500 random placements, and accuracy in a square array. About 25 minutes."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from mpi4py import MPI

from runs.study import beside, run_parts, solved, write_table
from tests.common.gaps import VISCOSITIES, array, faults
from tests.common.placements import KINDS, placement

HERE = Path(__file__).parent


def stability(count=500):
    comm, counts = MPI.COMM_WORLD, defaultdict(int)
    for part in comm.allgather({seed: faults(seed) for seed in range(comm.rank, count, comm.size)}):
        for seed, names in part.items():
            for name in names:
                counts[placement(seed)[0], name] += 1
                print(f"placement {seed}: {name}", flush=True)
    tests = ["given value", "given flux", "conjugate", *VISCOSITIES]
    rows = [[kind.__name__, count // len(KINDS), *(counts[kind.__name__, name] for name in tests)] for kind in KINDS]
    note = (
        "The first three count the placements whose diffusion operator has a mode that a step magnifies. The last two "
        "count those in which a stream that nothing drives fails to die down over 80 steps, and then keeps a "
        "fifth of its speed over 400."
    )
    header = ["bodies", "placements", *tests]
    write_table(HERE / "gaps_stability.md", "Failures in gaps of 1 to 8 cells", header, rows, note)


def accuracy():
    rows, centers = [], 0.5 + np.random.default_rng(0).uniform(-0.5, 0.5, (8, 2)) / 40
    for gap in (2, 3, 4, 6):
        fine, *flows = (
            solved("array", array(cells, gap, center)).summary["last"]["left.flux"]
            for cells, center in [(160, centers[0]), *((40, center) for center in centers)]
        )
        rows.append([gap, fine, beside(min(flows), fine), beside(max(flows), fine)])
    header = ["gap in cells", "4 times finer", "least of 8 offsets", "largest"]
    write_table(HERE / "gaps_accuracy.md", "The flow through a square array (self-convergence)", header, rows)


if __name__ == "__main__":
    run_parts(stability, accuracy)
