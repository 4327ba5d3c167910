"""Flows through things, with their exact pressure drops."""

import numpy as np

SIDES = ("left", "right", "bottom", "top", "back", "front")
_ODD = np.arange(1, 200, 2)
# −∂p/∂x = viscosity × flow × this, for a width or a diameter of 1.
DRAG = {
    "channel": 12.0,
    "round": 128 / np.pi,
    "square": 12 / (1 - 192 / np.pi**5 * (np.tanh(np.pi * _ODD / 2) / _ODD**5).sum()),
}


def duct(cells, body=None, ndim=3, along=8, offset=(0.013, 0.027), **tables):
    """Of width 1 along x. A `body` is its wall, with two cells round it; else the sides are."""
    margin, h = 2 * bool(body), 1 / cells
    half = 0.5 + margin * h
    case = {
        "domain": {
            "lower": [0, -half, -half][:ndim],
            "upper": [along * h, half, half][:ndim],
            "cells": [along, *[cells + 2 * margin] * (ndim - 1)],
        },
        "fluid": {"viscosity": 1},
        "time": {"mode": "steady"},
        "boundary": dict(zip(SIDES[: 2 * ndim], [{"type": "inflow", "flow_rate": 1}, "outflow", *["wall"] * 4])),
        "body": [{"name": "wall", "fluid": "inside", "center": [0, *offset][:ndim]} | body] if body else [],
    }
    return case | {name: case.get(name, {}) | keys for name, keys in tables.items()}


ALONG_X = {"axis": [0, 1, 0], "angle": "pi/2"}
PIPE = {"shape": "circle", "radius": 0.5} | ALONG_X


def fork(cells=12, is_slanted=False, **tables):
    """A channel of width 1 parts into two. They turn back along x, or else meet the side at 20° from its normal."""
    apart = "tan(0.35)*max(x - 1, 0)" if is_slanted else "0.55*(1 + tanh(2*(x - 1.8)))"
    branch = f"abs(abs(y) - {apart}) - 0.5"
    return {
        "domain": {"lower": [0, -2], "upper": [4, 2], "cells": [4 * cells] * 2},
        "fluid": {"viscosity": 0.5},
        "time": {"mode": "steady"},
        "boundary": dict(zip(SIDES, [{"type": "inflow", "flow_rate": 2}, "outflow", "wall", "wall"])),
        "body": [{"name": "wall", "shape": "level_set", "fluid": "inside", "formula": branch}],
        "port": [{"name": "upper", "position": [4, 1.1]}, {"name": "lower", "position": [4, -1.1]}],
    } | tables
