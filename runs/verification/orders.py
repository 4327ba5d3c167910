"""Errors and observed orders against exact solutions, for flow and heat at fixed and moving walls. 25 minutes."""

from pathlib import Path

import numpy as np
import sympy as s

import pariim
from runs.study import orders, run_parts, solved, write_table
from tests.common import manufactured as cases

HERE = Path(__file__).parent
FFT = {"pressure.solver": "fft"}
RK4 = {"scheme.integrator": "rk4"}
NOTE = "Largest errors at the end of the run. In brackets, the order from the row above."


def with_orders(cells, errors):
    """Each error as text, with the order observed from the grid before it."""
    rates = ["", *(f" ({order:.1f})" for order in orders(cells, errors))]
    return [f"{error:.2e}{rate}" for error, rate in zip(errors, rates)]


def error_rows(labels, cells, columns):
    """A row per grid, from a column of errors per quantity."""
    return [[*labels, n, *row] for n, *row in zip(cells, *(with_orders(cells, column) for column in columns))]


def refined(name, case, cells, overrides=None):
    return [solved(f"{name}-{n}", case, {"constants.N": n} | (overrides or {})) for n in cells]


def errors(runs, quantity, norm="max"):
    return [run.summary["errors"][quantity][norm] for run in runs]


def flow():
    rows = []
    usual = [(case, case.__name__, {}) for case in (cases.star, cases.swept, cases.rigid, cases.tumbling)]
    for case, label, changes in (
        *usual,
        *((case, f"{case.__name__}, RK4", RK4) for case in (cases.rigid, cases.tumbling)),
    ):
        cells = (64 if case is cases.star else 48, 96, 192)
        runs = refined(case.__name__, case(), cells, FFT | changes)
        velocity = np.maximum(errors(runs, "u"), errors(runs, "v"))
        others = [errors(runs, name) for name in ("p", "wall_p", "divergence")]
        rows += error_rows([label], cells, [velocity, *others])
    header = ["case", "N", "velocity", "pressure", "wall pressure", "divergence"]
    write_table(HERE / "orders_flow.md", "Orders of the flow, scheme (5,4)", header, rows, NOTE)


def stretched():
    rows, cells = [], (48, 96, 192)
    for where in ("fine", "oblong"):
        for name, case in ("swept", cases.swept()), ("rigid", cases.rigid()), ("tumbling", cases.tumbling()):
            runs = refined(name, cases.stretched(case, where), cells, FFT | RK4)
            columns = np.maximum(errors(runs, "u"), errors(runs, "v")), errors(runs, "p"), errors(runs, "wall_p")
            rows += [[*row, ""] for row in error_rows([where, name], cells, columns)]
        for name, moving in ("conjugate", False), ("conjugate, moving", True):
            changes = RK4 | ({"time.end": 0.015} if moving and where == "oblong" else {})  # its steps are costly
            runs = refined("heat", cases.stretched(cases.conjugate(moving=moving), where), cells, changes)
            column = with_orders(cells, errors(runs, "temperature"))
            rows += [[where, name, n, "", "", "", error] for n, error in zip(cells, column)]
    header = ["cells at the body", "case", "N", "velocity", "pressure", "wall pressure", "temperature"]
    note = f"{NOTE} Fine cells are squares; oblong ones grow along both axes, and are up to four times as long as wide."
    write_table(HERE / "orders_stretched.md", "Orders on stretched grids, scheme (5,4) with RK4", header, rows, note)


def _late_pressure_errors(case, n):
    found = []
    with pariim.Simulation(pariim.load(case, FFT | RK4 | {"constants.N": n}), notify=lambda _: None) as run:
        run.run(after_step=lambda _: found.append(run.model.errors()["p"]["max"]))
    return found[len(found) // 2 :]


def over_steps():
    """The pressure at a moving wall jumps as nodes are uncovered, so the last step alone gives a scattered order."""
    rows, cells = [], (48, 96, 192)
    for name, case in ("uniform", cases.rigid()), ("oblong", cases.stretched(cases.rigid(), "oblong")):
        late = [_late_pressure_errors(case, n) for n in cells]
        rows += error_rows([name], cells, [list(map(measure, late)) for measure in (np.median, max)])
    note = (
        "The largest error in the field, over the second half of the steps. In brackets, the order from the row above."
    )
    title = "The pressure's error round the swaying body, with RK4"
    write_table(HERE / "orders_over_steps.md", title, ["cells", "N", "median step", "worst step"], rows, note)


def _differences_in_time(case, field, integrator, steps):
    changes = FFT | {"scheme.integrator": integrator, "time.end": 0.04, "pressure.tolerance": 1e-12}
    *fields, finest = (
        solved("time", case, changes | {"constants.N": 48, "time.step": 0.04 / count}).snapshots[-1][field]
        for count in (*steps, 16 * steps[-1])
    )
    return [np.nanmax(np.abs(each - finest)) for each in fields]


def in_time():
    rows, steps = [], (10, 20, 40)
    for integrator in ("rk2", "rk3", "rk4"):
        studied = (cases.given_temperature(), "temperature"), (cases.swept(), "u")
        rows += error_rows([integrator], steps, [_differences_in_time(*each, integrator, steps) for each in studied])
    title = "Orders in time past a star at N = 48, against 640 steps (self-convergence)"
    note = f"{NOTE} The velocity also has the projection's error, of order Δt h⁴."
    write_table(HERE / "orders_time.md", title, ["integrator", "steps", "temperature", "velocity"], rows, note)


def wall_errors(run):
    """The largest errors of the temperature and of the heat flux into the fluid, on the star's wall."""
    snapshot = run.snapshots[-1]
    wall = snapshot.surfaces["star"]
    exact = (cases.WARM, cases.WARM.diff(cases.x), cases.WARM.diff(cases.y))
    value, slope_x, slope_y = s.lambdify((cases.x, cases.y, cases.t), exact)(wall["x"], wall["y"], snapshot.time)
    flux = -0.01 * (slope_x * wall["nx"] + slope_y * wall["ny"])
    return np.abs(wall["temperature"] - value).max(), np.abs(wall["heat_flux"] - flux).max()


def heat():
    named = {
        "given temperature": cases.given_temperature(),
        "given flux": cases.given_flux(),
        "conjugate, 1/1000": cases.conjugate(1 / 1000),
        "conjugate, 1/3": cases.conjugate(1 / 3),
        "conjugate, 1000": cases.conjugate(1000),
        "conjugate, 1/3, moving": cases.conjugate(moving=True),
    }
    rows, cells = [], (48, 96, 192)
    for name, case in named.items():
        runs = refined("heat", case, cells)
        at_wall = zip(("temperature", "heat_flux"), np.transpose([wall_errors(run) for run in runs]))
        columns = [["given"] * len(cells) if key in case["body"][0] else with_orders(cells, e) for key, e in at_wall]
        rows += [[name, *row] for row in zip(cells, with_orders(cells, errors(runs, "temperature")), *columns)]
    header = ["case", "N", "temperature, both sides", "wall temperature", "wall heat flux"]
    note = f"{NOTE} The ratio is the solid's conductivity over the fluid's. The flux is up to 0.063."
    write_table(HERE / "orders_heat.md", "Orders of the temperature, scheme (5,4)", header, rows, note)


if __name__ == "__main__":
    run_parts(flow, heat, stretched, over_steps, in_time)
