"""The material of each node in a window, the edges that walls block, and the crossings there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.laying.crossings import Crossings
from pariim.geometry.laying.cutting import cut
from pariim.geometry.laying.placing import Placing, Swept
from pariim.geometry.laying.proximity import distances_within
from pariim.geometry.laying.sweep import FLUID, paint
from pariim.geometry.maps.axes import Axes
from pariim.geometry.maps.window import Window

_ALONG = 1e-3  # radians between a wall and a velocity that slides along it


@dataclass(frozen=True)
class Layout:
    window: Window
    material: Ints  # FLUID or a wall's number, laid out as the window
    blocked: Ints  # bit d is set if a wall cuts the node's edge in direction d
    fixed: Crossings
    moving: Crossings  # and those of fixed solids that a moving one has come up against
    changed: list[Window]  # all that the moving bodies have touched
    edges: Floats  # (axis, point) on the sharp edges, in node indices
    bare: Bools | None = None  # which of the still layout's crossings are `fixed` here, unless all are
    touches: bool = False  # whether a moving wall may meet another wall within the window
    slides: Callable[[Ints, Crossings], Bools] | None = None  # whether these walls move along those crossed

    def is_near_an_edge(self, points: Floats, reach: float) -> Bools:
        return self.edge_distances(points, reach) < np.inf

    def edge_distances(self, points: Floats | Ints, reach: float) -> Floats:
        """In cells, and infinite beyond the `reach`."""
        if not self.edges.size or not points.size:
            return np.full(points.shape[1], np.inf)
        return distances_within(self.edges, points, reach)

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
        self._placing, (material, blocked) = Placing(case, bodies, axes, window), self._empty()
        swept = self._placing.still()
        fixed = self._lay(material, blocked, swept)
        self.still = Layout(window, material, blocked, fixed, fixed.where(np.arange(0)), [], swept.edges)
        self._contains = any(body.moves and body.fluid_inside for body in bodies)

    def _empty(self) -> tuple[Ints, Ints]:
        return np.full(self.window.shape, FLUID, np.int16), np.zeros(self.window.shape, np.uint8)

    def at(self, t: float) -> Layout:
        if not self.moves:
            return self.still
        still, window, swept = self.still, self.window, self._placing.moving(t, self._meets_fixed)
        material, blocked = self._empty() if swept.is_whole else (still.material.copy(), still.blocked.copy())
        found, edges = self._lay(material, blocked, swept), np.hstack([still.edges, swept.edges])
        changed = [window] if self._contains else swept.bounds
        slides = None if self.bodies[0].motion.frame.moves else partial(self._slide, t)
        layout = Layout(window, material, blocked, still.fixed, found, changed, edges, None, swept.is_crowded, slides)
        return self._told_apart(layout) if swept.is_whole else layout

    def _slide(self, t: float, walls: Ints, crossings: Crossings) -> Bools:
        points, slides = self.axes.position(crossings.point), np.zeros(len(walls), bool)
        for wall in np.unique(walls):
            if (body := self.bodies[wall - 2 * self.case.ndim]).is_driven:
                own = walls == wall
                motions = np.array([of(points[:, own], t) for of in (body.motion.velocity, body.motion.velocity_rate)])
                across = (motions * crossings.normal[:, own]).sum(1)
                slides[own] = (np.abs(across) <= _ALONG * np.linalg.norm(motions, axis=1)).all(0)
        return slides

    def _meets_fixed(self, bounds: list[Window]) -> bool:
        window, still = self.window, self.still
        parts = (window.overlap(each) for each in bounds)
        return self._contains or any(
            window.cut(still.blocked, part).any() or (window.cut(still.material, part) != FLUID).any() for part in parts
        )

    def _told_apart(self, layout: Layout) -> Layout:
        """A layout that lists all its crossings as moving ones, with those of the still layout among the fixed."""
        fixed, found, bare = self.still.fixed, layout.moving, np.zeros(len(self.still.fixed), bool)
        is_same = np.zeros(len(found), bool)
        if len(fixed):
            same = fixed.find(found.owner, found.direction, self.window)
            is_same = (same >= 0) & (fixed.near[same] == found.near) & (fixed.far[same] == found.far)
            bare[same[is_same]] = True
        moving = found.where(~is_same)
        is_beside = self.still.blocked.ravel()[self.window.flat(moving.owner)].any()
        touches = bool(layout.touches or is_beside or not bare.all())
        return replace(
            layout, fixed=fixed.where(bare), moving=moving, bare=None if bare.all() else bare, touches=touches
        )

    def _lay(self, material: Ints, blocked: Ints, swept: Swept) -> Crossings:
        window, rows = self.window, swept.lines[0]
        paint(material.reshape(-1, window.shape[-1]), window.first[0], rows.line, rows.position, rows.after, swept.far)
        return cut(swept.lines, self.axes, window, material, blocked)
