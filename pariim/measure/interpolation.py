"""Weights for the value at a point: interpolated where no wall is near, else fitted on the point's side of the wall."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.lookup import ON_THE_WALL, nearest_wall
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.maps.window import Window
from pariim.grid.grid import Grid
from pariim.operators.anchors import sites_at
from pariim.operators.sampling import Batch
from pariim.stencils.differences import lagrange
from pariim.stencils.fits import Kind, Row


class Interpolant(NamedTuple):
    """The value is `weights @ field[nodes]`, or, better, `held @ field[nodes] + on_wall * the wall's value`."""

    material: int
    nodes: Ints  # flat, in the window
    weights: Floats
    held: Floats
    on_wall: float = 0.0
    wall: int = 0
    wall_point: Floats | None = None


def interpolant(
    case: Case, bodies: list[Body], grid: Grid, layout: Layout, position: Floats, order: int, t: float
) -> Interpolant:
    point = grid.index(position[:, None])
    if clear := _in_the_clear(grid, layout, point[:, 0], order):
        return clear
    wall = nearest_wall(bodies, case, position, t)
    material, side = (FLUID, 1) if wall.distance > -ON_THE_WALL * grid.axes.finest else (wall.body + 2 * grid.ndim, -1)
    foot = grid.index(wall.point[:, None])
    if not (np.isfinite(wall.distance) and np.linalg.norm(foot - point) < order):
        foot = point
    sites, found = sites_at(layout, grid.axes, foot, side * wall.normal[:, None], material)
    batch = Batch(grid, layout, sites._replace(step=point - sites.anchor))  # so that the first ghost is the point
    free, held = (batch.weights(Kind(order, with_wall, for_stencils=False)) for with_wall in (False, True))
    weights = free.on_nodes[Row.GHOST_1] * (1 if found[0] else np.nan)
    if foot is point or not np.array_equal(free.nodes, held.nodes):
        return Interpolant(material, free.nodes, weights, weights)
    # On the wall its value is known, which a least-squares fit only comes near.
    on_nodes, on_wall = (table[Row.GHOST_1] - table[Row.VALUE] for table in (held.on_nodes, held.on_wall))
    return Interpolant(
        material, free.nodes, weights, on_nodes, 1 + on_wall[0], wall.body + 2 * grid.ndim, grid.position(foot)
    )


def _in_the_clear(grid: Grid, layout: Layout, point: Floats, order: int) -> Interpolant | None:
    first = np.floor(point).astype(np.int64) + 1 - order // 2
    first = np.where(grid.periodic, first, np.clip(first, 0, np.array(grid.cells) - order))
    block = Window(first, first + order)
    material, blocked = (layout.window.cut(table, block) for table in (layout.material, layout.blocked))
    links = (blocked.take(range(order - 1), -1 - axis) & 2 << 2 * axis for axis in range(grid.ndim))
    if (material != material.flat[0]).any() or any(cut.any() for cut in links):
        return None
    weights = reduce(np.multiply.outer, lagrange(np.arange(order) * 1.0, point - first)[::-1]).ravel()
    return Interpolant(material.flat[0], layout.window.flat(block.nodes(np.arange(block.size))), weights, weights)
