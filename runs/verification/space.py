"""Three dimensions: orders against exact solutions, a 2D case drawn out, and stability in gaps. About 20 minutes."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from mpi4py import MPI

from runs.study import beside, run_parts, solved, write_table
from runs.verification.orders import NOTE, errors, refined, with_orders
from tests.common import manufactured_3d as cases
from tests.common.gaps import dies_down
from tests.common.placements_3d import KINDS, placement
from tests.common.spectra import CONDITIONS, outermost

HERE = Path(__file__).parent
VISCOSITIES = {"creeping": 30.0, "Re 120": 0.08}
ARNOLDI_ERROR = 3e-4  # of an eigenvalue times the step


def orders():
    rows, cells = [], (24, 36, 54)
    for case in (cases.swept, cases.no_slip, cases.conjugate):
        for moves in (False, True):
            runs = refined(case.__name__, case(moves), cells, {"time.end": 1 / 30})
            if case is cases.conjugate:
                columns = [[""] * len(cells)] * 3 + [with_orders(cells, errors(runs, "temperature"))]
            else:
                found = np.max([errors(runs, name) for name in "uvw"], 0), errors(runs, "p"), errors(runs, "wall_p")
                columns = [*(with_orders(cells, each) for each in found), [""] * len(cells)]
            rows += [[case.__name__, "tumbling" if moves else "fixed", *row] for row in zip(cells, *columns)]
    header = ["case", "ellipsoid", "N", "velocity", "pressure", "wall pressure", "temperature"]
    write_table(HERE / "orders_3d.md", "Orders in three dimensions, scheme (5,4) with RK4", header, rows, NOTE)


def _spinning_cylinder(n, depth):
    """In a sheared stream. With a `depth` the case is drawn out along a periodic z."""
    more, inflow = [0] * bool(depth), {"type": "inflow", "velocity": ["1 + y", 0] + [0] * bool(depth)}
    sides = {"left": inflow, "right": "outflow", "bottom": "slip", "top": "wall"}
    return {
        "domain": {"lower": [0, 0, *more], "upper": [1, 0.8, depth][: 2 + len(more)], "spacing": 1 / n, "growth": 1},
        "fluid": {"viscosity": 0.05},
        "time": {"end": 0.02, "step": 1.6 / n**2},
        "pressure": {"solver": "fft"},
        "boundary": sides | ({"back": "periodic", "front": "periodic"} if depth else {}),
        "body": [{"name": "a", "shape": "circle", "radius": 0.21, "center": [0.4, 0.36, *more], "angle": "3*t"}],
    }


def drawn_out():
    rows = []
    for n in (40, 60, 90):
        plane, space = (solved("drawn_out", _spinning_cylinder(n, depth)).summary["last"] for depth in (0, 8 / n))
        names = ("a.fx", "a.fx"), ("a.fy", "a.fy"), ("a.torque", "a.torque_z")
        rows.append([n, *(beside(space[twin] * n / 8, plane[name]) for name, twin in names)])
    note = "Per unit length. In brackets, the difference from the 2D run on the same cells."
    header = ["cells across", "fx", "fy", "torque"]
    write_table(HERE / "drawn_out.md", "A spinning cylinder drawn out along a periodic z", header, rows, note)


def _examined(seed):
    """The largest |λ| Δt of diffusion, and the names of the tests that fail."""
    case, names = placement(seed)[2], [*list(CONDITIONS)[:2], list(CONDITIONS)[2 + seed // len(KINDS) % 2]]
    spectra = {name.partition(",")[0]: outermost(case, CONDITIONS[name]) for name in names}
    faults = [name for name, z in spectra.items() if np.abs(1 + z + z**2 / 2 + z**3 / 6).max() > 1 + ARNOLDI_ERROR]
    faults += [name for name, viscosity in VISCOSITIES.items() if not dies_down(case, viscosity, 60)]
    print(f"placement {seed}: {', '.join(faults) or 'stable'}", flush=True)
    return np.abs(list(spectra.values())).max(), faults


def gaps(count=18):
    comm, found = MPI.COMM_WORLD, defaultdict(list)
    for part in comm.allgather({seed: _examined(seed) for seed in range(comm.rank, count, comm.size)}):
        for seed, result in part.items():
            found[placement(seed)[0]].append(result)
    tests, rows = ["given value", "given flux", "conjugate", *VISCOSITIES], []
    for kind, results in found.items():
        failures = [sum(test in faults for _, faults in results) for test in tests]
        rows.append([kind, len(results), f"{max(radius for radius, _ in results):.2f}", *failures])
    note = (
        "RK3 allows a spectral radius of 2.51. The next three count the placements whose diffusion operator has a "
        "growing mode at either end of its spectrum, and the last two those in which an undriven stream fails to "
        "die down over 60 steps."
    )
    header = ["bodies", "placements", "spectral radius × step", *tests]
    write_table(HERE / "gaps_3d.md", "Failures in gaps of 1 to 8 cells, in three dimensions", header, rows, note)


if __name__ == "__main__":
    run_parts(orders, drawn_out, gaps)
