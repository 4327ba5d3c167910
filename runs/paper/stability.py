"""Spectra of the fifth-order upwind stencils behind an inflow wall, for every position of the wall in a cell.

The problem is ∂f/∂t + ∂f/∂x = 0 on a line, with unit cells and f = 0 at the wall. A few seconds.
"""

import numpy as np
from matplotlib.path import Path as Outline
from numpy.polynomial.polynomial import polyvander

from pariim.stencils.differences import REACH, Differences
from runs.paper.pictures import HERE, charts, keep
from runs.study import run_parts, write_table

NODES = 80
GAPS = np.linspace(0.005, 1, 200)  # from the wall to the first node
DEGREE = 5
NEAR = 3  # rows that the mixed scheme gives the extreme stencil


def extrapolation(known, wanted):
    return polyvander(wanted, DEGREE) @ np.linalg.inv(polyvander(known, DEGREE))


def with_ghosts(gap):
    """From the nodes to the nodes with ghosts. The inflow's polynomial takes the wall in place of the first node."""
    inflow, outflow = np.zeros((2, REACH, NODES))
    known = np.append(-gap, np.arange(1, DEGREE + 1))
    inflow[:, 1 : DEGREE + 1] = extrapolation(known, np.arange(-REACH, 0))[:, 1:]
    outflow[:, -DEGREE - 1 :] = extrapolation(np.arange(-DEGREE, 1), np.arange(1, REACH + 1))
    return np.vstack([inflow, np.eye(NODES), outflow])


def free_spectrum(stencil):
    return -np.exp(1j * np.outer(np.linspace(-np.pi, np.pi, 721), np.arange(-REACH, REACH + 1))) @ stencil


def wall_spectrum(near, far):
    """The eigenvalues outside the free spectrum. Those are the wall's own: their modes decay away from it."""
    rows = [np.pad(near if row < NEAR else far, (row, NODES - 1 - row)) for row in range(NODES)]
    values = np.concatenate([np.linalg.eigvals(-np.array(rows) @ with_ghosts(gap)) for gap in GAPS])
    inside = Outline(free_spectrum(far).view(float).reshape(-1, 2)).contains_points(values.view(float).reshape(-1, 2))
    return values[~inside & (np.abs(values) > 0.1)]  # the outflow's polynomial leaves a cluster at zero


def spectra():
    scheme = Differences.of((5, 4))
    normal, extreme = scheme.upwind, scheme.upwind_near_wall
    stencils = {"normal": (normal, normal), "extreme": (extreme, extreme), "mixed": (extreme, normal)}
    figure, panels = charts([list(stencils)], 9, 4)
    rows = []
    for name, (near, far) in stencils.items():
        free, wall = free_spectrum(far), wall_spectrum(near, far)
        rows.append([name, f"{max(0, free.real.max()):.3f}", f"{wall.real.max(initial=-np.inf):.3f}"])
        panels[name].fill(free.real, free.imag, color="0.8", label="free space")
        panels[name].plot(wall.real, wall.imag, ".", markersize=2, label="wall")
        panels[name].axvline(0, color="k", linewidth=0.6)
        panels[name].set(title=name, xlabel="Re λ", ylabel="Im λ", aspect="equal", xlim=(-5, 1), ylim=(-4, 4))
    panels["normal"].legend(loc="upper left")
    keep(figure, "stability")
    header = ["stencil", "largest Re λ in free space", "largest Re λ of the wall's modes"]
    note = f"In units of speed / cell size, over {len(GAPS)} wall positions. A positive value is unstable."
    write_table(HERE / "stability.md", "Stability of fifth-order advection", header, rows, note)


if __name__ == "__main__":
    run_parts(spectra)
