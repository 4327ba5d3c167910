"""Cases in which moving walls meet other walls and the box's sides."""

import numpy as np
from scipy.integrate import simpson

from pariim.case.domain import SIDE_NAMES

NO_SLIP = "wall", "outflow", "wall"
STROKE = "0.3*(1 - cos(pi*t))"  # of 0.6, from rest to rest at t = 1
SQUEEZED = 1.423331, -6.972168  # F′(0) and K of the similarity solution


def duct(ndim, cells, length, sides, *bodies, viscosity=0.02, end=1.0):
    """One unit across, round the x axis. `sides` are the left one, the right one and all the others."""
    across = ndim - 1
    return {
        "domain": {
            "lower": [0] + [-0.5] * across,
            "upper": [length] + [0.5] * across,
            "cells": [round(length * cells)] + [cells] * across,
        },
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "boundary": dict(zip(SIDE_NAMES, [*sides[:2], *[sides[2]] * 2 * across])),
        "body": [{"name": name} | body for name, body in zip("abc", bodies)],
    }


def block(ndim, length, width, x, y=0, **keys):
    shape = "rectangle" if ndim == 2 else "box"
    return {"shape": shape, "size": [length, width, 1.5][:ndim], "center": [x, y, 0][:ndim]} | keys


def piston(ndim, cells, face="0.31 + t**2", sides=("wall", "open", "slip"), end=0.5):
    """Its back lies beyond the left side."""
    return duct(ndim, cells, 1.5, sides, block(ndim, 2, 1.5, f"{face} - 1"), end=end)


def piston_in_a_bore(ndim, cells, face="0.31 + t**2", width=0.9, end=0.5):
    """The bore is 0.8 across, and round in 3D."""
    along_x = {"shape": "circle", "axis": [0, 1, 0], "angle": "pi/2"}
    plunger = along_x | {"radius": width / 2, "length": 2, "center": [f"{face} - 1", 0, 0]}
    bodies = (
        (plunger, along_x | {"radius": 0.4}) if ndim == 3 else (block(2, 2, width, f"{face} - 1"), block(2, 9, 0.8, 0))
    )
    return duct(ndim, cells, 1.5, ("wall", "outflow", "wall"), bodies[0], bodies[1] | {"fluid": "inside"}, end=end)


def gate(ndim, cells, end=1.0):
    """It comes down from the top across a stream that a pressure drives, and shuts once its tip is at −0.5."""
    sides = {"type": "open", "pressure": 1}, "open", "wall"
    return duct(ndim, cells, 2, sides, block(ndim, 0.3, 2, 1.013, "1.1 - 0.8*sin(pi*t)"), viscosity=0.05, end=end)


def squeezed(cells, by="center", end=0.18):
    """Half of a channel of half-width √(1 − 2t), with ν = 1. It starts with the profile of a flow without inertia."""
    half, top = "sqrt(1 - 2*t)", 1 + 2 / cells
    plates = [block(2, 9, 1, 0, f"{sign}*({half} + 0.5)") for sign in (1, -1)]
    channel = [block(2, 9, 2, 0, fluid="inside", deform=["x", f"y*{half}"])]
    case = duct(
        2, cells, 3, ("slip", "outflow", "wall"), *(plates if by == "center" else channel), viscosity=1, end=end
    )
    case["domain"] = {"lower": [0, -top], "upper": [3, top], "cells": [3 * cells, 2 * cells + 4]}
    case["probe"] = [{"name": name, "position": [x, 0]} for name, x in (("near", 0.5), ("far", 1.5))]
    return case | {"initial": {"velocity": ["1.5*x*(1 - y**2)", "(y**3 - 3*y)/2"]}}


def similarity(last):
    """F′(0) and K, as the squeezed channel's last row shows them."""
    square = 1 - 2 * last["time"]
    return last["near.u"] * square / 0.5, (last["far.p"] - last["near.p"]) * square**2


def delivered(history):
    return -simpson(history["right.flux"], x=history["time"])


def noise(values):
    """The rms of a white noise that would be as rough, over the peak."""
    return np.std(np.diff(values, 2)) / np.sqrt(6) / np.abs(values).max()
