"""Walls that slip or change shape, and bodies with many copies, against exact solutions."""

from pathlib import Path

import numpy as np

from runs.study import beside, orders, run_parts, solved, write_table
from tests.common import lively

HERE = Path(__file__).parent
FFT = {"pressure.solver": "fft"}


def order():
    rows = []
    for name, case_of, counts in (
        ("shear wave, 2D", lambda n: lively.in_a_wave(2, n), (24, 48)),
        ("potential vortex, 2D", lively.in_a_vortex, (24, 48)),
        ("shear wave, 3D", lambda n: lively.in_a_wave(3, n, 0.03), (16, 24)),
    ):
        found = [solved("deformed", case_of(n), FFT).summary["errors"] for n in counts]
        errors = [max(each[part]["max"] for part in "uvw" if part in each) for each in found]
        rows += zip(
            [name] * 3, counts, map("{:.2e}".format, errors), ["", *map("{:.2f}".format, orders(counts, errors))]
        )
    header = ["flow", "cells across the box", "largest error of the velocity", "order"]
    note = "The wall's points go with the exact flow, so its velocity and acceleration come from `deform` alone."
    write_table(HERE / "deforming_order.md", "A wall that an exact flow deforms", header, rows, note)


def squirmers():
    """Each is held in a stream. It would swim at the speed of the stream in which it has no force."""
    held = {"body.a.free": None, "body.a.density": None, "time": {"mode": "steady"}}
    plane = lively.squirmer(2, 16, viscosity=1, is_under_way=False)
    slow, fast = (
        solved("squirmer", plane, held | {"boundary.far.velocity": [-u, 0]}).summary["last"] for u in (0.49, 0.51)
    )
    share = slow["a.fx"] / (slow["a.fx"] - fast["a.fx"])
    power = slow["a.power"] + share * (fast["a.power"] - slow["a.power"])
    rows = [[2, 16, beside(0.49 + 0.02 * share, 1 / 2), beside(power, -2 * np.pi)]]

    space = lively.squirmer(3, 18, viscosity=1)
    ahead, *across = space["initial"]["velocity"]
    stream = {"velocity": [f"{ahead} - 2/3", *across]}
    space |= {"initial": stream, "boundary": dict.fromkeys(lively.NAMES, {"type": "inflow"} | stream)}
    space["domain"] = {"lower": [-2] * 3, "upper": [2] * 3, "cells": [36] * 3}
    last = solved("squirmer", space, held | {"time": {"end": 0.5}}).summary["last"]
    rows.append([3, 18, beside(2 / 3 + last["a.fx"] / (6 * np.pi), 2 / 3), beside(last["a.power"], -16 * np.pi / 3)])
    note = (
        "The radius, the slip and the viscosity are 1. In 2D the fluid has no end, and the speed is that of the stream "
        "that leaves no force. In 3D the exact flow is given on a box, and Stokes gives the speed from the force."
    )
    write_table(
        HERE / "deforming_squirmers.md", "Squirmers", ["axes", "cells per diameter", "speed", "power"], rows, note
    )


def sheet():
    """The stream nears its limit as exp(−νπ²t/4H²). It is read where the next slowest mode has its node."""
    cells, height, steepness, viscosity = 24, 0.75, 0.05, 1 / (2 * np.pi)
    case, means = lively.sheet(cells, steepness / (2 * np.pi), viscosity, height), []
    case["probe"] = [{"name": f"p{k}", "position": [(k + 0.5) / 8, 2 * height / 3]} for k in range(8)]
    for end in 0.9, 1.2:
        last = solved("sheet", case, FFT | {"time.end": end}).summary["last"]
        means.append(np.mean([last[f"p{k}.u"] for k in range(8)]))
    limit = means[1] + (means[1] - means[0]) / np.expm1(0.3 * viscosity * (np.pi / 2 / height) ** 2)
    f = np.sqrt((1 + np.sqrt(2)) / 2)
    rows = [[cells, beside(limit, steepness**2 * (f + 1) / (4 * f))]]
    note = "kb = 0.05 and ω/νk² = 1. The reference is Tuck's term of second order."
    write_table(HERE / "deforming_sheet.md", "Taylor's sheet", ["cells per wavelength", "speed"], rows, note)


def peristalsis():
    half, squeeze, across = 0.015, 0.4, 6
    top = half * (1 + squeeze + 9 / across)
    case, corners = lively.pump(8, half, squeeze, 0.02), {"lower": [-0.5, -top], "upper": [0.5, top]}
    case["domain"] = corners | {"spacing": [4 * half / across, half / across], "fine": corners}
    results = solved("pump", case, FFT | {"time.end": 0.04})
    last, first_node = results.summary["last"], results.snapshots[-1].x[0]
    mean = last["left.flux"] - 2 * half * squeeze * np.sin(2 * np.pi * (first_node - last["time"]))
    rows = [[across, beside(mean, 6 * squeeze**2 * half / (2 + squeeze**2))]]
    note = "The half-width is 0.015 wavelengths, and swings by 0.4 of that. The reference is for long waves."
    write_table(HERE / "deforming_pump.md", "Peristalsis", ["cells per half-width", "mean flow"], rows, note)


def bed():
    centres = [[0.2, 0.3, 0.1], [1.5, 0.5, 0.4], [0.6, 1.6, 0.7], [1.7, 1.7, 1.6], [0.5, 0.5, 1.5]]
    five, rows = {"body.bed.copies": centres, "domain.upper": [2.5] * 3, "domain.cells": [30] * 3}, []
    for count, side, keys in (5, 2.5, five), (50, 5, {}):
        last = solved("bed", HERE / "fifty_spheres.toml", keys | {"time": {"mode": "steady"}}).summary["last"]
        rows.append([count, side, beside(last["bed.fx"], side**3)])
    note = "Of diameter 1 and 12 cells, in a periodic box. The reference is the gradient times its volume."
    write_table(HERE / "deforming_bed.md", "The force on a bed of spheres", ["spheres", "side", "force"], rows, note)


def eel():
    rows = []
    for n in (128, 192, 256):
        history = solved("eel", lively.eel(n, 7)).history
        x, y = (np.interp([5, 6, 7], history["time"], history[f"a.{name}"]) for name in "xy")
        before, last = np.hypot(np.diff(x), np.diff(y))
        rows.append([n, before, beside(last, 0.54)])
    header = ["cells along it", "speed in the sixth period", "in the seventh"]
    note = "In lengths per period. In brackets, the difference from 0.54, Kern and Koumoutsakos's speed in 2D."
    write_table(HERE / "deforming_eel.md", "Carling's swimmer", header, rows, note)


if __name__ == "__main__":
    run_parts(order, squirmers, sheet, peristalsis, bed, eel)
