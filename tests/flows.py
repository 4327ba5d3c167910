"""Small cases for the tests of the numerics, and a way to run one and keep all that it reports."""

from dataclasses import dataclass

import numpy as np
import pytest
from mpi4py import MPI

import pariim

SIDES = ("left", "right", "bottom", "top")
PERIODIC = ("periodic",) * 4
WALLS = ("wall",) * 4
on_any_ranks = pytest.mark.parametrize(
    "comm", [pytest.param(MPI.COMM_SELF, id="alone"), pytest.param(MPI.COMM_WORLD, id="all", marks=pytest.mark.mpi)]
)


def box(cells, sides=WALLS, bodies=(), probes=(), viscosity=0.01, end=1e-3, **tables):
    """One unit wide from the origin. Bodies are named a, b, c and probes p0, p1; `tables` add to those made here."""
    across, up = (cells, cells) if isinstance(cells, int) else cells
    case = {
        "domain": {"lower": [0, 0], "upper": [1, up / across], "cells": [across, up]},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "boundary": dict(zip(SIDES, sides)),
        "body": [{"name": name} | body for name, body in zip("abcdef", bodies)],
        "probe": [{"name": f"p{number}", "position": list(position)} for number, position in enumerate(probes)],
    }
    return case | {name: case.get(name, {}) | keys for name, keys in tables.items()}


def circle(radius, x=0.5, y=0.5, **keys):
    return {"shape": "circle", "radius": radius, "center": [x, y]} | keys


def slab(width, height, x=0.5, y=0.5, **keys):
    return {"shape": "rectangle", "size": [width, height], "center": [x, y]} | keys


def inflow(u, v=0, **keys):
    return {"type": "inflow", "velocity": [u, v]} | keys


def wall(**keys):
    return {"type": "wall"} | keys


@dataclass
class Outcome:
    history: dict
    fields: dict  # on the first rank
    surfaces: dict  # this rank's share
    errors: dict  # the largest
    warnings: list
    x: np.ndarray
    y: np.ndarray

    def __getitem__(self, column):
        return self.history[column][-1]


def solve(case, overrides=None, comm=MPI.COMM_SELF, steps=None):
    """To the end, or for so many steps."""
    warnings = []
    with pariim.Simulation(pariim.load(case, overrides), comm, notify=warnings.append) as simulation:
        while not simulation.finished and simulation.steps != steps:
            simulation.step()
        model = simulation.model
        fields = {name: simulation.gather(name) for name in model.fields()}
        surfaces = {name: surface.columns for name, surface in model.surfaces().items()}
        errors = {name: norms["max"] for name, norms in model.errors().items()}
        if "u" in errors:
            errors["velocity"] = max(errors["u"], errors["v"])
        x, y = np.meshgrid(model.grid.centres(0), model.grid.centres(1))
        return Outcome(simulation.history, fields, surfaces, errors, warnings, x, y)


def refine(case, counts, overrides=None):
    """The errors of a case whose resolution is its constant N, by N."""
    return {count: solve(case, {"constants.N": count} | (overrides or {})).errors for count in counts}


def order(errors, name):
    """As observed between the two finest grids."""
    coarse, fine = sorted(errors)[-2:]
    return np.log(errors[coarse][name] / errors[fine][name]) / np.log(fine / coarse)


def largest(values):
    """NaN marks the solids, and is left out."""
    return np.nanmax(np.abs(values))
