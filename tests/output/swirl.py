"""Arnold, Beltrami and Childress's flow: exact and fully three-dimensional, with a vorticity equal to its velocity."""

import numpy as np

VELOCITY = [f"({a}*sin({p}) + {b}*cos({q}))*exp(-0.1*t)" for a, p, b, q in ("1z3y", "2x1z", "3y2x")]
SIDE_NAMES = "left", "right", "bottom", "top", "back", "front"
MIDDLE, RADIUS = np.array([0.93, 1.02, 0.87]), 0.45
BALL = {"name": 'a: "ball"', "shape": "sphere", "radius": RADIUS, "center": MIDDLE.tolist(), "wall_velocity": VELOCITY}


def swirl(cells=(20, 22, 18), bodies=(), **tables):
    """In a box whose sides have the exact velocity."""
    return {
        "domain": {"lower": [0, 0, 0], "upper": [count / cells[0] * 2 for count in cells], "cells": list(cells)},
        "fluid": {"viscosity": 0.1, "density": 2},
        "time": {"end": 0.01, "step": 0.0025},
        "initial": {"velocity": VELOCITY},
        "boundary": {side: {"type": "inflow", "velocity": VELOCITY} for side in SIDE_NAMES},
        "pressure": {"solver": "fft"},
        "body": list(bodies),
    } | tables


def velocity(x, y, z, t):
    parts = np.sin(z) + 3 * np.cos(y), 2 * np.sin(x) + np.cos(z), 3 * np.sin(y) + 2 * np.cos(x)
    return np.array(np.broadcast_arrays(*parts)) * np.exp(-0.1 * t)


def gradient(x, y, z, t):
    """(component, axis, ...)"""
    return np.stack([velocity(*(np.array([x, y, z]).T + 1e-20j * unit).T, t).imag * 1e20 for unit in np.eye(3)], 1)


def pressure(x, y, z, t):
    """With the density, and up to a constant."""
    return -(velocity(x, y, z, t) ** 2).sum(0)


def nodes(snapshot):
    return np.meshgrid(snapshot.z, snapshot.y, snapshot.x, indexing="ij")[::-1]
