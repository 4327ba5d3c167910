"""The material of each node in a window, the edges that walls block, and the crossings there."""

from dataclasses import dataclass, replace

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.crossings import Crossings, crossings_along, joined
from pariim.geometry.laying.placing import Placing, Swept
from pariim.geometry.laying.sweep import FLUID, paint, without_grazes
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window


@dataclass(frozen=True)
class Layout:
    window: Window
    material: Ints  # FLUID or a wall's number, laid out as the window
    blocked: Ints  # bit d is set if a wall cuts the node's edge in direction d
    fixed: Crossings
    moving: Crossings
    changed: list[Window]  # all that the moving bodies have touched
    edges: Floats  # (axis, point) on the sharp edges, in node indices

    def is_near_an_edge(self, points: Floats, reach: float) -> Bools:
        return self.edge_distances(points, reach) < np.inf

    def edge_distances(self, points: Floats | Ints, reach: float) -> Floats:
        """In cells, and infinite beyond the `reach`."""
        if not self.edges.size or not points.size:
            return np.full(points.shape[1], np.inf)
        from scipy.spatial import KDTree  # slow to import, and most cases have no edge

        return KDTree(self.edges.T).query(points.T, distance_upper_bound=reach)[0]

    def material_at(self, nodes: Ints) -> Ints:
        return self.material.ravel()[self.window.flat(nodes)]

    def is_near_change(self, nodes: Ints, margin: int) -> Bools:
        near = np.zeros(nodes.shape[1], bool)
        for changed in self.changed:
            near |= changed.grown(margin).holds(nodes)
        return near


class Layouts:
    """Lays the walls on a window: the fixed ones once, the moving ones at any time."""

    def __init__(self, case: Case, bodies: list[Body], axes: Axes, window: Window) -> None:
        self.case, self.bodies, self.axes, self.window = case, bodies, axes, window
        self.moves = any(body.moves for body in bodies)
        self._swept = Placing(case, bodies, axes, window).swept
        material, blocked = np.full(window.shape, FLUID, np.int16), np.zeros(window.shape, np.uint8)
        swept = self._swept(False, 0.0)
        fixed = self._lay(material, blocked, swept)
        self.still = Layout(window, material, blocked, fixed, fixed.where(np.arange(0)), [], swept.edges)
        # A moving container hides, for good, the fixed walls outside it.
        wetted = self.at(0.0).material_at(fixed.owner) == fixed.near
        self.still = replace(self.still, fixed=fixed.where(wetted))

    def at(self, t: float) -> Layout:
        if not self.moves:
            return self.still
        material, blocked, swept = self.still.material.copy(), self.still.blocked.copy(), self._swept(True, t)
        moving = self._lay(material, blocked, swept)
        changed = [self.window] if any(body.moves and body.fluid_inside for body in self.bodies) else swept.bounds
        edges = np.hstack([self.still.edges, swept.edges])
        return Layout(self.window, material, blocked, self.still.fixed, moving, changed, edges)

    def _lay(self, material: Ints, blocked: Ints, swept: Swept) -> Crossings:
        window, rows = self.window, swept.lines[0]
        paint(material.reshape(-1, window.shape[-1]), window.first[0], rows.line, rows.position, rows.after, swept.far)
        found = joined(
            *(crossings_along(without_grazes(each), self.axes, window, axis) for axis, each in enumerate(swept.lines))
        )
        found = found.where(window.holds(found.owner))
        found = found.where(material.ravel()[window.flat(found.owner)] == found.near)
        owners = window.flat(found.owner)
        np.bitwise_or.at(blocked.ravel(), owners, (1 << found.direction).astype(np.uint8))
        # A fluid node walled in on every side, in the cusp between two bodies say, holds no flow.
        walled_in = (blocked.ravel()[owners] == 4**self.case.ndim - 1) & (found.near == FLUID)
        material.ravel()[owners[walled_in]] = 0
        return found.where(~walled_in)
