"""Small 3D cases, and their walls laid on the grid."""

import numpy as np

from pariim.case import load
from pariim.case.domain import SIDE_NAMES
from pariim.geometry.bodies.body import build_bodies
from pariim.geometry.bodies.stations import surface_stations
from pariim.geometry.laying.layout import Layouts
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.maps.window import Window
from pariim.geometry.plan.planning import build_axes, plan_grid

ASLANT = {"center": [0.031, -0.017, 0.043], "axis": [1, 2, 3], "angle": 0.7}


def cube(*bodies, cells=24, periodic="", **tables):
    """From −1 to 1 along each axis."""
    return {
        "domain": {"lower": [-1, -1, -1], "upper": [1, 1, 1], "cells": [cells] * 3},
        "fluid": {"viscosity": 0.1},
        "time": {"end": 1},
        "boundary": {side: "periodic" if "xyz"[k // 2] in periodic else "wall" for k, side in enumerate(SIDE_NAMES)},
        "body": [{"name": f"b{k}"} | body for k, body in enumerate(bodies)],
    } | tables


class Laid:
    def __init__(self, source, t=0.0):
        self.case = load(source)
        self.bodies = build_bodies(self.case)
        self.axes = build_axes(self.case, plan_grid(self.case, self.bodies))
        self.box = Window(np.zeros(self.case.ndim, int), np.array(self.axes.cells))
        self.layout = Layouts(self.case, self.bodies, self.axes, self.box.grown(3)).at(t)
        self.t = t

    @property
    def crossings(self):
        """From the fluid to the bodies."""
        found = self.layout.moving if len(self.layout.moving) else self.layout.fixed
        return found.where((found.near == FLUID) & (found.far >= 2 * self.case.ndim) & self.box.holds(found.owner))

    def stations(self, body=0):
        """Weights, positions and normals."""
        stations = surface_stations(self.bodies, self.case)[body]
        placed = stations.at(self.t)
        return stations.weight, placed.position, placed.normal

    def unguarded(self):
        """How many neighbours of different materials have no wall between them."""
        layout, nodes = self.layout, self.box.nodes(np.arange(self.box.size))
        material, blocked = layout.material_at(nodes), layout.blocked.ravel()[layout.window.flat(nodes)]
        steps = np.repeat(np.eye(3, dtype=int), 2, 0) * np.tile([-1, 1], 3)[:, None]
        differs = [layout.material_at(nodes + step[:, None]) != material for step in steps]
        return sum((each & (blocked >> way & 1 == 0)).sum() for way, each in enumerate(differs))
