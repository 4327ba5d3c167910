"""Bodies that the flow moves, against exact and published results. Some 30 minutes."""

import json
import sys
from pathlib import Path

import numpy as np

from runs.benchmarks.timing import timed_command
from runs.study import EXAMPLES, beside, run_parts, solved, write_table
from tests.common.free import ALL, released

HERE = Path(__file__).parent
PEER = HERE.parent / "benchmarks" / "finite_elements.py"
FFT = {"pressure": {"solver": "fft"}}
AT_REST = {"type": "inflow", "velocity": [0, 0]}


def release():
    rows = []
    for density in (0, 0.5, 1.01, 2, 1000):
        exact = (density - 1) / (density + 1)
        falls = [-solved("release", released(density, n)).summary["last"]["body.vy"] / 1e-6 for n in (12, 24)]
        rows.append([density, exact, *(beside(fall, exact) for fall in falls)])
    header = ["density ratio", "exact", "12 cells per diameter", "24"]
    write_table(HERE / "release.md", "A cylinder's first acceleration from rest, in units of g", header, rows)


def sprung():
    """Needs NGSolve, which `make bench` installs."""
    rows = []
    for mass, stiffness, published in (5, 9.88, (0.57, 0.198, 2.23)), (0, 0, (0.47, 0.156, "")):
        changes = {"body.cylinder.mass": mass / 2, "body.cylinder.free.y.stiffness": stiffness / 2}
        changes |= {"output.fields_every": None, "time.end": 90, "output.statistics_from": 65}
        case = EXAMPLES / "vibrating_cylinder.toml"
        histories = {n: solved("sprung", case, changes | {"constants.n": n}).history for n in (20, 28)}
        _, printed = timed_command(sys.executable, PEER, "open", 4, 0.7, 0.15, 0.008, mass / 2, stiffness / 2)
        peer = _vibration({name: np.array(values) for name, values in json.loads(printed)[1].items()})
        for n, history in histories.items():
            rows.append([mass, stiffness, f"{n} cells per diameter", *map(beside, _vibration(history), peer)])
        rows += [[mass, stiffness, "NGSolve", *peer], [mass, stiffness, "Shiels, Leonard and Roshko", *published]]
    header = ["m*", "k*", "by", "amplitude", "frequency", "mean Cd"]
    note = "In brackets, the difference from NGSolve. Over the last three periods before t = 90, or 100 for NGSolve."
    write_table(HERE / "sprung.md", "A cylinder free across a stream at Re 100", header, rows, note)


def _vibration(history):
    """From turning point to turning point, since a cylinder without a spring also drifts."""
    time, speed = history["time"], history["cylinder.vy"]
    turns = _crossings(time, speed)[-7:]
    drag = np.interp(np.linspace(turns[0], turns[-1], 3000), time, history["cylinder.cd"]).mean()
    return np.abs(np.diff(np.interp(turns, time, history["cylinder.y"]))).mean() / 2, 3 / np.ptp(turns), drag


def _crossings(time, values):
    before = np.flatnonzero(values[:-1] * values[1:] < 0)
    return time[before] - values[before] * np.diff(time)[before] / np.diff(values)[before]


def sheared(n, reynolds, end):
    """An ellipse with axes 2 and 1 at a shear rate of 1. The sides are 12 of its lengths away, and turn with it."""
    sides = {"type": "inflow", "velocity": ["y", 0]}
    body = {
        "shape": "ellipse",
        "semi_axes": [1, 0.5],
        "angle": 0.1,
        "density": 1,
        "free": {"angle": {"velocity": -0.2}},
    }
    return FFT | {
        "domain": {"lower": [-24, -24], "upper": [24, 24], "spacing": 2 / n, "follow": "body", "turn": True},
        "fluid": {"viscosity": 4 / reynolds},
        "time": {"end": end},
        "initial": {"velocity": ["y", 0]},
        "boundary": dict.fromkeys(("left", "right", "bottom", "top"), sides),
        "body": [{"name": "body"} | body],
    }


def jeffery():
    """Half a turn takes half the period. Inertia makes the two quarters unlike."""
    rows = []
    for n, reynolds in ((20, 0.25),):
        history = solved("jeffery", sheared(n, reynolds, 8.5)).history
        times = np.interp([0, np.pi / 2, np.pi], -history["body.angle"], history["time"])
        rates = np.interp(times[:0:-1], history["time"], -history["body.omega"])
        rows.append([n, reynolds, beside(2 * np.ptp(times), 5 * np.pi), *map(beside, rates, (0.2, 0.8))])
    header = ["cells along it", "Re", "period", "least rate", "largest rate"]
    note = (
        "In brackets, the difference from Jeffery's solution for Re = 0. Re is that of the shear and the longer axis."
    )
    write_table(HERE / "jeffery.md", "An ellipse of axes 2 : 1 that a shear turns", header, rows, note)


def settling():
    """In centimetres and seconds."""
    rows = []
    for n in (16,):
        body = {"shape": "ellipse", "semi_axes": [0.05, 0.025], "center": [0.2, 2.4], "angle": np.pi / 4}
        case = FFT | {
            "domain": {"lower": [0, 0], "upper": [0.4, 2.8], "cells": [4 * n, 28 * n]},
            "fluid": {"viscosity": 0.01, "gravity": [0, -981]},
            "time": {"end": 1.4},
            "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "wall"),
            "body": [{"name": "body", "density": 1.1, "free": ALL} | body],
        }
        last = solved("settling", case).summary["last"]
        rows.append([n, beside(-last["body.vy"], 1.295), last["body.x"] / 0.4, np.degrees(last["body.angle"])])
    header = ["cells along it", "speed, cm/s", "place across the channel", "angle, degrees"]
    note = "At t = 1.4 s. Xia and others found it to end central and broadside at 1.295 cm/s, read off their figure."
    write_table(HERE / "settling.md", "An ellipse that settles in a closed channel", header, rows, note)


if __name__ == "__main__":
    run_parts(release, sprung, jeffery, settling)
