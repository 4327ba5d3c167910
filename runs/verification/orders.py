"""Errors and observed orders against exact solutions, for flow and heat at fixed and moving walls. A few minutes."""

from pathlib import Path

import numpy as np
import sympy as s

from runs.study import orders, run_parts, solved, write_table
from runs.verification import manufactured as cases

HERE = Path(__file__).parent
FFT = {"pressure.solver": "fft"}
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
    for case, label, changes in *usual, (cases.rigid, "rigid, RK4", {"scheme.integrator": "rk4"}):
        cells = (64 if case is cases.star else 48, 96, 192)
        runs = refined(case.__name__, case(), cells, FFT | changes)
        velocity = np.maximum(errors(runs, "u"), errors(runs, "v"))
        others = [errors(runs, name) for name in ("p", "wall_p", "divergence")]
        rows += error_rows([label], cells, [velocity, *others])
    header = ["case", "N", "velocity", "pressure", "wall pressure", "divergence"]
    write_table(HERE / "orders_flow.md", "Orders of the flow, scheme (5,4)", header, rows, NOTE)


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
    run_parts(flow, heat)
