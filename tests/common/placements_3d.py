"""Random bodies in three dimensions with gaps of 1 to 8 cells, as dicts for `pariim.load`. Lengths are in cells."""

import numpy as np
from scipy.spatial.transform import Rotation

CELLS = 24
SIDES = ("left", "right", "bottom", "top", "back", "front")


def _sphere(center, radius):
    return {"shape": "sphere", "center": list(center), "radius": radius}


def _turned(turn):
    return {"axis": list(turn.as_rotvec()), "angle": turn.magnitude()}


def pack(random, gap, middle, turn):
    """As many spheres as find room, each `gap` from one of the others and no nearer to any."""
    centres, radii = [middle], [random.uniform(4, 6)]
    for _ in range(300):
        way, other, radius = random.normal(size=3), random.integers(len(radii)), random.uniform(3, 5)
        centre = (centres[other] + (radii[other] + gap + radius) * way / np.linalg.norm(way)) % CELLS
        apart = np.linalg.norm((np.array(centres) - centre + CELLS / 2) % CELLS - CELLS / 2, axis=1)
        if len(radii) < 6 and (apart - radii - radius > 0.999 * gap).all():
            centres, radii = [*centres, centre], [*radii, radius]
    return [_sphere(*each) for each in zip(centres, radii)]


def array(random, gap, middle, turn):
    return [_sphere(middle, (CELLS - gap) / 2)]


def ellipsoids(random, gap, middle, turn):
    """Flank to flank, which makes the gap wide."""
    semi_axes = [*random.uniform(5, 7, 2), random.uniform(2.5, 3.5)]
    across = turn.apply([0, 0, semi_axes[2] + gap / 2])
    shape = {"shape": "ellipsoid", "semi_axes": semi_axes} | _turned(turn)
    return [shape | {"center": list(middle + sign * across)} for sign in (-1, 1)]


def near_a_side(random, gap, middle, turn):
    radius = random.uniform(4, 7)
    return [_sphere((middle[0], radius + gap, middle[2]), radius)]


def block(random, gap, middle, turn):
    """With sharp edges, and as thin as a plate."""
    return [{"shape": "box", "center": list(middle), "size": [*random.uniform(8, 13, 2), gap - 0.7]} | _turned(turn)]


def post(random, gap, middle, turn):
    """It leans from one side of the box to the other."""
    shape = {"shape": "circle", "radius": gap / 2 + 2, "axis": [1, 0.2, 0.1], "angle": random.uniform(1.2, 1.9)}
    return [shape | {"center": list(middle), "length": 1.5 * CELLS}]


KINDS = pack, array, ellipsoids, near_a_side, block, post


def placement(seed):
    """The kind's name, the gap, and a periodic box that holds the bodies."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    gap, middle = random.uniform(1, 8), CELLS / 2 + random.uniform(-0.5, 0.5, 3)
    bodies = kind(random, gap, middle, Rotation.from_quat(random.normal(size=4)))
    sides = ["periodic"] * 2 + ["wall" if kind in (near_a_side, post) else "periodic"] * 2 + ["periodic"] * 2
    case = {
        "domain": {"lower": [0, 0, 0], "upper": [CELLS] * 3, "cells": [CELLS] * 3},
        "boundary": dict(zip(SIDES, sides)),
        "body": [{"name": name} | body for name, body in zip("abcdef", bodies)],
    }
    return kind.__name__, gap, case
