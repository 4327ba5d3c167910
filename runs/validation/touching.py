"""Walls that meet or near other walls, against exact solutions. Some 15 minutes."""

from pathlib import Path

import numpy as np

from pariim.case.domain import SIDE_NAMES
from runs.study import beside, run_parts, solved, write_table
from tests.common import touching

HERE = Path(__file__).parent
FFT = {"pressure.solver": "fft"}


def pistons():
    rows, offsets = [], np.random.default_rng(0).uniform(0.2, 0.3, 4)
    kinds = {
        "between slip sides": (lambda n, face: touching.piston(2, n, face, end=1), 1, 2),
        "between no-slip sides": (lambda n, face: touching.piston(2, n, face, touching.NO_SLIP, end=1), 1, 2),
        "in a bore that is a body": (lambda n, face: touching.piston_in_a_bore(2, n, face, end=1), 0.8, 2),
        "in a round bore": (lambda n, face: touching.piston_in_a_bore(3, n, face, end=1), 0.16 * np.pi, 3),
    }
    for name, (case_of, area, ndim) in kinds.items():
        for n in (16, 32) if ndim == 2 else (20,):
            cases = (case_of(n, f"{offset} + {touching.STROKE}") for offset in offsets[: 4 if ndim == 2 else 2])
            runs = [solved("piston", case, FFT).history for case in cases]
            miss = max(abs(touching.delivered(history) / (0.6 * area) - 1) for history in runs)
            noise = max(touching.noise(history["a.fx"]) for history in runs)
            rows.append([name, ndim, n, f"{miss:.3%}", f"{noise:.2%}"])
    header = ["piston", "axes", "cells per unit length", "error of the delivered volume", "noise of the force"]
    note = "The worst of four offsets, or two in 3D. Noise is the rms from step to step, over the force's peak."
    write_table(HERE / "touching_pistons.md", "One stroke of a piston", header, rows, note)


def squeezed():
    rows = []
    for by in "center", "deform":
        for n in 8, 16:
            found = touching.similarity(solved("squeezed", touching.squeezed(n, by), FFT).summary["last"])
            rows.append([f"`{by}`", n, *map(beside, found, touching.SQUEEZED)])
    header = ["walls moved by", "cells per half-width", "speed on the axis, F′(0)", "pressure gradient, K"]
    write_table(HERE / "touching_squeezed.md", "A channel that is squeezed, at S = −1", header, rows)


def sphere():
    """Without inertia only the wall's velocity counts, so the sphere stays put. A quarter of it is solved."""
    rows = []
    for gap, spacing, fine, side, drag in (
        (1, 1 / 10, [1.3, 3.2, 1.3], 12, 2.12554),
        (0.1, 1 / 36, [0.4] * 3, 6, 11.4592),
    ):
        ball = {"name": "a", "shape": "sphere", "radius": 1, "center": [0, 1 + gap, 0], "wall_velocity": [0, -1, 0]}
        grid = {"spacing": spacing, "growth": 1.15, "coarsest": side / 18, "fine": {"lower": [0] * 3, "upper": fine}}
        case = {
            "domain": {"lower": [0] * 3, "upper": [side] * 3} | grid,
            "fluid": {"viscosity": 100},
            "time": {"mode": "steady", "steady": 0.1},  # a thousandth of the speed in the time of diffusion
            "boundary": dict.fromkeys(SIDE_NAMES, "slip") | {"bottom": "wall", "top": "open"},
            "body": [ball],
        }
        summary = solved("brenner", case, FFT).summary
        rows.append([gap, f"{np.prod(summary['cells']):,}", beside(4 * summary["last"]["a.fy"] / (600 * np.pi), drag)])
    header = ["gap, in radii", "cells", "drag over Stokes's"]
    note = "At Re 0.02. In brackets, the difference from Brenner's series."
    write_table(HERE / "touching_sphere.md", "A sphere that nears a wall", header, rows, note)


if __name__ == "__main__":
    run_parts(pistons, squeezed, sphere)
