"""Weights for the values at points: interpolated where no wall is near, else fitted on the point's side of the wall."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.lookup import are_on_the_wall, covering_body, nearest_walls
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Grid
from pariim.operators.anchors import sites_at
from pariim.operators.sampling import Batch
from pariim.stencils.differences import lagrange
from pariim.stencils.fits import Kind, Row

ROUND_OFF = 1e-6  # cells: more than the solids are inflated by


class Entries(NamedTuple):
    """Of a sparse matrix."""

    points: Ints
    nodes: Ints  # flat, in the window
    weights: Floats

    def of(self, is_kept: Bools, numbers: Ints) -> "Entries":
        """Those of some points, which get new numbers."""
        kept = is_kept[self.points]
        return Entries(numbers[self.points[kept]], self.nodes[kept], self.weights[kept])


class Interpolants:
    """A value is the sum of its `plain` entries or, better, of its `held` ones and `on_wall` times the wall's value.

    Only the points with a `wall` have the second form.
    """

    def __init__(
        self, case: Case, bodies: list[Body], grid: Grid, layout: Layout, positions: Floats, order: int, t: float
    ) -> None:
        self._grid, self._layout, self._order, count = grid, layout, order, positions.shape[1]
        self.walls, self.on_wall, self.is_on_it = np.full(count, -1), np.zeros(count), np.zeros(count, bool)
        self.wall_points, points = positions.copy(), grid.index(positions)
        self.plain, self.held = list[Entries](), list[Entries]()
        is_clear, self.materials, clear = _in_the_clear(grid, layout, points, order)
        # The nodes cannot tell of a wall between the last of them and a side, nor of fluid in too thin a wedge.
        near = np.flatnonzero(~(is_clear & (self.materials == FLUID) & _are_between_nodes(grid, points)))
        if len(near):
            walls, at = nearest_walls(bodies, case, positions[:, near], t), points[:, near]
            is_on_it = are_on_the_wall(bodies, case, positions[:, near], walls, t)
            is_inside, materials = (walls.distance <= 0) & ~is_on_it, np.full(len(near), FLUID)
            materials[is_inside] = covering_body(bodies, case, positions[:, near[is_inside]], t) + 2 * grid.ndim
            feet, normals = np.where(is_on_it, at, grid.index(walls.point)), walls.normal * np.where(is_inside, -1, 1)
            apart = np.where(walls.body >= 0, np.linalg.norm(feet - at, axis=0), np.inf)
            is_clear[near] &= (self.materials[near] == materials) & (apart > 1)
            self.materials[near], self.wall_points[:, near] = materials, grid.position(feet)
            if (rest := ~is_clear[near]).any():
                self._fit(near[rest], at[:, rest], feet[:, rest], normals[:, rest], apart[rest], walls.body[rest])
        self.plain.append(clear.of(is_clear, np.arange(count)))

    def _fit(self, numbers: Ints, points: Floats, feet: Floats, normals: Floats, apart: Floats, bodies: Ints) -> None:
        grid, layout, order, each = self._grid, self._layout, self._order, np.arange(len(numbers))
        sites, found = sites_at(
            layout, grid.axes, np.where(apart < order, feet, points), normals, self.materials[numbers]
        )
        batch = Batch(grid, layout, sites._replace(step=points - sites.anchor))  # so that the first ghost is the point
        free = batch.weights(Kind(order, False, for_stencils=False))
        owners, is_flat = each.repeat(np.diff(free.starts)), found & (free.order == 1)
        weights = np.where(found[owners], free.on_nodes[Row.GHOST_1], np.nan)
        self.plain.append(Entries(owners, free.nodes, weights).of(~is_flat, numbers))
        for site in np.flatnonzero(is_flat):
            nodes, weights = _plane_round(layout, sites.anchor[:, [site]], points[:, [site]])
            self.plain.append(Entries(np.full(len(nodes), numbers[site]), nodes, weights))
        # On the wall its value is known, which a least-squares fit only comes near.
        is_on_it = self.is_on_it[numbers] = apart < ROUND_OFF
        is_held, self.on_wall[numbers] = (apart < order) & ~is_on_it & ~is_flat, 1.0
        if is_held.any():
            held = batch.weights(Kind(order, True, for_stencils=False))
            is_held &= np.diff(held.starts) == np.diff(free.starts)
            on_nodes, on_wall = (table[Row.GHOST_1] - table[Row.VALUE] for table in (held.on_nodes, held.on_wall))
            self.held.append(Entries(each.repeat(np.diff(held.starts)), held.nodes, on_nodes).of(is_held, numbers))
            self.on_wall[numbers] += on_wall * is_held
        self.walls[numbers] = np.where(is_held | is_on_it, bodies + 2 * grid.ndim, -1)


def _plane_round(layout: Layout, anchor: Ints, point: Floats) -> tuple[Ints, Floats]:
    """Nodes and weights for the tip of a hollow corner, which is too far from the nodes for the usual fits."""
    window, nodes = layout.window, layout.window.flat(anchor)
    steps = np.outer(window.strides, [-1, 1]).ravel()
    for _ in range(3):  # a wedge of 20° widens by a row of nodes in so many steps
        is_open = layout.blocked.ravel()[nodes, None] >> np.arange(len(steps)) & 1 == 0
        nodes = np.union1d(nodes, (nodes[:, None] + steps)[is_open])
    terms = np.vstack([np.ones(len(nodes)), window.nodes(nodes) - anchor])
    return nodes, np.linalg.pinv(terms) @ np.append(1, point - anchor)


def _are_between_nodes(grid: Grid, points: Floats) -> Bools:
    return (grid.periodic | ((points.T >= 0) & (np.subtract(grid.cells, 1) >= points.T))).all(1)


def _in_the_clear(grid: Grid, layout: Layout, points: Floats, order: int) -> tuple[Bools, Ints, Entries]:
    """Whether no wall cuts the block of nodes round each point, the material there, and Lagrange's weights on it."""
    first = np.floor(points.T).astype(np.int64) + 1 - order // 2
    first = np.where(grid.periodic, first, np.clip(first, 0, np.array(grid.cells) - order)).T
    offsets = np.indices((order,) * grid.ndim).reshape(grid.ndim, -1)
    nodes = layout.window.flat(first)[:, None] + layout.window.strides @ offsets
    materials, links = layout.material.ravel()[nodes], (2 << 2 * np.arange(grid.ndim)) @ (offsets < order - 1)
    is_cut = (materials != materials[:, :1]) | (layout.blocked.ravel()[nodes] & links > 0)
    along = lagrange(np.arange(order) * 1.0, points - first)
    weights = np.prod([each[:, offset] for each, offset in zip(along, offsets)], 0)
    entries = Entries(np.arange(len(nodes)).repeat(offsets.shape[1]), nodes.ravel(), weights.ravel())
    return ~is_cut.any(1), materials[:, 0].astype(np.int64), entries
