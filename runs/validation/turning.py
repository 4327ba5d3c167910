"""What a fluid without end and a box that turns rest on. Some 20 minutes."""

from pathlib import Path

import numpy as np

import pariim
from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent
FFT = {"pressure": {"solver": "fft"}}


def doubling():
    rows = []
    cases = {
        "cylinder, Re 40": (24, 40, {"shape": "circle", "radius": 0.5}),
        "cylinder, Re 1": (24, 1, {"shape": "circle", "radius": 0.5}),
        "NACA 0012 at 5°, Re 500": (24, 500, {"shape": "naca", "digits": "0012", "chord": 1, "angle": -np.pi / 36}),
    }
    for name, (n, reynolds, body) in cases.items():
        case = FFT | {
            "domain": {"spacing": 1 / n},
            "fluid": {"viscosity": 1 / reynolds},
            "time": {"mode": "steady"},
            "boundary": {"far": {"velocity": [1, 0]}},
            "body": [{"name": "body"} | body],
        }
        half = pariim.load(case).domain.upper[0]
        wider = {"domain.lower": [-2 * half] * 2, "domain.upper": [2 * half] * 2}
        usual, doubled = (solved("doubling", case, changes).summary["last"] for changes in ({}, wider))
        lift = beside(2 * usual["body.fy"], 2 * doubled["body.fy"]) if "angle" in body else ""
        rows.append([name, half, beside(2 * usual["body.fx"], 2 * doubled["body.fx"]), lift])
    note = "At 24 cells along the body. In brackets, the difference from a box twice as wide."
    write_table(HERE / "doubling.md", "The box of a fluid without end", ["", "half width", "Cd", "Cl"], rows, note)


def thin_lines():
    """Sides of type "inflow" stand for the far stream too, but with them no stencil is widened."""
    box = {"domain.lower": [-10, -10], "domain.upper": [10, 10], "domain.growth": 1.12, "domain.coarsest": 2}
    box |= {"domain.follow": "foil", "domain.turn": True, "initial.velocity": [1, 0], "output.fields_every": None}
    stream = {"type": "inflow", "velocity": [1, 0]}
    sides = {"boundary": dict.fromkeys(("left", "right", "bottom", "top"), stream)}
    ellipse = {"shape": "ellipse", "semi_axes": [0.5, 0.25], "angle": "-1.5*(t - 1 + exp(-t))"}
    bodies = {
        "the flapping foil": {"constants.n": 16, "time.step": np.pi / 2000},
        "an ellipse that spins at Re 100": {"body.foil": ellipse, "fluid.viscosity": 0.01, "time.step": np.pi / 2000},
    }
    rows = []
    for name, changes in bodies.items():
        runs = (solved("thin_lines", EXAMPLES / "flapping_foil.toml", box | changes | each) for each in ({}, sides))
        widened, exact = (run.history["foil.fx"] + 1j * run.history["foil.fy"] for run in runs)
        later = slice(len(exact) // 3, None)
        changed = np.abs(widened - exact)[later] / np.abs(exact[later]).max()
        rows.append([name, f"{np.sqrt(np.mean(changed**2)):.3%}", f"{changed.max():.3%}"])
    note = "Over the force's peak, on the same grid and with the same steps, while the wake grows to six chords."
    title = "What the wide stencils across thin cells change in the force"
    write_table(HERE / "thin_lines.md", title, ["", "rms", "largest"], rows, note)


def falling():
    """A body that is let go askew falls, slides and rights itself."""
    ellipse = {"shape": "ellipse", "semi_axes": [0.5, 0.25], "free": ["x", "y", "angle"]}
    spheroid = {"shape": "ellipsoid", "semi_axes": [0.5, 0.25, 0.25], "free": ["x", "y", "z", "rotation"]}
    rows = []
    for n, body, end in (32, ellipse, 3), (20, spheroid, 2):
        ndim = len(body["semi_axes"])
        case = FFT | {
            "domain": {"spacing": 1 / n} | ({"growth": 1.25, "lower": [-8] * 3, "upper": [8] * 3} if ndim == 3 else {}),
            "fluid": {"viscosity": 0.02, "gravity": [0, -1, 0][:ndim]},
            "time": {"end": end},
            "boundary": {"far": {}},
            "body": [{"name": "body", "angle": 0.7, "density": 3} | body],
        }
        path = {"domain.fine": {"lower": [-1.1, -1.6, -0.45][:ndim], "upper": [0.7, 0.7, 0.45][:ndim]}}
        turning, still = (
            solved("falling", case, each).summary["last"] for each in ({}, {"domain.follow": False} | path)
        )
        ends = [np.array([last["body.x"], last["body.y"], _angle(last) - 0.7]) for last in (turning, still)]
        apart = np.linalg.norm((ends[0] - ends[1])[:2]) / np.linalg.norm(ends[0][:2])
        rows.append([body["shape"], n, *map(beside, *ends), f"{apart:.2%}"])
    header = ["", "cells along it", "x", "y", "turn", "apart, of the way gone"]
    note = "In a box that turns. In brackets, the difference from a box that stays still."
    write_table(HERE / "falling.md", "Free bodies in two kinds of box", header, rows, note)


def _angle(last):
    return last.get("body.angle") or 2 * np.arctan2(last["body.qz"], last["body.qw"])


if __name__ == "__main__":
    run_parts(doubling, thin_lines, falling)
