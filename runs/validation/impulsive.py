"""A cylinder started at once at Re 550: the first minimum and the first peak of its drag."""

from pathlib import Path

from runs.study import beside, run_parts, solved, write_table

PUBLISHED = {"least Cd": 0.703, "at Ut/R": 0.79, "peak Cd": 1.287, "at": 2.89}
POTENTIAL_FLOW = ["1 - (x**2 - y**2)/(4*(x**2 + y**2)**2)", "-x*y/(2*(x**2 + y**2)**2)"]
RUNS = (96, 12, "slip"), (96, 12, "potential flow"), (128, 12, "potential flow"), (96, 20, "potential flow")


def case(n, width, sides):
    """Slip sides squeeze the stream. Sides that carry the potential flow stand in for an unbounded one."""
    stream = {"type": "inflow", "velocity": POTENTIAL_FLOW if sides == "potential flow" else [1, 0]}
    along = stream if sides == "potential flow" else sides
    return {
        "domain": {"lower": [-width / 2] * 2, "upper": [width / 2] * 2, "cells": [width * n] * 2},
        "fluid": {"viscosity": 1 / 550},
        "time": {"end": 1.7},
        "initial": {"velocity": stream["velocity"]},
        "boundary": {"left": stream, "right": "outflow", "bottom": along, "top": along},
        "body": [{"name": "c", "shape": "circle", "radius": 0.5}],
        "pressure": {"solver": "fft"},
        "output": {"reference": {"length": 1, "speed": 1}},
    }


def drag():
    rows = []
    for choice in RUNS:
        history = solved("impulsive", case(*choice)).history
        time, cd = (values[history["time"] > 0.15] for values in (2 * history["time"], history["c.cd"]))
        least, peak = cd[time < 2].argmin(), cd.argmax()
        values = cd[least], time[least], cd[peak], time[peak]
        rows.append([*choice, *map(beside, values, PUBLISHED.values())])
    rows.append(["published", "unbounded", "", *PUBLISHED.values()])
    header = ["cells per diameter", "box, in diameters", "sides", *PUBLISHED]
    write_table(Path(__file__).with_suffix(".md"), "Impulsively started cylinder at Re 550", header, rows)


if __name__ == "__main__":
    run_parts(drag)
