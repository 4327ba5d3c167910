"""A fixed and a spinning cylinder, far too coarsely resolved, shed their wakes through a near outflow."""

from itertools import product
from pathlib import Path

from runs.study import run_parts, solved, write_table

CELLS = 12  # per diameter
OFFSETS = ((0, 0), (0.37, 0.21), (0.5, 0.5))  # of the centre from a cell's corner, in cells


def case(cell_reynolds, spin, offset):
    centre = [2 + shift / CELLS for shift in offset]
    inflow = {"type": "inflow", "velocity": [1, 0]}
    return {
        "domain": {"lower": [0, 0], "upper": [7, 4], "cells": [7 * CELLS, 4 * CELLS]},
        "fluid": {"viscosity": 1 / (CELLS * cell_reynolds)},
        "time": {"end": 20},
        "initial": {"velocity": [1, 0]},
        "boundary": {"left": inflow, "right": "outflow", "bottom": "slip", "top": "slip"},
        "body": [{"name": "c", "shape": "circle", "radius": 0.5, "center": centre, "angle": f"{2 * spin}*t"}],
    }


def bounded():
    rows = []
    for cell_reynolds, spin in product((20, 200, 1000), (0, 1)):
        histories = [solved("stability", case(cell_reynolds, spin, offset)).history for offset in OFFSETS]
        rows.append([cell_reynolds, spin, *(f"{history['max_speed'].max():.2f}" for history in histories)])
    header = ["cell Reynolds number", "wall speed", *(f"offset {offset}" for offset in OFFSETS)]
    write_table(Path(__file__).with_suffix(".md"), "Largest speed up to t = 20 in a stream of speed 1", header, rows)


if __name__ == "__main__":
    run_parts(bounded)
