"""Free bodies: their orders against an exact solution, and their stability at any mass. Some 10 minutes."""

from itertools import product
from pathlib import Path

import numpy as np

from runs.study import run_parts, solved, write_table
from runs.verification.orders import FFT, NOTE, error_rows, errors, refined
from tests.common import manufactured
from tests.common.free import SHAPES, energy, momentum_miss, pushed, thrown

HERE = Path(__file__).parent
DENSITIES = 0, 0.01, 1, 1.01, 1000


def in_space():
    cells = 48, 72, 108
    runs = refined("driven", manufactured.driven(), cells, FFT | {"scheme.integrator": "rk4"})
    paths = [manufactured.path_error(run.summary["last"]) for run in runs]
    columns = [np.maximum(errors(runs, "u"), errors(runs, "v")), errors(runs, "p"), errors(runs, "wall_p")]
    columns += [[path[name] for path in paths] for name in ("place", "speed")]
    header = ["N", "velocity", "pressure", "wall pressure", "body's place", "body's speed"]
    title = "Orders with a free ellipse that translates and turns, scheme (5,4) with RK4"
    write_table(HERE / "freedom_space.md", title, header, error_rows([], cells, columns), NOTE)


def in_time():
    rows, counts = [], (4, 8, 16)
    for integrator in ("rk2", "rk3", "rk4"):
        changes = FFT | {"scheme.integrator": integrator, "pressure.tolerance": 1e-11, "constants.N": 64}
        case = manufactured.swung()
        runs = [solved("swung", case, changes | {"time.step": case["time"]["end"] / count}) for count in counts]
        paths = [manufactured.swing_error(run.summary["last"]) for run in runs]
        rows += error_rows([integrator], counts, [errors(runs, "u"), paths])
    title = "Orders in time with a sprung container that carries its fluid"
    write_table(HERE / "freedom_time.md", title, ["integrator", "steps", "velocity", "body's path"], rows, NOTE)


def stability():
    rows = []
    for seed, (shape, reynolds) in enumerate(product(SHAPES, (1, 200))):
        histories = [solved("thrown", thrown(shape, each, reynolds, seed=seed)).history for each in DENSITIES]
        energies = [energy(history, shape, density) for history, density in zip(histories, DENSITIES)]
        rows.append([shape, reynolds, *(f"{e[-1] / e[0]:.3f} in {len(e) - 1}" for e in energies)])
        rows[-1].append(f"{100 * max((e / np.minimum.accumulate(e)).max() - 1 for e in energies):.2g}%")
    header = ["body", "Re", *(f"density ratio {each}" for each in DENSITIES), "largest rise on the way"]
    note = "The share of their energy that fluid and body have left, after so many of the usual steps."
    write_table(HERE / "freedom_stability.md", "A body of 20 cells thrown through fluid at rest", header, rows, note)


def momentum():
    rows, cells = [], (32, 64, 128)
    for follow in ("a", None):
        runs = [solved("pushed", pushed(n, follow)) for n in cells]
        misses = [momentum_miss(run.snapshots[-1]["u"], run.summary["last"]["a.vx"]) for run in runs]
        rows += error_rows(["followed" if follow else "fixed"], cells, [misses])
    title = "Momentum of fluid and body in a periodic box, against the impulse given"
    write_table(HERE / "freedom_momentum.md", title, ["grid", "N", "relative error"], rows, NOTE)


if __name__ == "__main__":
    run_parts(in_space, in_time, stability, momentum)
