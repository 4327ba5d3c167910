"""Seeded cases whose books are easily wrong: sharp, conducting and touching bodies, and ducts that the box cuts.

A body or a duct is one unit across, which is 12 cells, and lies anywhere between the nodes.
"""

import numpy as np
from mpi4py import MPI

from pariim import Simulation, load

SIDES = ("left", "right", "bottom", "top", "back", "front")
CELLS = 12


def _stream(ndim, lengths, bodies, **sides):
    lengths = lengths[:ndim]
    inflow = {"type": "inflow", "velocity": [1, 0, 0][:ndim], "temperature": 0}
    return {
        "domain": {"lower": [0] * ndim, "upper": lengths, "cells": [round(CELLS * each) for each in lengths]},
        "fluid": {"viscosity": 0.05},
        "heat": {"diffusivity": 0.05, "conductivity": 1},
        "time": {"end": 0.5},
        "pressure": {"solver": "fft"},
        "boundary": dict.fromkeys(SIDES[: 2 * ndim], "slip") | {"left": inflow, "right": "outflow"} | sides,
        "body": [{"name": name} | body for name, body in zip("ab", bodies)],
    }


def _shape(random, center):
    """Turned at random. Most have edges."""
    center = (np.array(center) + random.uniform(-0.5, 0.5, len(center)) / CELLS).tolist()
    if len(center) == 2:
        shapes = [
            {"shape": "circle", "radius": 0.5},
            {"shape": "rectangle", "size": [1, random.uniform(0.5, 1)]},
            {"shape": "naca", "digits": "0030", "chord": 1},
        ]
        return shapes[random.integers(3)] | {"center": center, "angle": random.uniform(0, 6)}
    shapes = [
        {"shape": "sphere", "radius": 0.5},
        {"shape": "box", "size": [1, *random.uniform(0.5, 0.8, 2)]},
        {"shape": "circle", "radius": 0.4, "length": 1},
    ]
    return shapes[random.integers(3)] | {
        "center": center,
        "angle": random.uniform(0, 6),
        "axis": [*random.normal(size=3)],
    }


def _solid(random, **keys):
    return {"solid": {"conductivity": 10 ** random.uniform(-1, 1.5), "diffusivity": random.uniform(0.02, 0.1)} | keys}


def _in_a_stream(random, ndim, **keys):
    return _stream(ndim, [3, 2, 2], [_shape(random, [1.25, 1, 1][:ndim]) | keys])


def hot(random, ndim):
    return _in_a_stream(random, ndim, temperature=1)


def heated(random, ndim):
    return _in_a_stream(random, ndim, heat_flux=1)


def conducting(random, ndim):
    return _in_a_stream(random, ndim, **_solid(random, source=1))


def touching(random, ndim):
    """Two solids that overlap, one of them cut by a hot floor."""
    first = _shape(random, [1.25, 0.2, 1][:ndim]) | _solid(random)
    second = _shape(random, [1.7, 0.6, 1][:ndim]) | _solid(random, source=1)
    return _stream(ndim, [3, 2, 2], [first, second], bottom={"type": "wall", "temperature": 1})


def duct(random, ndim):
    """Aslant, with hot walls and a plug inflow."""
    center, tilts = [1, *(0.75 + random.uniform(-0.5, 0.5, ndim - 1) / CELLS)], random.uniform(-0.12, 0.12, 2)
    shape = {"shape": "rectangle", "size": [4, 1], "angle": tilts[0]}
    if ndim == 3:
        shapes = {"shape": "box", "size": [4, 1, 1]}, {"shape": "ellipsoid", "semi_axes": [9, 0.5, 0.5]}
        shape = shapes[random.integers(2)] | {"angle": tilts[0], "axis": [*random.normal(size=3)]}
    return _stream(ndim, [2, 1.5, 1.5], [shape | {"center": center, "fluid": "inside", "temperature": 1}])


KINDS = {kind.__name__: kind for kind in (hot, heated, conducting, touching, duct)}


def audited(kind, seed, ndim):
    return KINDS[kind](np.random.default_rng([seed, ndim]), ndim)


def audit(kind, seed, ndim, end, comm=MPI.COMM_SELF):
    """The run's balances."""
    with Simulation(load(audited(kind, seed, ndim), {"time.end": end}), comm, notify=len) as run:
        return run.run()["balances"]
