"""Random bodies with a gap or hollow of 1 to 8 cells, as dicts for `pariim.load`. A seed gives one placement."""

import numpy as np

CELLS = 32
H = 1 / CELLS
SIDES = ("left", "right", "bottom", "top")


def _circle(center, radius):
    return {"shape": "circle", "center": list(center), "radius": radius}


def _direction(angle):
    return np.array([np.cos(angle), np.sin(angle)])


def pair(random, gap, middle):
    radii, along = random.uniform(4, 7, 2) * H, _direction(random.uniform(0, np.pi))
    return [_circle(middle + sign * along * (radius + gap / 2), radius) for sign, radius in zip((-1, 1), radii)]


def pack(random, gap, middle):
    """A square array, or three circles round a pocket."""
    if random.random() < 0.5:
        return [_circle(middle, (1 - gap) / 2)]
    radius, turn = random.uniform(4, 5.5) * H, random.uniform(0, np.pi)
    distance = (2 * radius + gap) / np.sqrt(3)
    return [_circle(middle + distance * _direction(turn + 2 * np.pi * k / 3), radius) for k in range(3)]


def ellipses(random, gap, middle):
    """Flank to flank, which makes the gap long."""
    long, short, angle = random.uniform(8, 12) * H, random.uniform(4, 5.5) * H, random.uniform(0, np.pi)
    across = _direction(angle + np.pi / 2) * (short + gap / 2)
    shape = {"shape": "ellipse", "semi_axes": [long, short], "angle": angle}
    return [shape | {"center": list(middle + sign * across)} for sign in (-1, 1)]


def near_a_side(random, gap, middle):
    radius = random.uniform(5, 10) * H
    return [_circle((middle[0], radius + gap), radius)]


def star(random, gap, middle):
    """Its hollows are about `gap` wide at half their depth."""
    radius = random.uniform(8, 10) * H
    points = int(np.clip(np.rint(np.pi * radius / gap), 3, 12))
    sizes = {"radius": radius, "amplitude": random.uniform(0.15, 0.35) * radius, "points": points}
    return [{"shape": "star", "center": list(middle), "angle": random.uniform(0, np.pi)} | sizes]


KINDS = pair, pack, ellipses, near_a_side, star


def placement(seed):
    """The kind's name, the gap in cells, and a periodic unit box that holds the bodies."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    gap, middle = random.uniform(1, 8), 0.5 + random.uniform(-0.5, 0.5, 2) * H
    sides = ["periodic"] * 2 + ["wall" if kind is near_a_side else "periodic"] * 2
    case = {
        "domain": {"lower": [0, 0], "upper": [1, 1], "cells": [CELLS, CELLS]},
        "boundary": dict(zip(SIDES, sides)),
        "body": [{"name": name} | body for name, body in zip("abc", kind(random, gap * H, middle))],
    }
    return kind.__name__, gap, case
