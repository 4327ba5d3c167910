"""The paper's two tests of pure advection: a uniform flow past a star, and a rotation inside one. Two minutes."""

from pathlib import Path

from runs.study import run_parts, write_table
from runs.verification.orders import error_rows, errors, refined
from tests.common.manufactured import unit_box

CELLS = (64, 128, 256)
STAR = {"name": "star", "shape": "star", "center": [0.51, 0.52], "points": 5}


def carried(velocity, temperature, star):
    return unit_box(0, end=2, step="0.1/N") | {
        "fluid": {"velocity": velocity},
        "heat": {"diffusivity": 0},
        "scheme": {"integrator": "rk4"},
        "initial": {"temperature": temperature},
        "exact": {"temperature": temperature},
        "body": [STAR | star | {"temperature": temperature}] if star else [],
        "output": {"history_every": 0.5},
    }


def uniform(star):
    return carried([1, 1], "sin(4*pi*(x - t))*cos(4*pi*(y - t))", star)


def rotating():
    """The paper prints this velocity without the factor π that its exact solution needs."""
    along, across = "cos(pi*t)*(x - 0.51) + sin(pi*t)*(y - 0.52)", "cos(pi*t)*(y - 0.52) - sin(pi*t)*(x - 0.51)"
    star = {"radius": 0.4, "amplitude": 0.066, "fluid": "inside"}
    return carried(["pi*(0.52 - y)", "pi*(x - 0.51)"], f"sin(4*pi*({along}))*cos(4*pi*({across}))", star)


def convergence():
    named = {
        "uniform, no star": uniform(None),
        "uniform": uniform({"radius": 0.2, "amplitude": 0.033}),
        "rotating": rotating(),
    }
    rows = []
    for name, case in named.items():
        for end, cells in (0.5, CELLS[:2]), (2, CELLS):
            runs = refined("advection", case, cells, {"time.end": end})
            rows += error_rows([name, end], cells, [errors(runs, "temperature", norm) for norm in ("max", "rms")])
    header = ["flow", "t", "N", "largest error", "rms error"]
    note = "In brackets, the order from the row above."
    write_table(Path(__file__).with_suffix(".md"), "Fifth-order advection", header, rows, note)


if __name__ == "__main__":
    run_parts(convergence)
