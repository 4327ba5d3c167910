"""A cylinder started at once at Re 550: the first minimum and the first peak of its drag."""

from pathlib import Path

from runs.study import beside, run_parts, solved, write_table

PUBLISHED = {"least Cd": 0.703, "at Ut/R": 0.79, "peak Cd": 1.287, "at": 2.89}


def case(n, half_width):
    return {
        "domain": {"lower": [-half_width] * 2, "upper": [half_width] * 2, "cells": [2 * half_width * n] * 2},
        "fluid": {"viscosity": 1 / 550},
        "time": {"end": 1.7},
        "initial": {"velocity": [1, 0]},
        "boundary": {
            "left": {"type": "inflow", "velocity": [1, 0]},
            "right": "outflow",
            "bottom": "slip",
            "top": "slip",
        },
        "body": [{"name": "c", "shape": "circle", "radius": 0.5}],
        "pressure": {"solver": "fft"},
        "output": {"reference": {"length": 1, "speed": 1}},
    }


def drag():
    rows = []
    for n, half_width in ((64, 3), (96, 3), (128, 3), (96, 6)):
        history = solved("impulsive", case(n, half_width)).history
        time, cd = (values[history["time"] > 0.15] for values in (2 * history["time"], history["c.cd"]))
        least, peak = cd[time < 2].argmin(), cd.argmax()
        values = cd[least], time[least], cd[peak], time[peak]
        rows.append([2 * half_width, n, *map(beside, values, PUBLISHED.values())])
    rows.append(["unbounded", "published", *PUBLISHED.values()])
    header = ["box, in diameters", "cells per diameter", *PUBLISHED]
    write_table(Path(__file__).with_suffix(".md"), "Impulsively started cylinder at Re 550", header, rows)


if __name__ == "__main__":
    run_parts(drag)
